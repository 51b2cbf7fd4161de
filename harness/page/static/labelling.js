// The screen on which tokens get their labels: one question, a dozen doubtful tokens, or a passage.

/** @import { Change, Found, Screen, ScreenToken } from "./types.d.ts" */
/** @import { Choice } from "./keyboard.js" */
import { excerpt, tokenList } from "./corrections.js";
import { button, byId, coloured, field, isolated, make, onClick } from "./dom.js";
import { choicesFor, isUnsure, READING_MS } from "./keyboard.js";
import { headOf, keyOf, split, toggled, valueIn } from "./parts.js";
import { act, listeners, loadScreen, page, queue, read, report } from "./program.js";
import { counted, directionOf, percent, UNIVERSAL } from "./text.js";

const UNSURE = "?";
const typed = field("typed");

/** @type {Screen} */
let screen = { view: "ask", tokens: [] };
/** Each token's label as it would now be saved. @type {string[]} */
let labels = [];
/** The changes on this screen, each with the label before it. @type {[number, string][]} */
let edits = [];
let [cursor, chosen, readableAt] = [0, 0, 0];

/** @param {string} label */
const partsOf = (label) => new Map(page.state.parts).get(headOf(label)) ?? [];
/** Write a label with only the values of its parts. @param {string} label */
const brief = (label) => [headOf(label), ...split(label).parts.map(valueIn)].join(" ");
const current = () => (labels[cursor] === UNSURE ? "" : (labels[cursor] ?? ""));
const choices = () =>
  choicesFor(
    typed.value,
    page.state.labels,
    page.state.isFixed,
    current() ? partsOf(current()) : null,
  );
/** @param {ScreenToken} token */
const guessOf = (token) => token.ranking[0] ?? "";
const wholeText = () => screen.tokens.map(({ shown }) => shown).join(" ");
export const isRightToLeft = () => directionOf(wholeText(), page.state.isRightToLeft) === "rtl";

/** @param {Screen} next */
function showScreen(next) {
  [screen, page.view] = [next, next.view];
  [labels, edits] = [next.tokens.map(guessOf), []];
  cursor = Math.max(0, next.view === "words" ? 0 : next.tokens.findIndex((t) => t.isDoubtful));
  readableAt = performance.now() + READING_MS;
  byId("labelling").dataset.view = next.view;
  byId("labelling").classList.toggle("finished", !next.tokens.length);
  byId("prompt").replaceChildren(...prompt());
  drawTokens();
  drawUses();
}

function prompt() {
  const { view, tokens, number, count } = screen;
  const unit = page.state.isTable ? "Row" : "Sentence";
  if (screen.needsAnswers) return ["Answer a few questions first. A few hundred are best."];
  if (!tokens.length && page.state.refining && view === "ask") return ["No such word is left."];
  if (!tokens.length) return ["Nothing is left to check. Save… gives you the result."];
  if (view === "ask") return ["What kind of word is the marked one, here?"];
  if (view === "row") return ["Is each word of this row in its field? Change any that is not."];
  if (view === "words")
    return ["Is each marked word ", isolated(labels[0]), "? Change any that is not."];
  return [`${unit} ${number?.toLocaleString("en")} of ${count?.toLocaleString("en")}`];
}

/** @param {ScreenToken} token @param {number} k */
function labelOf(token, k) {
  const name = labels[k] || (token.isBlind ? "(test)" : "…");
  const { head, parts } = split(name);
  const values = parts.length ? make("small", {}, isolated(parts.map(valueIn).join(" "))) : "";
  const chip = coloured(
    make("span", { className: "label", title: name }, isolated(head), values),
    head,
  );
  chip.classList.toggle("changed", labels[k] !== guessOf(token));
  return chip;
}

/** @param {ScreenToken} token @param {number} k */
function tokenElement(token, k) {
  const line = excerpt(token, screen.view === "words");
  if (screen.view === "ask") return Object.assign(line, { id: "sentence" });
  const shown = screen.view === "words" ? line : isolated(token.shown);
  const element = make("div", { className: "token" }, shown, labelOf(token, k));
  element.classList.toggle("current", k === cursor);
  element.classList.toggle("doubtful", token.isDoubtful);
  element.classList.toggle("checked", token.isChecked);
  element.onclick = () => (k === cursor ? INTENTS.flip() : moveTo(k));
  return element;
}

