// Lists of tokens in context, and the dialogs in which a label is corrected.

/** @import { Change, Excerpt, ListedToken, Phrase } from "./types.d.ts" */
import { button, byId, coloured, dialog, field, isolated, make, phrase } from "./dom.js";
import { choicesFor, READING_MS, tidied } from "./keyboard.js";
import { headOf } from "./parts.js";
import { act, page } from "./program.js";
import { counted, directionOf, percent } from "./text.js";

/** Show a token in its context. @param {Excerpt} token @param {boolean} [isAligned] */
export function excerpt({ left, shown, right }, isAligned = false) {
  const dir = directionOf(`${left} ${shown} ${right}`, page.state.isRightToLeft);
  const mark = make("mark", {}, shown);
  if (!isAligned) return make("span", { dir }, left, " ", mark, " ", right);
  const [before, after] = [left, right].map((side) => make("span", {}, make("span", {}, side)));
  return make("span", { dir, className: "aligned" }, before, mark, after);
}

/**
 * Open the dialog. Enter takes the first action.
 * @param {Phrase} title @param {(Node | string)[]} text
 * @param {string | null} label What the field starts with, or null for no field.
 * @param {[Phrase, (label: string) => unknown][]} actions Each gets the typed label.
 * @param {string[]} [parts] If a part is wanted, and no label: those to suggest.
 */
export function edit(title, text, label, actions, parts) {
  const [editor, input, openedAt] = [dialog("editor"), field("editor-label"), performance.now()];
  const buttons = actions.map(([name]) => make("button", {}, ...phrase(name)));
  const cancel = button(() => editor.close(), {}, "Cancel");
  byId("editor-title").replaceChildren(...phrase(title));
  byId("editor-text").replaceChildren(...text);
  byId("editor-actions").replaceChildren(...buttons, cancel);
  const known = page.state.labels.map(({ name, key }) =>
    make("option", { value: name, label: `${key} ${name}` }),
  );
  byId("known").replaceChildren(...(parts?.map((value) => make("option", { value })) ?? known));
  editor.onsubmit = (event) => {
    event.preventDefault();
    if (performance.now() < openedAt + READING_MS && input.value === (label ?? "")) return;
    editor.close();
    const [, run] = actions[buttons.indexOf(/** @type {HTMLButtonElement} */ (event.submitter))];
    const [meant] = choicesFor(input.value, page.state.labels, page.state.isFixed);
    run(meant && !parts ? meant.name : tidied(input.value));
  };
  Object.assign(input, { value: label ?? "", hidden: label === null });
  editor.showModal();
  if (label === null)
    cancel.focus(); // A question that comes unasked must not be answered by Enter.
  else input.select();
}

/** @param {Change[]} changes */
const save = (changes) => act(() => ({ changes, places: [] }));

/**
 * Give a whole word a label, and offer to change the answers that an always-rule leaves out.
 * @param {{ word: string, shown: string }} subject @param {string | null} label
 * @param {"always" | "usually"} kind @param {string | null} [old]
 */
export async function labelWord({ word, shown }, label, kind, old = null) {
  const places = (await save([[word, label, kind, old]]))?.exceptions ?? [];
  if (!(label && places.length)) return;
  const title = [`${counted(places.length, "token")} of `, shown, " had another label already"];
  const text = ["An answer about one token outranks a rule, so those stay unless you change them."];
  const change = () => save(places.map((place) => [place, label, "", null]));
  edit(title, text, null, [[["Change them to ", label], change]]);
}

/** @param {ListedToken} token */
function correct(token) {
  const start = token.own && token.own !== "?" ? token.own : token.label;
  edit(["Which label is right?"], [excerpt(token)], start, [
    [["Only here"], (label) => save([[token.place, label, "", token.own]])],
    [["Every ", token.shown], (label) => labelWord(token, label, "always")],
    [["Usually"], (label) => labelWord(token, label, "usually")],
  ]);
}

/** @param {string} label @param {() => unknown} onclick @param {string} name */
export const labelButton = (label, onclick, name) =>
  coloured(
    button(onclick, { className: "label", name }, isolated(label || "label…")),
    headOf(label),
  );

/** @param {ListedToken} token */
function remark({ likelier, listed, opinions, own, label, probability }) {
  if (likelier) return [isolated(likelier), "?"];
  if (listed) return ["listed as ", isolated(listed)];
  if (opinions.length) return opinions.flatMap(([who, own]) => [isolated(`${who}: ${own}`), " "]);
  if (own) return [own === "?" ? "skipped" : "yours"];
  return [label && probability < 1 ? percent(probability) : ""];
}

/** @param {ListedToken[]} tokens @param {boolean} [canConfirm] Whether each can leave its list. */
export function tokenList(tokens, canConfirm = false) {
  const rows = tokens.map((token) => {
    const { place, label, own } = token;
    const confirm = () => save([[place, label, "confirmed", own]]);
    return make(
      "li",
      {},
      excerpt(token),
      make("small", {}, ...remark(token)),
      labelButton(label, () => correct(token), `token ${place}`),
      canConfirm && label ? button(confirm, { name: `confirm ${place}` }, "It is right") : "",
    );
  });
  return make("ul", { className: "tokens" }, ...rows);
}
