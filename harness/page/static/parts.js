// Labels with parts, as in NOUN|Case=Gen|Number=Plur. Nothing here touches the page.

const PART = /^\s*([^=|\s][^=|]*?)\s*=\s*([^=|\s][^=|]*?)\s*$/u;

/** @param {string} text */
export const isPart = (text) => PART.test(text);
/** @param {string} part */
export const keyOf = (part) => part.split("=")[0];
/** @param {string} part */
export const valueIn = (part) => part.split("=")[1];

/** Take a label apart. It is flat unless all after its head is `|Key=Value`. @param {string} label */
export function split(label) {
  const [head, ...rest] = label.split("|");
  if (!(head.trim() && rest.length && rest.every(isPart))) return { head: label, parts: [] };
  return { head: head.trim(), parts: rest.map((part) => part.replace(PART, "$1=$2")) };
}

/** @param {string} label */
export const headOf = (label) => split(label).head;

/**
 * Give a label a part in place of any with the same key, or take it away if the label has it.
 * @param {string} label @param {string} part
 */
export function toggled(label, part) {
  const [{ head, parts }, wanted] = [split(label), part.replace(PART, "$1=$2")];
  const others = parts.filter((own) => keyOf(own).toLowerCase() !== keyOf(wanted).toLowerCase());
  const kept = parts.includes(wanted) ? others : [...others, wanted];
  kept.sort((a, b) => (a.toLowerCase() < b.toLowerCase() ? -1 : 1));
  return [head, ...kept].join("|");
}