function drawTokens() {
  const area = byId("screen");
  area.dir = screen.view !== "words" && isRightToLeft() && screen.view !== "ask" ? "rtl" : "ltr";
  area.replaceChildren(...screen.tokens.map(tokenElement));
  const focus = /** @type {HTMLElement?} */ (
    area.querySelector(".current") ?? area.querySelector("mark")
  );
  if (focus) area.scrollTop = focus.offsetTop - (area.clientHeight - focus.offsetHeight) / 2;
  const opinions = screen.tokens[cursor]?.opinions.map(([who, label]) => `${who}: ${label}`) ?? [];
  const blind = screen.tokens[cursor]?.isBlind ? "This word is a test, so it has no guess." : "";
  const asides = [screen.translation ?? "", ...opinions, blind].filter(Boolean);
  byId("aside").replaceChildren(...asides.flatMap((text) => [isolated(text), " "]));
  drawChoices();
}

function drawChoices() {
  const [matching, isTyping] = [choices(), Boolean(typed.value.trim())];
  const picked = isTyping ? matching[chosen] : { name: labels[cursor], isNew: false };
  const head = headOf(isTyping && !matching[chosen]?.isPart ? (picked?.name ?? "") : current());
  const probabilities = new Map(screen.tokens[cursor]?.heads);
  const buttons = page.state.labels.map(({ name, key }) => {
    const probability = probabilities.get(name) ?? 0;
    const likely = make("small", {}, probability >= 0.1 ? percent(probability) : "");
    const properties = { className: "label", tabIndex: -1, title: UNIVERSAL[name] ?? name };
    const own = button(
      () => choose({ name }),
      properties,
      make("kbd", {}, key),
      isolated(name),
      likely,
    );
    own.classList.toggle("chosen", name === head);
    own.classList.toggle("faded", isTyping && !matching.some((choice) => choice.name === name));
    return coloured(own, name);
  });
  byId("choices").replaceChildren(...buttons);
  drawParts(isTyping ? matching : null);
  const isOne = isTyping || screen.view === "ask";
  const verb = screen.view === "words" ? `Confirm all ${labels.length}` : "Mark checked";
  const caption = isOne
    ? [picked?.isNew ? "New: " : "", isolated(brief(picked?.name || "Save"))]
    : [verb];
  byId("confirm").replaceChildren(make("span", {}, ...caption), make("kbd", {}, "Enter"));
  byId("hint").replaceChildren(...hint(matching, picked?.name ?? ""));
}

/** Draw a row of toggles for each key of the present head. @param {Choice[] | null} matching */
function drawParts(matching) {
  const own = split(current()).parts;
  const every = [...new Set([...partsOf(current()), ...own])];
  const rows = [...new Set(every.map(keyOf))].map((key) => {
    const toggles = every
      .filter((part) => keyOf(part) === key)
      .map((name) => {
        const properties = { tabIndex: -1, title: name, ariaPressed: `${own.includes(name)}` };
        const toggle = button(
          () => choose({ name, isPart: true }),
          properties,
          isolated(valueIn(name)),
        );
        toggle.classList.toggle("chosen", name === matching?.[chosen]?.name);
        toggle.classList.toggle(
          "faded",
          matching?.every((choice) => choice.name !== name) ?? false,
        );
        return toggle;
      });
    return make("span", {}, isolated(key), ...toggles);
  });
  byId("parts").replaceChildren(...(screen.tokens.length ? rows : []));
}

/** @param {Choice[]} matching @param {string} picked */
function hint(matching, picked) {
  const known = matching.find(({ isNew }) => !isNew);
  if (typed.value.trim() && !matching.length) return ["No label in the tagset starts so."];
  if (matching[chosen]?.isNew && known)
    return ["Tab completes this to ", isolated(known.name), "."];
  if (screen.view === "ask" && !matching.length && (partsOf(picked).length || page.state.refining))
    return ["Type a part’s value to switch it on or off, or a new part as Key=Value."];
  if (screen.view === "ask" || matching.length) return [UNIVERSAL[picked] ?? ""];
  const moving = screen.view === "words" ? "↓ ↑ move" : "↓ ↑ go to the doubtful words, ← → to any";
  return [`${moving}. Space gives the next likeliest label, or type one.`];
}

