// Lists of tokens in context, and the dialog in which a label is corrected.

import { byId, coloured, counted, inContext, isolated, make, percent } from "./dom.js";
import { save, store } from "./store.js";

const dialog = byId("editor");

// Each action is a button's name and a function of the typed label. Enter takes the first.
export function edit(title, text, label, actions) {
  const input = byId("editor-label");
  const buttons = actions.map(([name, act]) => make("button", { act }, ...name));
  const cancel = make("button", { type: "button", onclick: () => dialog.close() }, "Cancel");
  byId("editor-title").replaceChildren(...title);
  byId("editor-text").replaceChildren(...text);
  byId("editor-actions").replaceChildren(...buttons, cancel);
  byId("known").replaceChildren(...store.state.labels.map((value) => make("option", { value })));
  dialog.querySelector("form").onsubmit = (event) => {
    event.preventDefault();
    dialog.close();
    event.submitter.act(input.value.trim());
  };
  input.value = label;
  dialog.showModal();
  input.select();
}

export async function labelWord({ word, shown }, label, kind = "always") {
  const what = !label ? [isolated(shown), " has no label as a whole."]
    : kind === "always" ? ["every ", isolated(shown), " is ", isolated(label), "."]
    : [isolated(shown), " is usually ", isolated(label), "."];
  const reply = await save("change", { changes: [[word, label, kind]] }, what);
  const places = reply ? reply.exceptions : [];
  if (!places.length) return;
  const theirs = counted(places.length, "token");
  edit([`You gave ${theirs} of `, isolated(shown), " another label"], ["Those stay as they are, unless you change them too."], label,
    [[["Change them too"], (label) => save("change", { changes: places.map((place) => [place, label]) },
      [`${theirs} of `, isolated(shown), " changed to ", isolated(label), "."])]]);
}

function correct(token) {
  const alone = (label) => save("change", { changes: [[token.place, label]] },
    [isolated(token.shown), " is ", isolated(label), "."]);
  edit(["Which label is right?"], inContext(token), token.likelier ?? token.label, [
    [["Only here"], alone],
    [["Every ", isolated(token.shown)], (label) => labelWord(token, label)],
    [["Usually"], (label) => labelWord(token, label, "usually")],
  ]);
}

export const labelButton = (label, onclick, name) =>
  coloured(make("button", { className: "label", onclick, name }, isolated(label || "label…")), label);

export function tokenList(tokens) {
  return make("ul", { className: "tokens" }, ...tokens.map((token) => {
    const note = token.likelier ? [isolated(token.likelier), "?"]
      : [token.isAnswered ? "yours" : token.probability < 1 && token.label ? percent(token.probability) : ""];
    return make("li", {},
      make("span", { dir: "auto" }, ...inContext(token)),
      make("small", {}, ...note),
      labelButton(token.label, () => correct(token), `token ${token.place}`));
  }));
}
