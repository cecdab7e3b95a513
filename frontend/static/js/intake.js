// Sends dropped files one by one, shows what is proposed for each, and files those that are ticked.
import { call } from "./api.js";
import { droppedFiles, onDrop } from "./dropping.js";
import { jsonBody, showError } from "./forms.js";
import { Row } from "./intake-row.js";
import "./patient-codes.js";
import "./time-zones.js";

const API = "/api/v1/intake";
const POLL_MS = 1500;
const SYSTEM_FILE = /(^|\/)(\.|~\$|__MACOSX\/|(Thumbs\.db|desktop\.ini)$)/i;
const byId = (id) => document.getElementById(id);
const form = byId("confirm");
const rows = new Map();
const toSend = [];
let sentCount = 0;
let timer;

const counted = (count, one, several) => `${count} ${count === 1 ? one : several}`;
const having = (test) => [...rows.values()].filter(test);

function addRow(key, path) {
  const row = new Row(path);
  row.element.querySelector("button").addEventListener("click", () => act(() => call("DELETE", `${API}/files/${key}`)));
  rows.set(key, row);
  byId("rows").append(row.element);
  return row;
}

function summarise() {
  const count = (...statuses) => having((row) => statuses.includes(row.status)).length;
  const [chosen, reading] = [having((row) => row.isChosen).length, count("reading")];
  const parts = [
    [count("filed"), "file was filed", "files were filed"],
    [chosen, "file is ready to be filed", "files are ready to be filed"],
    [having((row) => row.isOpen && !row.isChosen).length, "needs your check", "need your check"],
    [reading, "is being read", "are being read"],
    [count("already_filed"), "was filed before", "were filed before"],
    [count("unusable"), "cannot be used", "cannot be used"],
  ];
  const said = parts.filter(([number]) => number).map((part) => `${counted(...part)}.`);
  byId("summary").textContent = said.join(" ") || "No recording is waiting.";
  form.hidden = byId("files").hidden = !rows.size;
  byId("file-them").textContent = chosen ? `File ${counted(chosen, "ticked file", "ticked files")}` : "File the ticked files";
  // Until all are read, a list or a shank's other leg may still be among them.
  byId("file-them").disabled = !chosen || reading > 0 || toSend.length > 0;
  for (const part of form.querySelectorAll("[data-protocol]")) {
    part.hidden = !having((row) => row.isOpen && row.fields.protocol.value === part.dataset.protocol).length;
  }
}

async function refresh() {
  clearTimeout(timer);
  const proposals = await call("GET", `${API}/files`);
  const waiting = new Set(proposals.map(({ id }) => id));
  for (const [key, row] of rows) {
    if (waiting.has(key) || !row.proposal || row.status === "filed") continue;
    row.element.remove();
    rows.delete(key);
  }
  for (const proposal of proposals) {
    const row = rows.get(proposal.id) ?? addRow(proposal.id, proposal.path);
    if (row.status !== "filed") row.propose(proposal);
  }
  summarise();
  clearTimeout(timer);
  if (toSend.length || proposals.some(({ status }) => status === "reading")) timer = setTimeout(act, POLL_MS);
}

async function act(change) {
  try {
    await change?.();
    await refresh();
    form.querySelector(".form-status")?.remove();
  } catch (error) {
    summarise();
    form.hidden = false;
    showError(form, error);
    if (!change && !(error.status < 500)) timer = setTimeout(act, POLL_MS);
  }
}

async function sendOne({ file, path }) {
  const [bar, text] = byId("sending").children;
  const total = sentCount + toSend.length;
  text.textContent = `Sending file ${sentCount + 1} of ${total}. Keep this page open.`;
  try {
    if (!file) throw { message: "The browser could not open it. Close it in other programs, and drop it again." };
    const body = new FormData();
    body.append("folder", path.slice(0, path.lastIndexOf("/") + 1));
    body.append("file", file);
    await call("POST", `${API}/files`, body, (share) => (bar.value = (sentCount + share) / total));
    rows.get(path)?.element.remove();
    rows.delete(path);
  } catch (error) {
    (rows.get(path) ?? addRow(path, path)).settle({ status: "unusable", message: error.message });
  }
}

async function send(files) {
  const isSending = toSend.length > 0;
  toSend.push(...files.filter(({ path }) => !SYSTEM_FILE.test(path)).sort((a, b) => a.path.localeCompare(b.path)));
  if (isSending) return;
  byId("sending").hidden = false;
  act();
  for (sentCount = 0; toSend.length; sentCount++, toSend.shift()) await sendOne(toSend[0]);
  byId("sending").hidden = true;
  act();
}

async function fileTicked() {
  byId("file-them").disabled = true;
  const files = having((row) => row.isChosen).map((row) => row.confirmed(jsonBody(form)));
  for (const outcome of await call("POST", `${API}/confirm`, { files })) rows.get(outcome.id)?.settle(outcome);
}

onDrop(async (event) => send(await droppedFiles(event.dataTransfer)));
for (const input of document.querySelectorAll("input[type=file]")) {
  input.addEventListener("change", () => {
    send([...input.files].map((file) => ({ file, path: file.webkitRelativePath || file.name })));
    input.value = "";
  });
}
form.addEventListener("submit", (event) => {
  event.preventDefault();
  act(fileTicked);
});
byId("discard").addEventListener("click", () => confirm("Discard every file that is not filed?") && act(() => call("DELETE", `${API}/files`)));
byId("rows").addEventListener("input", summarise);
addEventListener("beforeunload", (event) => toSend.length && event.preventDefault());
// A patient may have been added in another tab.
addEventListener("focus", () => rows.size && act());
act();