async function drawUses() {
  const [token] = screen.tokens;
  if (screen.view !== "ask" || !token) byId("uses").hidden = true;
  byId("more").ariaExpanded = `${!byId("uses").hidden}`;
  if (byId("uses").hidden) return;
  /** @type {Found | undefined} */
  const found = await (await read("search", { query: token.word, label: "", start: 0 }))?.json();
  if (!found || token !== screen.tokens[0]) return;
  const others = found.tokens.filter(({ place }) => place !== token.place).slice(0, 10);
  const title = [counted(found.total - 1, "other use"), " of ", isolated(token.shown)];
  byId("uses").replaceChildren(make("h2", {}, ...title), tokenList(others));
}

function clear() {
  [typed.value, chosen] = ["", 0];
  drawChoices();
}

/** Tell whether a key can have been meant for this screen, and say so if it cannot. */
function wasSeen() {
  const why = queue.size ? "the last is still on its way" : "this screen had only just appeared";
  const isSeen = !queue.size && performance.now() >= readableAt;
  if (isSeen) return true;
  const what = typed.value.trim() ? `“${typed.value.trim()}”` : "That key";
  report([`${what} was not taken: ${why}. Look, and try again.`], true);
  if (queue.size) page.missed = " What you pressed meanwhile was not taken.";
  clear(); // Or it would go to a word that it was not typed for.
  return false;
}

/** @param {string} label */
function relabel(label) {
  edits.push([cursor, labels[cursor]]);
  labels[cursor] = label;
}

/**
 * Take a choice. A part, or another head that has parts, is only shown: its parts may need mending.
 * @param {Choice} choice
 */
function choose({ name, isPart }) {
  if (isPart) {
    const before = readableAt;
    give(toggled(current(), name), false);
    if (screen.view === "ask") readableAt = before; // Nothing new has to be read.
    return;
  }
  if (!partsOf(name).length || name !== headOf(name)) return give(name);
  if (name === headOf(current())) return give(current());
  give(new Map(screen.tokens[cursor]?.parts).get(name) ?? name, false);
}

/**
 * Give the current token a label. That of a question is saved at once, if it `isFinal`.
 * @param {string} label
 */
function give(label, isFinal = true) {
  // On a screen of several tokens this saves nothing yet, so it need not wait.
  if (!screen.tokens.length || ((screen.view === "ask" || queue.size) && !wasSeen())) return;
  if (!["ask", "row"].includes(screen.view) && screen.tokens[cursor].isBlind) {
    report(["That word is a test. It will come up under Answer."], true);
    return;
  }
  relabel(label);
  clear();
  drawTokens();
  if (screen.view === "ask" && isFinal) {
    edits = [];
    save();
  } else readableAt = performance.now() + READING_MS; // A double Enter must not confirm them all.
}

function save() {
  const { view, tokens } = screen;
  /** @type {Change[]} */
  const changes = tokens.flatMap((token, k) => {
    const isOwn = token.isChecked && (token.own || !token.opinions.length);
    const isSettled = view !== "ask" && isOwn && labels[k] === guessOf(token);
    return labels[k] && !isSettled ? [[token.place, labels[k], "", token.own]] : [];
  });
  if (changes.length) act(() => ({ changes, places: tokens.map(({ place }) => place) }));
  else if (view === "ask" || view === "row") report(["Type a label first."], true);
  else loadScreen(view, 1, tokens[0].place);
}

/** @param {number} k */
function moveTo(k) {
  cursor = Math.max(0, Math.min(labels.length - 1, k));
  clear();
  drawTokens();
}

/** @param {number} step */
function moveToDoubt(step) {
  const doubtful = screen.tokens.flatMap((token, k) => (token.isDoubtful ? [k] : []));
  const next = step > 0 ? doubtful.find((k) => k > cursor) : doubtful.findLast((k) => k < cursor);
  moveTo(next ?? cursor);
}

