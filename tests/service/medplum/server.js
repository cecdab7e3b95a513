// Medplum's router and validator behind HTTP on loopback. The first step of a path names a separate, empty store.
import { createServer } from "node:http";
import * as core from "@medplum/core";
import { readJson } from "@medplum/definitions";
import { FhirRouter, MemoryRepository } from "@medplum/fhir-router";

core.indexStructureDefinitionBundle(readJson("fhir/r4/profiles-types.json"));
core.indexStructureDefinitionBundle(readJson("fhir/r4/profiles-resources.json"));
core.indexSearchParameterBundle(readJson("fhir/r4/search-parameters.json"));

const router = new FhirRouter();
const stores = {};

async function answer(request) {
  const [, store, url] = request.url.match(/^\/([^/]+)\/(.*)$/);
  const text = Buffer.concat(await request.toArray()).toString();
  const body = text ? JSON.parse(text) : undefined;
  if (body) core.validateResource(body);
  if (url === "$validate") return [core.allOk];
  stores[store] ??= new MemoryRepository();
  const asked = { method: request.method, url: `/${url}`, pathname: "", body, params: {}, query: {}, headers: {} };
  return router.handleRequest(asked, stores[store]);
}

createServer(async (request, response) => {
  const [outcome, resource] = await answer(request).catch((error) => [core.normalizeOperationOutcome(error)]);
  response.writeHead(core.getStatus(outcome), { "Content-Type": "application/fhir+json" });
  response.end(JSON.stringify(resource ?? outcome));
}).listen(Number(process.argv[2]), "127.0.0.1");
