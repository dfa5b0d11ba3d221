// Every string reaches the page as a text node, so no file name can become markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export function button(label, onClick, description = label) {
  const node = element("button", { type: "button", "aria-label": description }, label);
  node.addEventListener("click", onClick);
  return node;
}

export const badge = (text, tone = "") => element("span", { class: `badge ${tone}` }, text);

// Someone else's words. Direction controls are made visible: they can disguise a file's type.
export const defused = (text) =>
  text.replace(/[\u202a-\u202e\u2066-\u2069]/g, (c) => `\\u${c.charCodeAt(0).toString(16)}`);

export const quoted = (text, title = "") => element("bdi", { title }, defused(text));

// Leaves what has not changed alone, so that selections last and screen readers stay quiet.
export function fill(parent, ...children) {
  const wanted = element("div", {}, ...children.filter((child) => child !== "")).childNodes;
  const same = wanted.length === parent.childNodes.length &&
    [...wanted].every((node, i) => node.isEqualNode(parent.childNodes[i]));
  if (!same) parent.replaceChildren(...wanted);
}