/** @param {number} step */
function moveChoice(step) {
  chosen = (chosen + step + choices().length) % Math.max(1, choices().length);
  drawChoices();
}

/** @param {number} step */
function leave(step) {
  const isEdited = screen.tokens.some((token, k) => labels[k] !== guessOf(token));
  if (isEdited) report(["Your changes here are not saved yet. Enter saves them."], true);
  else if (screen.tokens.length && (step > 0 || screen.view === "text") && !queue.size) {
    loadScreen(screen.view, step, screen.tokens[0].place);
  }
}

/** Whether some labels were changed on this screen, and would be lost with it. */
export const hasUnsaved = () =>
  page.view !== "review" &&
  (screen.view !== "ask" || edits.length > 0) &&
  !queue.size &&
  screen.tokens.some((token, k) => labels[k] !== guessOf(token));

/** Take back the last change on this screen. */
export function revert() {
  const [k, label] = edits.pop() ?? [cursor, labels[cursor]];
  labels[k] = label;
  moveTo(k);
  report(["Took back a change that was not saved yet."]);
}

/** What each of the keyboard's intents does. @type {Record<string, () => unknown>} */
export const INTENTS = {
  confirm: () => screen.tokens.length && wasSeen() && save(),
  choose: () =>
    choices()[chosen] ? choose(choices()[chosen]) : report(["That is no label here."], true),
  "choose and go on"() {
    INTENTS.choose();
    if (!typed.value) INTENTS[screen.view === "words" ? "next token" : "next doubt"]();
  },
  complete() {
    typed.value = choices().find(({ isNew }) => !isNew)?.name ?? typed.value;
    onTyping();
  },
  clear,
  flip() {
    const names = screen.tokens[cursor]?.ranking ?? [];
    if (queue.size) wasSeen();
    else if (names.length) relabel(names[(names.indexOf(labels[cursor]) + 1) % names.length]);
    drawTokens();
  },
  uses() {
    byId("uses").hidden = !byId("uses").hidden;
    drawUses();
  },
  "next choice": () => moveChoice(1),
  "previous choice": () => moveChoice(-1),
  "next token": () => moveTo(cursor + 1),
  "previous token": () => moveTo(cursor - 1),
  "next doubt": () => moveToDoubt(1),
  "previous doubt": () => moveToDoubt(-1),
  "next passage": () => leave(1),
  "previous passage": () => leave(-1),
};

/** A question mark is read from the field, since phones and input methods send no key for it. */
function onTyping() {
  chosen = 0;
  if (isUnsure(typed.value)) {
    clear();
    give(UNSURE);
  } else drawChoices();
}

typed.oninput = (event) => /** @type {InputEvent} */ (event).isComposing || onTyping();
typed.addEventListener("compositionend", onTyping);
onClick(byId("confirm"), () => INTENTS[typed.value.trim() ? "choose" : "confirm"]());
onClick(byId("skip"), () => give(UNSURE));
onClick(byId("more"), INTENTS.uses);
onClick(byId("next"), INTENTS["next passage"]);
onClick(byId("previous"), INTENTS["previous passage"]);
listeners.screen.push(showScreen);
listeners.state.push(() => {
  const { isFixed, labels: known, refining } = page.state;
  const stop = button(() => act(() => ({ refine: null })), {}, "Ask about all");
  const longest = Math.min(26, Math.max(0, ...known.map(({ name }) => name.length)));
  byId("choices").style.setProperty("--longest", `${0.85 * longest}ch`);
  byId("labelling").classList.toggle("has-parts", page.state.parts.length > 0);
  byId("refining").hidden = !refining;
  byId("refining").replaceChildren("Asking only about ", isolated(refining ?? ""), ". ", stop);
  typed.placeholder = isFixed ? "Number or name" : "Number, name or new label";
  if (matchMedia("(max-width: 32rem)").matches) typed.placeholder = "Label"; // No keys show there.
  if (!known.length) typed.placeholder = "A label of your own, such as NOUN or SURNAME";
  drawChoices();
});
