// Build elements. Text is only ever set as text, so nothing that a visitor types can become markup.

export function el(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function svgEl(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat(Infinity).filter((child) => child != null && child !== false && child !== ""));
  return node;
}

/** The pieces of a text with τ_{sub} and τ^{sup}, as [text, "sub" | "sup" | null]. */
export function scriptParts(text) {
  return text.split(/([_^]\{[^}]*\})/).map((part, index) =>
    index % 2 ? [part.slice(2, -1), part[0] === "_" ? "sub" : "sup"] : [part, null]);
}

const unbroken = (text) => text.replace(/ ([=≈]) /g, "\u00a0$1\u00a0");
export const rich = (text) => scriptParts(unbroken(text)).map(([part, tag]) => (tag ? el(tag, {}, part) : part));
export const plain = (text) => scriptParts(text).map(([part, tag]) => (tag ? ` ${part}` : part)).join("");

/** Writing the same text again would still make the browser lay out the page. */
export function setText(node, text) {
  if (node.cwText === text) return;
  node.cwText = text;
  node.replaceChildren(...rich(text));
}

export function setAttribute(node, name, value) {
  if (node.getAttribute(name) !== String(value)) node.setAttribute(name, value);
}

export function setValue(input, value) {
  if (input.value !== String(value)) input.value = value;
}

export function setHidden(node, hidden) {
  if (node.hidden !== hidden) node.hidden = hidden;
}

export const uniqueId = () => `cw-${Math.random().toString(36).slice(2)}`;

export function download(name, blob) {
  const url = URL.createObjectURL(blob);
  el("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

/** A button that copies `text()` and says whether it could. */
export function copyButton(label, text) {
  const button = el("button", { type: "button", class: "cw-button", "aria-live": "polite" }, label);
  button.addEventListener("click", async () => {
    button.textContent = (await copy(text(), button)) ? "Copied" : "Could not copy";
    setTimeout(() => (button.textContent = label), 1500);
  });
  return button;
}

async function copy(text, button) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // A class on plain http has no clipboard API.
    const area = el("textarea", { class: "cw-unseen" }, text);
    button.after(area);
    area.select();
    const copied = document.execCommand("copy");
    area.remove();
    button.focus();
    return copied;
  }
}
