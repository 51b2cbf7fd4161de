// What each key means. Nothing here touches the page, so it can be tested without one.
//
// Letters and digits only ever fill the field, which picks out a label. Nothing is saved until
// Enter or a question mark. So no label's name can be mistaken for another label's key.

/** @import { Label, View } from "./types.d.ts" */
/** @typedef {{ name: string, isNew?: boolean, isPart?: boolean }} Choice */
/** @typedef {Pick<KeyboardEvent, "key"> & Partial<KeyboardEvent>} Key */
import { headOf, isPart, split, valueIn } from "./parts.js";

/** A screen that is younger than this has not been read: the key was meant for the one before. */
export const READING_MS = 250;
const COMPOSING = 229;

/** @param {string} text */
export const tidied = (text) => text.normalize("NFC").trim().replace(/\s+/gu, " ");
/** @param {string} text */
const folded = (text) => tidied(text).toLowerCase();

/** Turn the digits of any script into ASCII ones. @param {string} text */
export function withPlainDigits(text) {
  return text.replace(/\p{Nd}/gu, (digit) => {
    const code = digit.codePointAt(0) ?? 0;
    let zero = code; // Unicode keeps each script's ten digits in a row.
    while (/\p{Nd}/u.test(String.fromCodePoint(zero - 1))) zero -= 1;
    return String((code - zero) % 10);
  });
}

/** @param {string} text */
export const isUnsure = (text) => /^[?？؟]+$/u.test(tidied(text));

/**
 * List the labels, and the parts of the present label, that some typing may mean. Enter takes the
 * first. Without a fixed tagset, what was typed comes before any label that only starts so.
 * @param {string} typed @param {Label[]} labels @param {boolean} isFixed
 * @param {string[] | null} [parts] Those of the present label's head, or null if there is no label.
 * @returns {Choice[]}
 */
export function choicesFor(typed, labels, isFixed, parts = null) {
  const text = withBars(tidied(typed), labels, parts);
  if (!text) return [];
  const { head, parts: own } = split(text);
  if (own.length) {
    const [meant] = choicesFor(head, labels, isFixed);
    return meant ? [{ ...meant, name: [meant.name, ...own].join("|") }] : [];
  }
  const named = [
    ...labels.filter(({ name }) => name === text),
    ...labels.filter(({ name }) => folded(name) === folded(text)),
  ];
  const keyed = labels.filter(({ key }) => key === withPlainDigits(text));
  const begun = labels.filter(({ name }) => folded(name).startsWith(folded(text)));
  const toggles = (parts ?? []).map((name) => ({ name, isPart: true }));
  /** @param {string} part */
  const forms = (part) => [folded(part), folded(valueIn(part))];
  const namedParts = toggles.filter(({ name }) => forms(name).includes(folded(text)));
  const begunParts = toggles.filter(({ name }) =>
    forms(name).some((form) => form.startsWith(folded(text))),
  );
  const isKnown = named.length || namedParts.length;
  const isNewPart = parts !== null && isPart(text);
  const made =
    isKnown || (isFixed && !isNewPart)
      ? []
      : [{ name: text, isNew: true, ...(isNewPart && { isPart: true }) }];
  return [...new Set([...named, ...keyed, ...namedParts, ...made, ...begun, ...begunParts])];
}

/** Tell whether a key belongs to an input method. Safari says so only by its code. @param {Key} event */
export const isComposing = (event) => Boolean(event.isComposing) || event.keyCode === COMPOSING;

/** @type {Record<string, string>} */
const WHILE_TYPING = {
  Enter: "choose",
  Tab: "complete",
  ArrowDown: "next choice",
  ArrowUp: "previous choice",
  Escape: "clear",
};
/** @type {Record<string, string>} */
const IN_A_PASSAGE = {
  ArrowDown: "next doubt",
  ArrowUp: "previous doubt",
  ArrowRight: "next token",
  ArrowLeft: "previous token",
  PageDown: "next passage",
  PageUp: "previous passage",
  " ": "flip",
};
/** @type {Record<View, Record<string, string>>} */
const BY_VIEW = {
  ask: { ArrowLeft: "undo", ArrowDown: "uses" },
  words: { ArrowDown: "next token", ArrowUp: "previous token", " ": "flip" },
  row: { ...IN_A_PASSAGE, PageDown: "nothing", PageUp: "nothing" },
  sentences: IN_A_PASSAGE,
  text: IN_A_PASSAGE,
};
/** @type {Record<string, string>} */
const MIRRORED = { ArrowLeft: "ArrowRight", ArrowRight: "ArrowLeft" };
/** A key that is held down must not do any of these twice. */
const ONCE = new Set(["choose", "choose and go on", "confirm", "undo", "review", "uses"]);

/**
 * Name what a key is to do, or return null if it is the browser's to handle.
 * @param {Key} event
 * @param {{ view: View | "review", isTyping: boolean, isOnButton?: boolean, isRightToLeft?: boolean }} where
 * @returns {string | null}
 */
export function intentOf(event, where) {
  const intent = isComposing(event) || event.altKey ? null : unguardedIntent(event, where);
  return intent && event.repeat && ONCE.has(intent) ? "nothing" : intent;
}

/** @type {typeof intentOf} */
function unguardedIntent(event, { view, isTyping, isOnButton, isRightToLeft }) {
  const { key } = event;
  if (event.ctrlKey || event.metaKey) {
    const isZ = /^[a-z]$/i.test(key) ? key === "z" : event.code === "KeyZ";
    return isZ && !isTyping && !event.shiftKey ? "undo" : null;
  }
  if (view === "review") return key === "Escape" ? "back" : null;
  if (isOnButton && [" ", "Enter", "Tab"].includes(key)) return null;
  if (isTyping && view !== "ask" && key === "ArrowDown") return "choose and go on";
  if (isTyping) return WHILE_TYPING[key] ?? null;
  if (key === "Enter") return "confirm";
  if (key === "/") return "review";
  return BY_VIEW[view][(isRightToLeft && view !== "ask" && MIRRORED[key]) || key] ?? null;
}

/**
 * Read `NOUN Number=Plur` as `NOUN|Number=Plur`, unless it is a part whose key has a space.
 * @param {string} text @param {{name: string}[]} labels @param {string[] | null} parts
 */
function withBars(text, labels, parts) {
  const pieces = text.split(/\s+(?=[^\s=|]+=)/u);
  const isLabel = labels.some(({ name }) => folded(name) === folded(headOf(pieces[0])));
  return isLabel && !parts?.includes(text) ? pieces.join("|") : text;
}
