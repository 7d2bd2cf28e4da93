// Makes the children of one element like those of another, keeping the nodes that match, and so the focus.

const matches = (one, other) => one.nodeName === other.nodeName && (one.id ?? "") === (other.id ?? "");

function copyAttributes(old, fresh) {
  for (const { name } of [...old.attributes]) if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
}

function update(old, fresh, isBusy) {
  if (!isBusy && old.isEqualNode(fresh)) return;
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return;
  }
  // Only controls that stand for the spec take their value from it; the others are the user's.
  const { value, checked } = old.dataset.do && !isBusy?.(old) ? fresh : old;
  copyAttributes(old, fresh);
  if (old.nodeName !== "TEXTAREA") morph(old, fresh, isBusy);
  if (old.matches("[type=checkbox], [type=radio]")) old.checked = checked;
  else if (old.matches("input:not([type=hidden]), select, textarea") && old.value !== value) old.value = value;
  if (old.nodeName === "SELECT" && old.selectedIndex < 0) old.selectedIndex = 0;
}

// `isBusy` is given where there are controls, and says which of them keep what the user has put in them.
export function morph(old, fresh, isBusy) {
  const ids = new Set([...fresh.children].map((child) => child.id));
  for (const child of [...old.children]) if (child.id && !ids.has(child.id)) child.remove();
  let next = old.firstChild;
  for (const child of [...fresh.childNodes]) {
    let match = next;
    while (child.id && match && !matches(match, child)) match = match.nextSibling;
    if (match && matches(match, child)) {
      while (next !== match) {
        next = next.nextSibling;
        next.previousSibling.remove();
      }
      next = match.nextSibling;
      update(match, child, isBusy);
    } else {
      old.insertBefore(child, next);
    }
  }
  while (next) {
    const rest = next.nextSibling;
    next.remove();
    next = rest;
  }
}
