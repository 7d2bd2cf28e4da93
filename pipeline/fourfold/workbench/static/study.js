// The study's page: it passes on what the user does, and follows the server's news.

import { morph } from "./morph.js";
import { showReport } from "./report.js";
import { request } from "./request.js";
import { isBusy, isSaving, isTyped, send, sendLater, sendWaiting, shown, tell } from "./saving.js";
import { numberLines, showLine } from "./tabs.js";

const [text, stale, progress] = ["text", "stale", "progress"].map((id) => document.getElementById(id));
let [test, isChoosingByKeys, isRefreshing, isDue] = [null, false, false, false];
// Of the panels: that which is shown, and the newest that there is news of.
let [edition, newest] = [0, 0];

// One spec is open at a time, and another page may have opened the next.
const isAnother = (answer) => answer.opening !== Number(document.body.dataset.opening);

// That of the test whose form was last used.
function showFourfold() {
  const tables = [...document.querySelectorAll(".fourfold")];
  const chosen = tables.find((one) => one.dataset.test === test) ?? tables[0];
  for (const table of tables) table.hidden = table !== chosen;
}

function keepingFocus(work) {
  const before = document.activeElement;
  const around = [".card", "section[id]"].map((selector) => before.closest(selector));
  work();
  if (before.isConnected) return;
  const heading = around.find((one) => one?.isConnected)?.querySelector("h2, h3");
  heading?.setAttribute("tabindex", -1);
  heading?.focus({ preventScroll: true });
}

function showPanels(answer) {
  [shown.revision, edition] = [answer.revision, answer.edition];
  const fresh = Object.assign(document.createElement("template"), { innerHTML: answer.html });
  keepingFocus(() => {
    for (const part of [...fresh.content.children]) morph(document.getElementById(part.id), part, isBusy);
  });
  if (!isBusy(text) && text.value !== answer.text) {
    const { selectionStart, scrollTop } = text;
    Object.assign(text, { value: answer.text, selectionStart, selectionEnd: selectionStart, scrollTop });
  }
  text.disabled = false;
  numberLines();
  showFourfold();
}

// One request at a time, and none while a change is on its way. `anyway` puts back a control whose change did nothing.
async function refresh(anyway = false) {
  isDue ||= anyway;
  while (!isRefreshing && !isSaving() && (isDue || edition < newest)) {
    [isRefreshing, isDue] = [true, false];
    const answer = await request("panels");
    isRefreshing = false;
    if (answer.status !== 200) return tell(answer.message);
    if (isAnother(answer)) return location.reload();
    if (isSaving() || answer.revision < shown.saved) isDue = true;
    else showPanels(answer);
  }
}

function showStep(step) {
  const bar = progress.querySelector("progress");
  progress.hidden = !step;
  progress.querySelector("span").textContent = step?.label ?? "";
  if (step?.total) Object.assign(bar, { max: step.total, value: step.done });
  else bar.removeAttribute("value");
}

async function follow() {
  for (let last = { tick: 0, report: 0 }; ; ) {
    const news = await request(`news/${last.tick}`);
    if (news.status !== 200) return tell(news.message);
    if (isAnother(news)) return location.reload();
    if (!news.is_open) await new Promise((resume) => setTimeout(resume, 300)); // another is being opened, or all is stopping
    if (news.report && news.report !== last.report) showReport(news.report);
    newest = news.edition;
    refresh();
    stale.hidden = !(news.has_problems && news.report);
    document.querySelector(".result").classList.toggle("renewing", news.is_renewing);
    showStep(news.step);
    last = news;
  }
}

document.addEventListener("input", ({ target }) => target.dataset.do && isTyped(target) && sendLater(target));
document.addEventListener("change", ({ target }) => {
  if (!target.dataset.do || isTyped(target)) return;
  // The arrow keys pass over other options on the way, and those are not chosen.
  if (target.nodeName === "SELECT" && isChoosingByKeys) sendLater(target, 0);
  else send(target);
});
document.addEventListener("keydown", ({ key, target }) => {
  isChoosingByKeys = key !== "Enter";
  if (key === "Enter" && target.nodeName !== "TEXTAREA") sendWaiting();
});
document.addEventListener("keyup", ({ key }) => {
  isChoosingByKeys = false;
  if (key === "Enter" && document.activeElement.nodeName === "SELECT") sendWaiting();
});
document.addEventListener("focusout", sendWaiting);
document.addEventListener("focusin", ({ target }) => {
  test = target.closest(".card[data-test]")?.dataset.test ?? test;
  showFourfold();
});
document.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  if (button?.dataset.line) showLine(Number(button.dataset.line));
  if (!button?.dataset.do || isBusy(button) || (button.ariaDisabled === "true" && !isSaving())) return;
  sendWaiting();
  send(button);
});
document.addEventListener("submit", (event) => {
  event.preventDefault();
  if (!isBusy(event.target)) send(event.target);
});
// A file dropped here would take the place of the page.
for (const name of ["dragover", "drop"])
  document.addEventListener(name, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());

shown.afterSaving = () => refresh(true);
follow();
