import assert from "node:assert/strict";
import { test } from "node:test";
import { choicesFor, intentOf, isUnsure } from "../../harness/page/static/keyboard.js";
import { toggled } from "../../harness/page/static/parts.js";
import { directionOf } from "../../harness/page/static/text.js";

const names = ["noun", "verb", "3SG", "àmì", ..."abcdefgh"];
const labels = names.map((name, k) => ({ name, key: `${k + 1}` }));
const meant = (typed, isFixed = false) =>
  choicesFor(typed, labels, isFixed).map(({ name }) => name);

test("what was typed comes before a label that only starts so", () => {
  assert.deepEqual(meant("N"), ["N", "noun"]);
  assert.deepEqual(meant("N", true), ["noun"]);
  assert.deepEqual(meant(" NOUN "), ["noun"]);
  assert.deepEqual(meant("z", true), []);
});

test("a number is a label's key, in any script and beyond nine", () => {
  for (const typed of ["2", "٢", "۲", "２", "२"]) assert.equal(meant(typed)[0], "verb");
  assert.equal(meant("12")[0], "h");
  assert.equal(meant("2PL")[0], "2PL");
  assert.deepEqual(meant("3sg"), ["3SG"]);
});

test("combining marks find the same label", () => {
  assert.deepEqual(meant("àmì".normalize("NFD")), ["àmì"]);
});

test("any script's question mark skips", () => {
  assert.deepEqual(["?", "؟", "？", "a?", ""].map(isUnsure), [true, true, true, false, false]);
});

test("no letter or digit acts by itself", () => {
  for (const view of ["ask", "words", "sentences", "text"]) {
    for (const key of "3n١") assert.equal(intentOf({ key }, { view, isTyping: false }), null);
  }
});

test("Enter does nothing if it is held down, ends a composition, or is a button's", () => {
  const where = { view: "ask", isTyping: false };
  assert.equal(intentOf({ key: "Enter" }, where), "confirm");
  assert.equal(intentOf({ key: "Enter" }, { ...where, isTyping: true }), "choose");
  assert.equal(intentOf({ key: "Enter", repeat: true }, where), "nothing");
  assert.equal(intentOf({ key: "Enter", keyCode: 229 }, where), null);
  assert.equal(intentOf({ key: "Enter", isComposing: true }, where), null);
  assert.equal(intentOf({ key: "Enter" }, { ...where, isOnButton: true }), null);
});

test("a space flips a label, unless it is part of one", () => {
  assert.equal(intentOf({ key: " " }, { view: "words", isTyping: false }), "flip");
  assert.equal(intentOf({ key: " " }, { view: "words", isTyping: true }), null);
});

test("arrows go the way they point in right-to-left text", () => {
  const where = { view: "text", isTyping: false, isRightToLeft: true };
  assert.equal(intentOf({ key: "ArrowLeft" }, where), "next token");
  assert.equal(intentOf({ key: "ArrowLeft" }, { ...where, view: "ask" }), "undo");
});

test("Ctrl-Z undoes on any layout, but leaves typing to the browser", () => {
  const key = { key: "я", code: "KeyZ", ctrlKey: true };
  assert.equal(intentOf(key, { view: "review", isTyping: false }), "undo");
  assert.equal(intentOf(key, { view: "ask", isTyping: true }), null);
  assert.equal(intentOf({ ...key, key: "y" }, { view: "ask", isTyping: false }), null);
});

test("an excerpt's direction does not go by its first word", () => {
  assert.equal(directionOf("Microsoft Windows هو", true), "rtl");
  assert.equal(directionOf("BBC قالت إن", false), "rtl");
  assert.equal(directionOf("سلام means peace here", false), "ltr");
  assert.equal(directionOf("all in English", true), "ltr");
});

test("a part is picked by its value, and a new one is made even with a fixed tagset", () => {
  const parts = ["Number=Plur", "Person=2"];
  const first = (typed, own = parts) => choicesFor(typed, labels, true, own)[0];
  assert.deepEqual(first("pl"), { name: "Number=Plur", isPart: true });
  assert.equal(first("2").name, "verb");
  assert.equal(first("Case=Gen").isPart, true);
  assert.equal(first("Case=Gen", null), undefined);
  assert.equal(first("NOUN|Case=Gen").name, "noun|Case=Gen");
  assert.equal(first("NOUN Case=Gen Number=Plur").name, "noun|Case=Gen|Number=Plur");
  assert.equal(first("verb form=Past", ["verb form=Past"]).isPart, true);
});

test("a part replaces one with its key, or goes if it is there", () => {
  assert.equal(toggled("N|Number=Sing", "Case=Gen"), "N|Case=Gen|Number=Sing");
  assert.equal(toggled("N|Number=Sing", "Number = Plur"), "N|Number=Plur");
  assert.equal(toggled("N|Number=Sing", "Number=Sing"), "N");
});
