// The report's frame. It runs no script. A new report is worked into the last, so that the reader's place is kept.

import { morph } from "./morph.js";

const frame = document.getElementById("report");
let [loaded, wanted] = [null, 0];

// Tables are renumbered, so a place is told by the heading above it.
function keepingPlace(work) {
  const { contentDocument: report, contentWindow: view } = frame;
  const heading = [...report.querySelectorAll("h2[id], h3[id]")].findLast((one) => one.getBoundingClientRect().top < 80);
  const [id, top] = [heading?.id, heading?.getBoundingClientRect().top];
  work();
  const now = id && report.getElementById(id);
  if (now) view.scrollBy(0, now.getBoundingClientRect().top - top);
}

// A link out of the report would leave the frame empty.
function keepToReport(event) {
  if (event.target.closest("a:not([href^='#'])")) event.preventDefault();
}

async function load() {
  frame.src = "report";
  await new Promise((resume) => frame.addEventListener("load", resume, { once: true }));
  frame.contentDocument?.addEventListener("click", keepToReport);
  document.getElementById("no-report").hidden = true;
  frame.hidden = false;
}

async function renew(number) {
  const [html] = await Promise.all([fetch("report").then((answer) => answer.text()), loaded]);
  if (number !== wanted) return;
  if (!frame.contentDocument) return (loaded = load());
  // By the frame's own parser, so that no part of a report is ever in this page, where scripts do run.
  const fresh = new frame.contentWindow.DOMParser().parseFromString(html, "text/html");
  keepingPlace(() => morph(frame.contentDocument.documentElement, fresh.documentElement));
}

export async function showReport(number) {
  wanted = number;
  await (loaded ? renew(number) : (loaded = load()));
  if (number === wanted) frame.dataset.number = number;
}
