// What each label has come to mean, with ways to search and to correct.

import { byId, counted, isolated, make, percent } from "./dom.js";
import { onChange, request, save, store } from "./store.js";
import { edit, labelButton, labelWord, tokenList } from "./tokens.js";

let query = { word: "", start: 0 };

const card = (title, ...content) => make("div", { className: "card" }, make("h2", {}, ...title), ...content);
const note = (...text) => make("p", { className: "note" }, ...text);

// Redrawing must not lose the place of someone who works by keyboard.
function redraw(area, ...content) {
  const focused = area.contains(document.activeElement) && document.activeElement.name;
  area.replaceChildren(...content);
  if (focused) [...area.querySelectorAll("button")].find(({ name }) => name === focused)?.focus();
}

function wordButton(word) {
  const onclick = () => {
    byId("query").value = word;
    byId("query").focus();
    search({ word, start: 0 });
  };
  return make("button", { className: "word", onclick }, isolated(word));
}

async function search(wanted) {
  query = wanted;
  const found = wanted.word.trim() && (await request("search", wanted));
  if (query !== wanted) return;
  if (!found) return redraw(byId("found"));
  const end = wanted.start + found.tokens.length;
  const onclick = () => search({ ...wanted, start: end < found.total ? end : 0 });
  const isPart = found.tokens.length < found.total;
  redraw(byId("found"),
    note(found.total ? counted(found.total, "use") : "The text has no such word.",
      isPart ? `, of which these are ${wanted.start + 1} to ${end}` : ""),
    ...found.near.map(wordButton),
    tokenList(found.tokens),
    isPart ? make("button", { onclick, name: "more" }, "More") : "");
}

function rename(old) {
  const act = (label) => save("rename", { old, new: label }, [isolated(old), " is now ", isolated(label), "."]);
  edit(["Rename ", isolated(old)], ["To merge it into another label, give that label’s name."], old,
    [[["Rename or merge"], act]]);
}

function labelCard({ label, share, words, endings, uncertain }) {
  const button = make("button", { onclick: () => rename(label), name: `rename ${label}` }, "Rename or merge");
  return card([isolated(label), " ", make("small", {}, `${percent(share)} of the text`), button],
    make("p", {}, ...words.map(wordButton)),
    endings.length ? note("Typical endings: ", ...endings.flatMap((ending) => [isolated(`-${ending}`), " "])) : "",
    uncertain.length ? note("Least certain:") : "",
    tokenList(uncertain));
}

function wordRow(own) {
  const onclick = () => edit(["Which label does every ", isolated(own.shown), " have?"], [], own.label, [
    [["Always"], (label) => labelWord(own, label)],
    [["Usually"], (label) => labelWord(own, label, "usually")],
    [["No one label"], () => labelWord(own, null)],
  ]);
  return make("li", {}, make("span", {}, isolated(own.shown)), make("small", {}, own.kind || "usually"), labelButton(own.label, onclick, `word ${own.word}`));
}

export async function drawReview() {
  if (byId("review").hidden) return;
  const { version } = store.state;
  search(query);
  byId("overview").ariaBusy = true;
  const review = await request("review");
  if (!review || version !== store.state.version) return;
  const { doubts, labels, answers, exceptions, words, unused, isSample } = review;
  const section = (rows, title, ...content) => (rows.length ? card([title], ...content) : "");
  byId("overview").ariaBusy = false;
  redraw(byId("overview"),
    labels.length ? "" : card(["Nothing to review yet"], note("Answer a few questions first.")),
    section(doubts, "Answers to check", note("Your other answers suggest another label. You may well be right."), tokenList(doubts)),
    ...labels.map(labelCard),
    isSample ? note("The shares and words above are from a sample of the text.") : "",
    section(words, "Whole words", make("ul", { className: "tokens" }, ...words.map(wordRow))),
    section(exceptions, "Your answers that an always rule does not cover", tokenList(exceptions)),
    section(answers, "Your latest answers", tokenList(answers)),
    section(unused, "Answers that label no token of this text",
      note("The text no longer has their words in that context, though they still teach; or a later row overrules them."),
      ...unused.map((text) => make("p", { dir: "auto" }, text))));
}

onChange(drawReview);
byId("search").onsubmit = (event) => {
  event.preventDefault();
  search({ word: byId("query").value, start: 0 });
};
