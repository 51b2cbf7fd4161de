// Numbers in words, and the direction of a user's text.

/** @param {number} share @param {number} [digits] */
export const percent = (share, digits = 0) => `${(100 * share).toFixed(digits)}%`;
/** @param {number} n @param {string} noun */
export const counted = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

const RIGHT_TO_LEFT =
  /[\p{sc=Arabic}\p{sc=Hebrew}\p{sc=Syriac}\p{sc=Thaana}\p{sc=Nko}\p{sc=Adlam}]/u;

/**
 * Choose an excerpt's direction. A browser goes by the first letter, which may be a foreign name's.
 * @param {string} excerpt @param {boolean} isRightToLeft Whether the corpus mostly is.
 */
export function directionOf(excerpt, isRightToLeft) {
  const words = excerpt.split(/\s+/u).filter((word) => /\p{L}/u.test(word));
  const share = words.filter((word) => RIGHT_TO_LEFT.test(word)).length / words.length;
  return (isRightToLeft ? share !== 0 : share >= 0.5) ? "rtl" : "ltr";
}

/** @type {Record<string, string>} */
export const UNIVERSAL = {
  NOUN: "A common noun: a thing, person, place or idea, as in girl, tree, beauty.",
  VERB: "An action, event or state, as in run, eat, know.",
  ADJ: "An adjective, which describes a noun: big, green, first.",
  ADV: "An adverb, which tells how, when, where or how much: well, tomorrow, very.",
  PROPN: "A name, or part of one: Mary, London, NATO.",
  PRON: "A pronoun, which stands in for a noun: I, herself, who, something.",
  DET: "A determiner, which tells which one or how many: the, this, every.",
  ADP: "A preposition or postposition: in, to, during.",
  AUX: "A helping or linking verb: has (done), will (go), is (tall).",
  CCONJ: "A word that joins equals: and, or, but.",
  SCONJ: "A word that opens a dependent clause: if, because, (said) that.",
  NUM: "A number, in digits or in words: 3, seventy, IV.",
  PART: "A particle, a small word of grammar that fits nowhere else: not, ’s, to (go).",
  INTJ: "An exclamation or a reply: oh, yes, hello.",
  PUNCT: "A punctuation mark, such as a comma or a bracket.",
  SYM: "A symbol that is read as a word, or an emoji: $, %, +.",
  X: "Anything else, such as a scrap of another language.",
};
