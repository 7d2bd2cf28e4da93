// The three tabs, and the numbers beside the spec's text.

const tabs = [...document.querySelectorAll("[role=tab]")];
const [text, lines] = ["text", "lines"].map((id) => document.getElementById(id));

function select(chosen) {
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    document.getElementById(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
  }
}

export function numberLines() {
  const wrong = new Set([...document.querySelectorAll("[data-line]")].map((one) => Number(one.dataset.line)));
  lines.replaceChildren(
    ...text.value.split("\n").map((_, index) =>
      Object.assign(document.createElement("div"), { textContent: index + 1, className: wrong.has(index + 1) ? "wrong" : "" }),
    ),
  );
  lines.scrollTop = text.scrollTop;
}

export function showLine(number) {
  const all = text.value.split("\n");
  const start = all.slice(0, number - 1).reduce((sum, line) => sum + line.length + 1, 0);
  select(tabs.at(-1));
  text.focus();
  text.setSelectionRange(start, start + (all[number - 1]?.length ?? 0));
  text.scrollTo(0, (lines.children[number - 1]?.offsetTop ?? 0) - text.clientHeight / 3);
}

for (const [index, tab] of tabs.entries()) {
  tab.addEventListener("click", () => select(tab));
  tab.addEventListener("keydown", ({ key }) => {
    const other = tabs.at({ ArrowLeft: index - 1, ArrowRight: (index + 1) % tabs.length }[key] ?? index);
    select(other);
    other.focus();
  });
}
text.addEventListener("scroll", () => (lines.scrollTop = text.scrollTop));
text.addEventListener("input", numberLines);
select(tabs[0]);
