// Sends the chosen file for a preview after every change, and shows what the server made of it.
import { call } from "./api.js";
import { element } from "./elements.js";

const form = document.getElementById("import");
const part = (id) => document.getElementById(id);
const ROWS_SHOWN = 100;
const PROBLEMS_SHOWN = 1000;
const STATUSES = {
  error: ["Left out", "serious"],
  new: ["New", "good"],
  corrected: ["Corrects", "caution"],
  unchanged: ["Nothing new", ""],
};
const ROWS_AT_ONCE = 500;
const POLL_MS = 500;
let file, choices, previewed;
let latestRequest = 0;

const counted = (count, one, many = `${one}s`) => `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
const notice = (kind, text) => element("p", { className: `notice ${kind}` }, text);

const openQuestions = (report) => report.questions.filter((question) => question.answer === null).length;

function summary(report) {
  const { imported, blocked, counts, remembered, notices } = report;
  const open = openQuestions(report);
  const memory = remembered && !imported ? element("p", { className: "muted small" }, "The mapping and answers of an earlier import are remembered.") : "";
  if (open || blocked) {
    const asking = `This file can be read in more than one way. Answer the ${open > 1 ? `${open} open questions` : "open question"} to see what it adds.`;
    const hasCode = report.columns.some((column) => column.target === "patient.code");
    return [element("p", { className: "lead" }, hasCode ? asking : blocked), memory];
  }
  const added = [["patients", "patient"], ["surgeries", "surgery"], ["visits", "visit"], ["questionnaires", "questionnaire"]]
    .filter(([many]) => counts[many])
    .map(([many, one]) => counted(counts[many], one, many));
  const effects = [
    added.length && `${imported ? "added" : "adds"} ${new Intl.ListFormat("en-GB").format(added)}`,
    counts.updated && `${imported ? "updated" : "updates"} ${counted(counts.updated, "stored record")}`,
  ].filter(Boolean);
  const answer = effects.length ? `${imported ? "Done. The import" : "This file"} ${effects.join(", and ")}.` : "This file adds nothing new.";
  const errors = counts.rows_with_errors;
  return [
    element("p", { className: "lead" }, answer),
    errors ? notice("serious", `${counted(errors, "row is", "rows are")} left out, for the reasons below. Mend the file and import it again; nothing will be doubled.`) : "",
    ...notices.map((text) => notice("caution", text)),
    memory,
  ];
}

function questionField({ key, text, choices: options, answer }) {
  const listed = Object.entries(options).map(([value, label]) => new Option(label, value));
  const field = listed.length ? element("select", {}, new Option("Choose…", ""), ...listed) : element("input", { type: "date" });
  field.value = answer ?? "";
  field.id = `question ${key}`.replace(/\s/g, "_");
  field.onchange = () => (choices.answers[key] = field.value);
  return element("label", { className: "field" }, element("span", {}, text), field);
}

// A REDCap export has hundreds of columns and there are hundreds of targets, so a list is filled only when it is used.
function targetList(all, chosen) {
  const list = element("select", {}, all.querySelector(`[value="${chosen}"]`).cloneNode(true));
  const fill = () => {
    if (list.length > 1) return;
    list.replaceChildren(...all.cloneNode(true).children);
    list.value = chosen;
  };
  for (const type of ["focus", "pointerdown"]) list.addEventListener(type, fill);
  return list;
}

function columnRow({ header, examples, target, stored_as }, position, settled) {
  const [allTargets, allSlots] = part("targets").content.children;
  const [chosen, slot = ""] = (target ?? "").split("@");
  const targets = Object.assign(targetList(allTargets, chosen), { ariaLabel: `${header} holds`, id: `holds-${position}` });
  const slots = Object.assign(allSlots.cloneNode(true), { ariaLabel: `Visit of ${header}`, id: `visit-${position}`, value: slot });
  const showSlots = () => (slots.hidden = /^(patient\.|surgery\.|$)/.test(targets.value));
  targets.onchange = slots.onchange = () => {
    showSlots();
    choices.columns[header] = targets.value + (slots.value && !slots.hidden ? `@${slots.value}` : "");
  };
  showSlots();
  const cells = [examples.join(" · "), targets, slots, settled ? stored_as.join(" · ") : ""].map((content) => element("td", {}, content));
  cells[0].className = "muted small";
  cells[3].className = "small";
  return element("tr", {}, element("th", { scope: "row" }, header), ...cells);
}

function fileRow({ line, code, status, content, errors, kept, warnings }) {
  const [label, kind] = STATUSES[status];
  const read = errors.length ? errors.map((text) => element("div", { className: "field-error" }, text)) : [content.join(" · ") || "The patient's code"];
  return element(
    "tr",
    {},
    element("td", { className: "number" }, line),
    element("th", { scope: "row" }, code || "None"),
    element("td", {}, element("span", { className: `badge ${kind}` }, label)),
    element("td", { className: "small" }, ...read, ...[...warnings, ...kept].map((text) => notice("caution", text))),
  );
}

function showRows(rows) {
  const urgency = (row) => (row.errors.length ? 2 : Math.sign(row.kept.length + row.warnings.length));
  const [fine, doubtful, faulty] = [0, 1, 2].map((level) => rows.filter((row) => urgency(row) === level));
  const groups = [[faulty, PROBLEMS_SHOWN, "with an error"], [doubtful, PROBLEMS_SHOWN, "to check"], [fine, ROWS_SHOWN, "without a problem"]];
  const more = groups.filter(([group, most]) => group.length > most).map(([group, most, what]) => `${counted(group.length - most, "more row")} ${what}`);
  part("rows").hidden = !rows.length;
  part("rows").querySelector("tbody").replaceChildren(...groups.flatMap(([group, most]) => group.slice(0, most)).map(fileRow));
  part("more-rows").textContent = more.length ? `And ${new Intl.ListFormat("en-GB").format(more)}.` : "";
}

function showColumns({ columns, remembered }, settled) {
  const body = part("columns").querySelector("tbody");
  const unused = columns.filter((column) => !column.target).length;
  if (!body.children.length) part("columns").open = !remembered && unused > 0;
  part("columns").hidden = false;
  part("columns").firstElementChild.textContent = `Columns: ${columns.length - unused} used, ${unused} left out`;
  body.replaceChildren(...columns.map((column, position) => columnRow(column, position, settled)));
}

function show(report) {
  const focused = document.activeElement.id;
  // What the server makes of an unanswered question is meant for scripts. Here it would look like the truth.
  const settled = !openQuestions(report);
  const rows = settled ? report.rows : [];
  part("summary").replaceChildren(...summary(report));
  part("questions").replaceChildren(...(report.imported ? [] : report.questions.map(questionField)));
  part("replace").hidden = report.imported || !(choices.replace || rows.some((row) => row.kept.length));
  part("run").hidden = report.imported || !rows.some((row) => ["new", "corrected"].includes(row.status));
  part("done").hidden = !report.imported;
  showColumns(report, settled);
  showRows(rows);
  if (focused) part(focused)?.focus();
}

function post(url) {
  const body = new FormData();
  body.append("choices", JSON.stringify(choices));
  body.append("file", file);
  return call("POST", url, body);
}

async function importInBackground() {
  const bar = element("progress", { ariaLabel: "Share imported" });
  const said = element("p", { className: "lead" }, "Importing… You can leave this page; the import goes on.");
  let job = await post("/api/v1/import-jobs");
  part("summary").replaceChildren(said, element("p", {}, bar));
  while (["queued", "running"].includes(job.status)) {
    if (job.progress) bar.value = job.progress;
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    // The server may be restarting, and then takes the import up again.
    job = await call("GET", `/api/v1/import-jobs/${job.id}`).catch((error) => (error.status < 500 ? Promise.reject(error) : job));
  }
  if (job.error) throw job.error;
  const leftOut = new Set(job.lines_left_out);
  const changed = { status: "error", errors: ["The stored record changed after the preview. Choose the file again to see why."] };
  const rows = previewed.rows.map((row) => (leftOut.has(row.line) && !row.errors.length ? { ...row, ...changed } : row));
  return { ...previewed, imported: true, counts: job.counts, rows };
}

async function showReply(pending) {
  const request = ++latestRequest;
  part("run").disabled = true;
  part("outcome").hidden = false;
  part("outcome").ariaBusy = true;
  const reply = await pending.catch((error) => ({ error }));
  if (request !== latestRequest) return;
  part("run").disabled = false;
  part("outcome").ariaBusy = false;
  if (!reply.error) return show((previewed = reply));
  part("summary").replaceChildren(notice("serious", reply.error.message));
  part("run").hidden = true;
  if (reply.error.code === "several_tables") part("sheet").hidden = false;
}

async function startOver(chosen) {
  // A copy, so that what is imported is what was previewed even if the file is saved again meanwhile.
  file = new File([await chosen.arrayBuffer()], chosen.name);
  choices = { columns: {}, answers: {} };
  form.elements.sheet.value = "";
  form.elements.replace.checked = false;
  for (const id of ["sheet", "columns", "rows", "replace", "run", "done"]) part(id).hidden = true;
  part("questions").replaceChildren();
  part("summary").replaceChildren(element("p", {}, "Reading the file…"));
}

form.addEventListener("change", async ({ target }) => {
  if (target.name === "file" && !target.files.length) return;
  if (target.name === "file") await startOver(target.files[0]);
  if (target.name === "sheet") choices = { columns: {}, answers: {}, sheet: target.value };
  if (["file", "sheet"].includes(target.name)) part("columns").querySelector("tbody").replaceChildren();
  choices.replace = form.elements.replace.checked;
  showReply(post("/api/v1/imports/preview"));
});

// Choosing the same file again, once it is mended, must count as a change.
form.elements.file.addEventListener("click", ({ target }) => (target.value = ""));

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (document.activeElement.matches("input")) return;
  part("summary").replaceChildren(element("p", {}, "Importing…"));
  part("run").hidden = true;
  const controls = form.querySelectorAll("input, select");
  controls.forEach((control) => (control.disabled = true));
  await showReply(previewed.rows.length > ROWS_AT_ONCE ? importInBackground() : post("/api/v1/imports"));
  controls.forEach((control) => (control.disabled = false));
});
