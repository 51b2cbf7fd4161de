// What each label has come to mean, with ways to search and to correct.

/** @import { Agreement, Found, Group, LabelSummary, Overview, Rule } from "./types.d.ts" */
/** @import { Child } from "./dom.js" */
import { edit, labelButton, labelWord, tokenList } from "./corrections.js";
import { button, byId, field, isolated, make, note, phrase } from "./dom.js";
import { keyOf, valueIn } from "./parts.js";
import { act, listeners, page, read } from "./program.js";
import { counted, percent } from "./text.js";

let wanted = { query: "", label: "", start: 0 };
/** The labels whose suggested groups are shown. @type {Set<string>} */
const splitting = new Set();

/** @param {Child[]} title @param {Child[]} content */
const card = (title, ...content) =>
  make("div", { className: "card" }, make("h2", {}, ...title), ...content);

/** Redraw without losing the place of one who works by keyboard. @param {HTMLElement} area @param {Child[]} content */
function redraw(area, ...content) {
  const focused =
    area.contains(document.activeElement) && document.activeElement?.getAttribute("name");
  area.replaceChildren(...content);
  if (focused) [...area.querySelectorAll("button")].find(({ name }) => name === focused)?.focus();
}

/** @param {string} word */
function wordButton(word) {
  const find = () => {
    [field("query").value, field("with-label").value] = [word, ""];
    field("query").focus();
    search({ query: word, label: "", start: 0 });
  };
  return button(find, { className: "word" }, isolated(word));
}

/** @param {typeof wanted} own */
async function search(own) {
  wanted = own;
  /** @type {Found | undefined} */
  const found =
    own.query.trim() || own.label ? await (await read("search", own))?.json() : undefined;
  if (wanted !== own) return;
  if (!found) return redraw(byId("found"));
  const end = own.start + found.tokens.length;
  const more = () => search({ ...own, start: end < found.total ? end : 0 });
  const isPart = found.tokens.length < found.total;
  const none = own.label ? "Nothing like that has this label." : "The text does not have that.";
  redraw(
    byId("found"),
    note(
      found.total ? counted(found.total, "use") : none,
      found.isSample ? " in a sample of the text" : "",
      isPart ? `, of which these are ${own.start + 1} to ${end}` : "",
    ),
    ...found.near.map(wordButton),
    tokenList(found.tokens),
    isPart ? button(more, { name: "more" }, "More") : "",
  );
}

const allParts = () => [...new Set(page.state.parts.flatMap(([, parts]) => parts))];

/** @param {string} old A head, a `Key=Value` or a `Key=`. @param {boolean} [isPart] */
function rename(old, isPart = false) {
  /** @param {string} to @param {boolean} [merges] */
  async function run(to, merges = false) {
    const other = (await act(() => ({ rename: old, to, merges })))?.wouldMerge;
    if (!other) return;
    const text = phrase(["Every answer that says ", old, " will then say ", other, "."]);
    edit(["Merge ", old, " into ", other, "?"], text, null, [[["Merge"], () => run(to, true)]]);
  }
  const text = isPart
    ? ["This holds under every label. Give another’s name to merge them, or none to drop it."]
    : ["To merge it into another label, give that label’s name."];
  edit(["Rename ", old], text, old, [[["Rename"], run]], isPart ? allParts() : undefined);
}

/** @param {LabelSummary["parts"]} parts @param {string} head */
function partList(parts, head) {
  /** @param {string} old @param {string} shown */
  const renamer = (old, shown) =>
    button(
      () => rename(old, true),
      { name: `${head} ${old}`, title: "Rename or merge" },
      isolated(shown),
    );
  const rows = parts.map(({ part, share, words }) =>
    make(
      "li",
      {},
      make("span", {}, renamer(`${keyOf(part)}=`, keyOf(part)), renamer(part, valueIn(part))),
      make("small", {}, percent(share)),
      make("span", {}, ...words.map(wordButton)),
    ),
  );
  return parts.length ? make("ul", { className: "parts" }, ...rows) : "";
}

/** @param {string} head @param {HTMLElement} area */
async function drawGroups(head, area) {
  /** @type {{ groups: Group[] } | undefined} */
  const found = await (await read("groups", { head }))?.json();
  const rows = (found?.groups ?? []).map(({ title, words, share }) => {
    const text = [
      `Type a part, such as Tense=Past, or a label. It becomes a rule for ${counted(words.length, "word")}: `,
      isolated(words.join(" ")),
    ];
    /** @param {string} name */
    const run = (name) => act(() => ({ group: words, of: head, name }));
    const name = () => edit(["Name the group ", title], text, "", [[["Name"], run]], allParts());
    return make(
      "li",
      {},
      button(name, { name: `group ${head} ${title}` }, "Name ", isolated(title)),
      make("small", {}, percent(share)),
      make("span", {}, ...words.slice(0, 8).map(wordButton)),
    );
  });
  redraw(
    area,
    rows.length
      ? make("ul", { className: "parts" }, ...rows)
      : note("Its words fall into no clear groups."),
  );
}

