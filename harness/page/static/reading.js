// How the corpus was read: its tags, its format and its other parts. The first screen shows it,
// and after that, or without that screen, a card that opens.

import { byId, isolated, make, note } from "./dom.js";
import { listeners, page, read } from "./program.js";
import { directionOf } from "./text.js";

/**
 * @typedef {object} FilePreview As harness/corpus/preview.py makes it.
 * @property {string} name
 * @property {string} title
 * @property {[string, string][][]} records
 * @property {string} part
 * @property {string[]} words
 * @property {string[]} tags
 * @property {{ name: string, first_words: string }[]} others
 */

/** @param {[string, string][]} record */
function taggedRecord(record) {
  const dir = directionOf(record.map(([token]) => token).join(" "), page.state.isRightToLeft);
  const tokens = record.map(([token, tag]) =>
    make("span", {}, isolated(token), make("small", {}, isolated(tag))),
  );
  return make("p", { className: "record", dir }, ...tokens);
}

/** @param {[string, string][]} pairs */
const definitions = (pairs) =>
  make(
    "dl",
    {},
    ...pairs.flatMap(([term, text]) => [
      make("dt", {}, isolated(term)),
      make("dd", {}, isolated(text)),
    ]),
  );

/**
 * @param {FilePreview} file
 * @param {boolean} isOnFirstScreen Which has the bare words already.
 */
function sections({ name, title, records, part, words, tags, others }, isOnFirstScreen) {
  const isTagged = records.flat().some(([, tag]) => tag);
  /** @type {[string, string][]} */
  const facts = [
    ["File", name],
    ["Read as", title],
  ];
  if (part) {
    if (words.length) facts.push(["Words", `${part} ${words.join(", ")}`]);
    facts.push(["Tags", tags.length ? `${part} ${tags.join(", ")}` : "none"]);
  }
  const parts = [
    ...(isTagged || !isOnFirstScreen ? records.map(taggedRecord) : []),
    ...(isOnFirstScreen ? [make("h3", {}, "How it was read")] : []),
    definitions(facts),
  ];
  if (!others.length) return parts;
  return [
    ...parts,
    make("h3", {}, `Other ${part}s in the file`),
    definitions(others.map((own) => [own.name, own.first_words])),
    note("To read others, start again with ", make("code", {}, "--column WORDS,TAGS"), "."),
  ];
}

const card = byId("reading-card");
let hasAsked = false;
/** @type {FilePreview | null | undefined} */
let file;

async function draw() {
  if (!hasAsked) {
    hasAsked = true;
    file = (await (await read("reading"))?.json())?.file;
    hasAsked = file !== undefined;
  }
  const isOnFirstScreen = Boolean(page.state.preview);
  const missing = file === null && !isOnFirstScreen ? [note("It has no file to read again.")] : [];
  byId("reading").replaceChildren(...(file ? sections(file, isOnFirstScreen) : missing));
}

listeners.state.push(() => {
  card.hidden = Boolean(page.state.preview);
  if (card.hidden && !hasAsked) draw();
  if (!card.hidden && !card.contains(byId("reading"))) card.append(byId("reading"));
});
card.addEventListener("toggle", draw);
