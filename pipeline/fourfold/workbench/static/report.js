// The report's frame. It runs no script, and a new report is shown only once it stands where the last one did.

const frames = document.getElementById("frames");
let shown = null;
let loading = null;

// Tables are renumbered, so a place is told by the heading above it.
function placeIn(frame) {
  const above = [...frame.contentDocument.querySelectorAll("h2[id], h3[id]")].filter((one) => one.getBoundingClientRect().top < 80);
  const heading = above.at(-1);
  return { id: heading?.id, top: heading?.getBoundingClientRect().top, scroll: frame.contentWindow.scrollY };
}

function goTo(frame, { id, top, scroll }) {
  const heading = id && frame.contentDocument.getElementById(id);
  frame.contentWindow.scrollTo(0, heading ? heading.getBoundingClientRect().top - top : scroll);
}

// A link out of the report would replace it with an empty frame.
function keepToReport(event) {
  if (event.target.closest("a:not([href^='#'])")) event.preventDefault();
}

export function showReport(number) {
  loading?.remove();
  const frame = (loading = document.createElement("iframe"));
  frame.setAttribute("sandbox", "allow-same-origin");
  Object.assign(frame, { title: "The report", className: "loading", src: `report?number=${number}` });
  frame.addEventListener("load", async () => {
    await frame.contentDocument?.fonts.ready;
    if (frame !== loading || !frame.contentDocument) return;
    if (shown?.contentDocument) goTo(frame, placeIn(shown));
    frame.contentDocument.addEventListener("click", keepToReport);
    (shown ?? document.getElementById("no-report")).remove();
    frame.className = "shown";
    [shown, loading] = [frame, null];
  }, { once: true });
  frames.append(frame);
}
