// Wires the page: its views, the keyboard, the first screen, and the buttons that save files.

/** @import { View } from "./types.d.ts" */
import { button, byId, dialog, field, make, onClick } from "./dom.js";
import { intentOf, isComposing } from "./keyboard.js";
import { hasUnsaved, INTENTS, isRightToLeft, revert } from "./labelling.js";
import {
  act,
  keepInTouch,
  listeners,
  loadScreen,
  page,
  queue,
  read,
  report,
  undo,
} from "./program.js";
import { drawProgress } from "./progress.js";
import "./reading.js";
import { drawReview } from "./review.js";
import { directionOf, UNIVERSAL } from "./text.js";

/** @type {View[]} */
const PROOFREADING = ["words", "sentences", "text"];
/** Each has a button's name, what to ask the program for, and the file's name. */
const FOR_A_TABLE = [
  ["Table, for Excel", "xlsx", "labelled.xlsx"],
  ["Table, as CSV", "csv", "labelled.csv"],
];
const FOR_A_TEXT = [
  ["Tagged text", "tsv", "labelled.tsv"],
  ["Spreadsheet", "xlsx", "labelled.xlsx"],
];
const FOR_BOTH = [
  ["CoNLL-U", "conllu", "labelled.conllu"],
  ["Tagger", "tagger", "taught.tagger"],
  ["Lexicon", "lexicon", "lexicon.csv"],
];

/** @type {{ labelling: View, proofreading: View }} */
const latest = { labelling: "ask", proofreading: "words" };
let dismissed = 0;

/** Leave the keyboard with the field, so that Enter never presses a button again. */
function focusField() {
  if (matchMedia("(pointer: coarse)").matches) return; // On a phone that would open the keyboard.
  byId(page.view === "review" ? "query" : "typed").focus({ preventScroll: true });
}

function drawViews() {
  const { view, state } = page;
  const isProofreading = PROOFREADING.some((own) => own === view);
  byId("start").hidden = !state.preview;
  byId("labelling").hidden = Boolean(state.preview) || view === "review";
  byId("review").hidden = Boolean(state.preview) || view !== "review";
  for (const own of ["ask", "review", ...PROOFREADING])
    byId(`to-${own}`).ariaPressed = `${own === view}`;
  if (view === "row") byId("to-ask").ariaPressed = "true";
  byId("to-proofread").ariaPressed = `${isProofreading}`;
  byId("to-sentences").textContent = state.isTable ? "By row" : "By sentence";
  if (view !== "review") latest.labelling = view;
  if (view !== "review" && isProofreading) latest.proofreading = view;
  history.replaceState(null, "", `#${view}`);
}

/** @param {View | "review"} view */
function showView(view) {
  if (hasUnsaved())
    return report(
      ["This screen has changes. Save them with Enter, or take them back with Undo."],
      true,
    );
  page.view = view;
  drawViews();
  focusField();
  drawProgress();
  return view === "review" ? drawReview() : loadScreen(view);
}

/** @type {Record<string, () => unknown>} */
const intents = {
  ...INTENTS,
  undo: () => (hasUnsaved() ? revert() : undo()),
  review: () => showView("review"),
  back: () => showView(latest.labelling),
  nothing() {},
};

document.addEventListener("keydown", (event) => {
  // An input method's Enter would submit a form in some browsers.
  if (event.key === "Enter" && isComposing(event) && !event.isComposing) event.preventDefault();
  if (!page.state || page.state.preview || document.querySelector("dialog[open]")) return;
  const target = /** @type {HTMLElement} */ (event.target);
  const input = field(page.view === "review" ? "query" : "typed");
  const intent = intentOf(event, {
    view: page.view,
    isTyping: Boolean(input.value.trim()) && (page.view !== "review" || target === input),
    isOnButton: target.matches("button, summary"),
    isRightToLeft: isRightToLeft(),
  });
  if (intent) {
    event.preventDefault();
    intents[intent]();
  } else if (
    /^\S$/u.test(event.key) &&
    !(event.ctrlKey || event.metaKey) &&
    page.view !== "review"
  ) {
    byId("typed").focus();
  }
});

document.addEventListener("click", (event) => {
  const path = event.composedPath();
  const isOurs = ["labelling", "status-bar"].some((id) => path.includes(byId(id)));
  if (!isOurs || document.querySelector("dialog[open]") || !getSelection()?.isCollapsed) return;
  if (document.activeElement instanceof HTMLButtonElement) document.activeElement.blur();
  focusField();
});

/** @param {string[]} download */
function downloadButton([caption, address, name]) {
  const own = button(
    async () => {
      Object.assign(own, { disabled: true, textContent: "Working…" });
      const blob = await (await read(address))?.blob();
      dialog("saving").close();
      if (blob)
        make("a", {
          href: URL.createObjectURL(blob),
          download: `${page.state.corpus.split(".")[0]}-${name}`,
        }).click();
    },
    {},
    caption,
  );
  return own;
}

function drawState() {
  const { corpus, file, notices, preview, isRightToLeft } = page.state;
  byId("corpus").textContent = corpus;
  byId("file").textContent = file;
  byId("notices-card").hidden = notices.length <= dismissed;
  byId("notices").replaceChildren(
    ...notices
      .slice(dismissed)
      .slice(-8)
      .map((text) => make("p", {}, text)),
  );
  const lines = preview?.map((text) => make("p", { dir: directionOf(text, isRightToLeft) }, text));
  byId("preview").replaceChildren(...(lines ?? []));
  drawViews();
}

byId("tagset-form").onsubmit = async (event) => {
  event.preventDefault();
  if (queue.size || !page.state.preview) return;
  const kind = new FormData(/** @type {HTMLFormElement} */ (event.target)).get("tagset");
  const tagset = kind === "own" ? field("tagset").value || "," : kind;
  if (await act(() => ({ tagset }))) focusField();
};
byId("tagset").oninput = () => {
  /** @type {HTMLInputElement} */ (document.querySelector("[value=own]")).checked = true;
};
byId("universal").append(
  ...Object.entries(UNIVERSAL).flatMap(([tag, help]) => [
    make("dt", {}, tag),
    make("dd", {}, help),
  ]),
);
for (const view of /** @type {const} */ (["ask", "review", "words", "sentences", "text"])) {
  onClick(byId(`to-${view}`), () => showView(view));
}
onClick(byId("to-proofread"), () => showView(latest.proofreading));
onClick(byId("undo"), intents.undo);
onClick(byId("to-save"), () => {
  const own = [...(page.state.isTable ? FOR_A_TABLE : FOR_A_TEXT), ...FOR_BOTH];
  if (page.state.originals) own.unshift(page.state.originals);
  byId("downloads").replaceChildren(...own.map(downloadButton));
  dialog("saving").showModal();
});
onClick(byId("dismiss"), () => {
  dismissed = page.state.notices.length;
  drawState();
});
addEventListener("refine", () => showView("ask"));
dialog("saving").onclose = focusField;
addEventListener("beforeunload", (event) => hasUnsaved() && event.preventDefault());
listeners.screen.push(drawViews);
listeners.state.push(drawState, function start() {
  if (document.body.dataset.started) return;
  document.body.dataset.started = "yes";
  const named = /** @type {const} */ (["review", "words", "sentences", "text"]);
  showView(named.find((view) => `#${view}` === firstAddress) ?? "ask");
});
const firstAddress = location.hash;
keepInTouch();
