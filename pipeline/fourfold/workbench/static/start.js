import { request } from "./request.js";

const [drop, chooser, message, busy] = ["drop", "file", "message", "busy"].map((id) => document.getElementById(id));

async function open(address, body) {
  message.textContent = "";
  busy.textContent = "Reading the file…";
  const answer = await request(address, { method: "POST", body });
  busy.textContent = "";
  if (answer.status === 200) location.assign("./");
  else message.textContent = answer.message;
}

function upload(files) {
  const most = Number(chooser.dataset.mostBytes);
  if (files.length > 1) message.textContent = "Drop one file at a time.";
  else if (files[0]?.size > most)
    message.textContent = `This file is over the limit of ${most / 2 ** 20} MB. Put it in the folder yourself, and reload this page.`;
  else if (files.length) open(`upload?name=${encodeURIComponent(files[0].name)}`, files[0]);
}

chooser.addEventListener("change", () => upload(chooser.files));
document.addEventListener("click", ({ target }) => target.dataset.to && open(target.dataset.to));
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  drop.classList.add("over");
});
document.addEventListener("dragleave", () => drop.classList.remove("over"));
document.addEventListener("drop", (event) => {
  event.preventDefault();
  drop.classList.remove("over");
  upload(event.dataTransfer.files);
});
