// Building the page. Strings only ever become text nodes, so no word can act as markup.

/** @typedef {Node | string} Child */

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @param {string} id */
export const field = (id) => /** @type {HTMLInputElement} */ (byId(id));
/** @param {string} id */
export const dialog = (id) => /** @type {HTMLDialogElement} */ (byId(id));

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Partial<HTMLElementTagNameMap[Tag]>} properties @param {Child[]} children
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** @param {string} tag @param {Record<string, string | number>} attributes @param {Child[]} children */
export function draw(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  element.append(...children);
  return element;
}

/**
 * Make an element act on a single click. The second of a double click may land on something new.
 * @template {HTMLElement} Target @param {Target} element @param {() => unknown} act
 */
export function onClick(element, act) {
  element.onclick = (event) => event.detail < 2 && act();
  return element;
}

/** @param {() => unknown} act @param {Partial<HTMLButtonElement>} properties @param {Child[]} children */
export const button = (act, properties, ...children) =>
  onClick(make("button", { type: "button", ...properties }, ...children), act);

/** Keep right-to-left text from reordering what stands around it. @param {string} text */
export const isolated = (text) => make("bdi", {}, text);
/** @param {string[]} parts Our words and the user's, in turn. */
export const phrase = (parts) => parts.map((part, k) => (k % 2 ? isolated(part) : part));
/** @param {Child[]} text */
export const note = (...text) => make("p", { className: "note" }, ...text);

/**
 * Give an element its label's colour, which is the same from one day to the next.
 * @template {HTMLElement} Target @param {Target} element @param {string} label
 */
export function coloured(element, label) {
  const hue = [...label].reduce((sum, own) => (sum * 131 + (own.codePointAt(0) ?? 0)) % 359, 7);
  element.style.setProperty("--hue", `${hue}`);
  return element;
}
