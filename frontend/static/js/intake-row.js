// One waiting file in the table of proposals. What its user has changed is never overwritten by a later proposal.
import { element } from "./elements.js";

const FIELDS = ["patient", "date", "protocol", "side"];
const BADGES = {
  reading: ["Reading…", "info"],
  sure: ["Matched", "good"],
  unsure: ["Check", "caution"],
  checked: ["Checked by you", "good"],
  list: ["List", "info"],
  unusable: ["Cannot be used", "serious"],
  refused: ["Not filed", "serious"],
  already_filed: ["Already filed", ""],
  filed: ["Filed", "good"],
};

export class Row {
  constructor(path) {
    this.element = document.getElementById("row").content.firstElementChild.cloneNode(true);
    this.fields = Object.fromEntries([...this.element.querySelectorAll("[name]")].map((field) => [field.name, field]));
    this.edited = new Set();
    const [, folder, name] = path.match(/^(.*\/)?(.*)$/s);
    this.element.querySelector(".path").append(element("span", { className: "muted" }, folder ?? ""), name);
    for (const field of Object.values(this.fields)) field.ariaLabel += ` ${path}`;
    this.element.addEventListener("input", ({ target }) => {
      this.edited.add(target.name);
      // An edit answers the doubt about its own field. Any other doubt still needs the tick.
      if (target.name !== "chosen") this.fields.chosen.checked = this.isComplete && (this.isChosen || !this.doubts.length);
      if (this.status === "refused") this.status = "unsure";
      this.draw();
    });
  }

  get isOpen() {
    return ["sure", "unsure", "refused"].includes(this.status);
  }

  get isComplete() {
    return FIELDS.every((name) => this.fields[name].value.trim() || (name === "side" && this.fields.protocol.value !== "shank"));
  }

  get isChosen() {
    return this.isOpen && this.isComplete && this.fields.chosen.checked;
  }

  get doubts() {
    return Object.entries(this.proposal?.doubts ?? {}).filter(([name]) => !this.edited.has(name));
  }

  propose(proposal) {
    const differs = FIELDS.some((name) => !this.edited.has(name) && this.fields[name].value !== (proposal[name] ?? ""));
    this.proposal = proposal;
    for (const name of FIELDS) if (!this.edited.has(name)) this.fields[name].value = proposal[name] ?? "";
    // A tick vouches only for the values that stood beside it.
    if (differs) this.edited.delete("chosen");
    if (!this.edited.has("chosen")) this.fields.chosen.checked = this.isComplete && !this.doubts.length;
    if (this.status !== "refused") this.settle({ ...proposal, message: proposal.note });
  }

  settle({ status, message, recording_id }) {
    Object.assign(this, { status, message, recordingId: recording_id });
    if (status === "refused") this.edited.add("chosen");
    if (status === "refused") this.fields.chosen.checked = false;
    this.draw();
  }

  // `common` holds the options for all files, which a list's own overrule.
  confirmed(common) {
    const values = FIELDS.map((name) => [name, this.fields[name].value || null]);
    const own = Object.entries(this.proposal.options).filter(([, value]) => value !== null);
    return { id: this.proposal.id, phase: this.proposal.phase, ...common, ...Object.fromEntries([...own, ...values]) };
  }

  draw() {
    const doubts = this.isOpen && !this.isChosen ? this.doubts : [];
    const [label, kind] = BADGES[this.status === "unsure" && this.isChosen ? "checked" : this.status];
    Object.assign(this.element.querySelector(".badge"), { textContent: label, className: `badge ${kind}` });
    const link = this.recordingId ? [" ", element("a", { href: `/recordings/${this.recordingId}` }, "Open")] : [];
    const isProposal = ["sure", "unsure"].includes(this.status);
    this.element.querySelector(".note").textContent = this.isOpen ? this.proposal.note : "";
    this.element.querySelector(".outcome").replaceChildren(...(isProposal || !this.message ? [] : [this.message, ...link]));
    this.element.querySelector(".doubts").textContent = doubts.map(([, doubt]) => doubt).join(" ");
    this.element.querySelector(".place").hidden = !this.isOpen;
    this.element.querySelector("button").hidden = !this.proposal || this.status === "filed";
    this.fields.side.closest("label").hidden = this.fields.protocol.value !== "shank";
    this.fields.chosen.disabled = !this.isOpen || !this.isComplete;
    this.fields.chosen.checked &&= this.isOpen;
    for (const name of FIELDS) this.fields[name].classList.toggle("doubted", doubts.some(([field]) => field === name));
  }
}
