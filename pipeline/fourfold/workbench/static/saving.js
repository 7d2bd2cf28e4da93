// Sending each change, one at a time, with the revision of the spec that the user saw when making it.

import { request } from "./request.js";

const PAUSE_IN_TYPING = 500;
const [saved, notice] = ["saved", "notice"].map((id) => document.getElementById(id));
// For each control with a change that is not yet sent: its revision, and its timer.
const waiting = new Map();
const queue = [];
// What each of this page's own changes made of a revision.
const successors = new Map();

export const shown = { revision: 0, saved: 0, afterSaving: () => {} };
export const isTyped = (control) => control.matches("textarea, [type=text], [type=date]");
export const isSaving = () => queue.length > 0;

export function isBusy(control) {
  const isSame = (other) => other === control || (control.type === "radio" && other.name === control.name);
  // What was typed may read back otherwise, as 0.90 does, and should not change under the cursor.
  const isOwn = control === document.activeElement && isTyped(control) && control.savedAs === shown.revision;
  return isOwn || waiting.has(control) || queue.some((one) => isSame(one.control));
}

export function tell(message, typed) {
  const box = notice.querySelector("textarea");
  notice.querySelector("p").textContent = message;
  box.value = typed ?? "";
  box.parentElement.hidden = !typed;
  notice.hidden = false;
}

// A change follows this page's own earlier ones. The whole text follows only earlier texts, or it would undo the rest.
function latest(revision, action) {
  const next = successors.get(revision);
  return next && (action !== "text" || next.action === "text") ? latest(next.revision, action) : revision;
}

async function sendAll() {
  while (queue.length) {
    const { control, change } = queue[0];
    const revision = latest(change.revision, change.do);
    const answer = await request("change", { method: "POST", body: JSON.stringify({ ...change, revision }) });
    queue.shift();
    control.savedAs = answer.revision;
    if (answer.status !== 200) tell(answer.message, isTyped(control) ? change.value : null);
    else if (answer.revision !== revision) successors.set(revision, { revision: answer.revision, action: change.do });
    if (answer.status === 200 && control.nodeName === "FORM") control.elements.goal.value = "";
    if (!queue.length && !waiting.size) saved.textContent = answer.status === 200 ? "Saved" : "Not saved";
    shown.saved = Math.max(shown.saved, answer.revision ?? 0);
  }
  shown.afterSaving();
}

export function send(control) {
  const { revision, timer } = waiting.get(control) ?? shown;
  const { do: action, path = "[]", item, typed } = control.dataset;
  const fields = control.nodeName === "FORM" ? Object.fromEntries(new FormData(control)) : undefined;
  clearTimeout(timer);
  waiting.delete(control);
  saved.textContent = "Saving…";
  const change = { revision, do: action, path: JSON.parse(path), item, typed, fields, value: control.value, checked: control.checked };
  if (queue.push({ control, change }) === 1) sendAll();
}

// With a `pause` of 0, it waits until `sendWaiting` is called.
export function sendLater(control, pause = PAUSE_IN_TYPING) {
  const { revision, timer } = waiting.get(control) ?? shown;
  clearTimeout(timer);
  waiting.set(control, { revision, timer: pause ? setTimeout(send, pause, control) : null });
  saved.textContent = "Editing…";
}

export const sendWaiting = () => [...waiting.keys()].forEach((control) => send(control));

notice.querySelector("button").addEventListener("click", () => (notice.hidden = true));
addEventListener("beforeunload", (event) => (waiting.size || queue.length) && event.preventDefault());