/** @param {LabelSummary} summary */
function labelCard({ label, parts, words, endings, uncertain }) {
  const typical = endings.flatMap((ending) => [isolated(`-${ending}`), " "]);
  const groups = make("div");
  const split = () => {
    if (splitting.delete(label)) return groups.replaceChildren();
    splitting.add(label);
    drawGroups(label, groups).then(() => groups.scrollIntoView({ block: "nearest" }));
  };
  const refine = async () =>
    (await act(() => ({ refine: label }))) && dispatchEvent(new Event("refine"));
  if (splitting.has(label)) drawGroups(label, groups);
  return card(
    [
      isolated(label),
      button(() => rename(label), { name: `rename ${label}` }, "Rename or merge"),
      button(split, { name: `split ${label}` }, "Suggest groups"),
      button(refine, { name: `refine ${label}` }, "Ask about its parts"),
    ],
    make("p", {}, ...words.map(wordButton)),
    endings.length ? note("Typical endings: ", ...typical) : "",
    partList(parts, label),
    groups,
    uncertain.length ? note("Least certain:") : "",
    tokenList(uncertain),
  );
}

/** @param {Rule} rule */
function ruleRow(rule) {
  const change = () =>
    edit(["Which label does ", rule.shown, " have?"], [], rule.label, [
      [[rule.isAlways ? "Always" : "Usually"], (label) => relabel(label, rule.isAlways)],
      [[rule.isAlways ? "Only usually" : "Always"], (label) => relabel(label, !rule.isAlways)],
      [["No rule"], () => relabel(null, false)],
    ]);
  /** @param {string | null} label @param {boolean} isAlways */
  const relabel = (label, isAlways) =>
    labelWord(rule, label, isAlways ? "always" : "usually", rule.label);
  const kind = make("small", {}, rule.isAlways ? "always" : "usually");
  const own = labelButton(rule.label, change, `word ${rule.word}`);
  return make("li", {}, make("span", {}, isolated(rule.shown)), kind, own);
}

/** @param {Agreement} agreement */
function agreementLine({ colleague, tokens, observed, kappa, confusions }) {
  const figures =
    observed === null
      ? ": no token has an answer from both of you yet."
      : `: you agree on ${percent(observed)} of ${counted(tokens, "token")}` +
        (kappa === null ? "." : `, and kappa is ${kappa.toFixed(2)}.`);
  const pairs = confusions.flatMap(([mine, theirs, count]) =>
    phrase([" Your ", mine, " is their ", theirs, ` ${counted(count, "time")}.`]),
  );
  return make("p", {}, isolated(colleague), figures, ...pairs);
}

/** Add to the status what else the last change has moved. @param {Overview} overview */
function reportMoved({ moved, isSample }) {
  if (moved?.since !== page.before) return;
  page.before = -1;
  const pairs = moved.pairs.flatMap(([old, now, count], k) =>
    phrase([`${k ? ", " : " ("}${count.toLocaleString("en")} from `, old, " to ", now]),
  );
  const count = `${isSample ? "about " : ""}${counted(moved.count, "other token")}`;
  byId("status").append(` That changed the label of ${count}`, ...pairs, pairs.length ? ")." : ".");
}

/** @param {Overview} overview */
function cards({
  labels,
  slips,
  agreements,
  disputed,
  exceptions,
  contradictions,
  words,
  answers,
  unused,
  totals,
  isSample,
}) {
  /** @param {unknown[]} rows @param {string} title @param {number} total @param {Child[]} content */
  const section = (rows, title, total, ...content) => {
    const part = total > rows.length ? ` (${rows.length} of ${total.toLocaleString("en")})` : "";
    return rows.length ? card([title + part], ...content) : "";
  };
  const why = {
    slips: "Your other answers suggest another label. You may well be right.",
    unused:
      "Either the text no longer has them, and they only teach, or a later row overrules them.",
  };
  const lost = unused.map((text) => make("p", { dir: "auto" }, text));
  return [
    labels.length ? "" : card(["Nothing to review yet"], note("Answer a few questions first.")),
    section(agreements, "Colleagues", 0, ...agreements.map(agreementLine)),
    section(disputed, "Disagreements", totals.disputed, tokenList(disputed, true)),
    section(slips, "Answers to check", totals.slips, note(why.slips), tokenList(slips, true)),
    ...labels.map(labelCard),
    isSample ? note("The words above are from a sample of the text.") : "",
    section(
      words,
      "Whole words",
      totals.words,
      make("ul", { className: "tokens" }, ...words.map(ruleRow)),
    ),
    section(exceptions, "Answers against an always-rule", totals.exceptions, tokenList(exceptions)),
    section(
      contradictions,
      "Answers that the dictionary lacks",
      totals.contradictions,
      tokenList(contradictions),
    ),
    section(answers, "Your latest answers", 0, tokenList(answers)),
    section(unused, "Answers about no token of this text", 0, note(why.unused), ...lost),
  ];
}

export async function drawReview() {
  if (page.view !== "review") return;
  const names = [...page.state.labels.map(({ name }) => name), ...allParts()];
  const options = names.map((name) => make("option", { value: name }, name));
  byId("with-label").replaceChildren(make("option", { value: "" }, "any label"), ...options);
  field("with-label").value = options.some(({ value }) => value === wanted.label)
    ? wanted.label
    : "";
  search({ ...wanted, label: field("with-label").value });
  byId("overview").ariaBusy = "true";
  /** @type {Overview | undefined} */
  const overview = await (await read("review"))?.json();
  if (!overview || overview.version < page.state.version) return;
  byId("overview").ariaBusy = "false";
  reportMoved(overview);
  redraw(byId("overview"), ...cards(overview));
}

listeners.state.push(drawReview);
/** @param {Event} event */
function onSearch(event) {
  event.preventDefault();
  search({ query: field("query").value, label: field("with-label").value, start: 0 });
}
byId("search").onsubmit = onSearch;
byId("with-label").onchange = onSearch;
