// A file dropped anywhere on the Patient page goes into the upload form.
import { onDrop } from "./dropping.js";
import "./time-zones.js";

const form = document.getElementById("upload");

function take(event) {
  const aimedAt = event.target.closest(".drop")?.querySelector("input");
  const open = [...form.querySelectorAll("input[type=file]:enabled")];
  // Which leg a file is from is never guessed.
  const field = aimedAt ?? (open.length === 1 ? open[0] : null);
  form.scrollIntoView({ block: "nearest" });
  if (!field || !event.dataTransfer.files.length) return;
  const chosen = new DataTransfer();
  chosen.items.add(event.dataTransfer.files[0]);
  field.files = chosen.files;
  form.querySelector("button.primary").focus();
}

if (form) {
  const visit = document.getElementById("upload-visit");
  const toNewVisit = form.dataset.api;
  form.addEventListener("submit", () => {
    form.dataset.api = visit.value === "new" ? toNewVisit : `/api/v1/visits/${visit.value}/recordings`;
  });
  onDrop(take);
}
