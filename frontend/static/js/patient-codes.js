// Offers the patients who match what is typed in a field with list="patient-codes".
import { call } from "./api.js";

const PAUSE_MS = 300;
let timer;

async function offer(search) {
  // Without the offer, a code can still be typed in full.
  const { items } = await call("GET", `/api/v1/patients?${new URLSearchParams({ search })}`).catch(() => ({ items: [] }));
  const options = items.map(({ code, name }) => new Option(name ? `${code} · ${name}` : code, code));
  document.getElementById("patient-codes").replaceChildren(...options);
}

document.addEventListener("input", ({ target }) => {
  if (target.list?.id !== "patient-codes") return;
  clearTimeout(timer);
  if (target.value.trim()) timer = setTimeout(offer, PAUSE_MS, target.value);
});
