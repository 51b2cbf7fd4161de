const SECONDS = { ms: 1e-3, min: 60, h: 3600 };

function sortKey(cell) {
  const text = cell.textContent.replaceAll(",", "").replace("−", "-");
  const number = text.match(/^[(*]?([-+]?\d+\.?\d*)(?: (ms|min|h)\b)?/);
  return number ? number[1] * (SECONDS[number[2]] ?? 1) : text;
}

function sortBy(heading) {
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.cells) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const body = heading.closest("table").tBodies[0];
  const rows = [...body.rows].map((row) => [sortKey(row.cells[heading.cellIndex]), row]);
  // Cells without a number go last, whichever way numbers run.
  rows.sort(([a], [b]) =>
    typeof a !== typeof b ? (typeof a === "number" ? -1 : 1) : sign * ((a > b) - (a < b)),
  );
  body.append(...rows.map(([, row]) => row));
}

for (const heading of document.querySelectorAll("th")) {
  heading.tabIndex = 0;
  heading.addEventListener("click", () => sortBy(heading));
  heading.addEventListener("keydown", (event) => event.key === "Enter" && sortBy(heading));
}

// A browser's own tooltips come late, and never on a touch screen.
const tip = Object.assign(document.createElement("div"), { id: "tip", hidden: true });
document.body.append(tip);
for (const element of document.querySelectorAll(".point > title, dfn")) {
  const isTerm = element.matches("dfn");
  (isTerm ? element : element.parentNode).dataset.tip = isTerm
    ? element.title
    : element.textContent;
  isTerm ? element.removeAttribute("title") : element.remove();
}
for (const type of ["pointerover", "focusin"]) {
  document.addEventListener(type, ({ target }) => {
    tip.hidden = !target.dataset?.tip;
    if (tip.hidden) return;
    tip.textContent = target.dataset.tip;
    tip.style.left = 0;
    const box = target.getBoundingClientRect();
    tip.style.left = `${Math.max(4, Math.min(box.left, innerWidth - tip.offsetWidth - 20))}px`;
    tip.style.top = `${box.bottom + 8}px`;
  });
}

for (const tree of document.querySelectorAll(".tree")) {
  const lists = [...tree.querySelectorAll(".leaf > p")];
  const words = lists.map((list) => list.textContent.split("\n"));
  let opened = []; // By the last search, and so closed by the next.

  const find = (isWanted) => {
    const number = words.findIndex((own) => own.some(isWanted));
    return number < 0 ? null : [number, words[number].findIndex(isWanted)];
  };

  const reveal = (number, place) => {
    const [list, own] = [lists[number], words[number]];
    const mark = Object.assign(document.createElement("mark"), { textContent: own[place] });
    const before = [...own.slice(0, place), ""].join("\n");
    list.replaceChildren(before, mark, ["", ...own.slice(place + 1)].join("\n"));
    opened = [...tree.querySelectorAll("details:not([open])")].filter((f) => f.contains(list));
    for (const fold of opened) fold.open = true;
    list.parentNode.classList.add("found");
    mark.scrollIntoView({ block: "center" });
    return `is in class ${list.parentNode.querySelector("code").textContent}`;
  };

  tree.querySelector("input").addEventListener("input", ({ target }) => {
    for (const fold of opened.splice(0)) fold.open = false;
    tree.querySelector(".found")?.classList.remove("found");
    const mark = tree.querySelector("mark");
    mark?.replaceWith(mark.textContent);
    const word = target.value.trim().normalize();
    const lower = word.toLowerCase();
    const match =
      word && (find((own) => own === word) ?? find((own) => own.toLowerCase() === lower));
    tree.querySelector("output").textContent = match
      ? reveal(...match)
      : word && "is not among the words";
  });

  // A button's value selects the folds that it leaves open.
  for (const button of tree.querySelectorAll("button")) {
    button.addEventListener("click", () => {
      opened = [];
      for (const fold of tree.querySelectorAll("details")) fold.open = fold.matches(button.value);
    });
  }
}

// Every row of menus on the page asks the same questions, and they all keep the same answers.
const views = [...document.querySelectorAll(".view")];
const menuRows = [...document.querySelectorAll(".views")].map((own) => [
  ...own.querySelectorAll("select"),
]);
const choicesOf = (view) => view.dataset.answers.split(" ");

// Where nothing answers to the menus, keep the one that was changed and most of the others.
function show(menus, changed) {
  const agreement = (choice) =>
    menus.reduce(
      (sum, menu, k) =>
        sum + (menu.selectedIndex === choice[k]) * (menu === changed ? menus.length : 1),
      0,
    );
  const nearest = views
    .flatMap(choicesOf)
    .map((choice) => choice.split(",").map(Number))
    .reduce((best, choice) => (agreement(choice) > agreement(best) ? choice : best));
  for (const row of menuRows)
    for (const [k, menu] of row.entries()) menu.selectedIndex = nearest[k];
  for (const view of views) view.hidden = !choicesOf(view).includes(nearest.join());
}

for (const menus of menuRows)
  for (const menu of menus) menu.addEventListener("change", () => show(menus, menu));
// A browser may restore the menus' earlier choices.
addEventListener("pageshow", () => menuRows.length && show(menuRows[0]));

// Paper cannot be unfolded. A class's whole list of words is printed only if it is open.
const unfolded = [];
addEventListener("beforeprint", () => {
  unfolded.push(...document.querySelectorAll(":is(.part, .fork):not([open])"));
  for (const fold of unfolded) fold.open = true;
});
addEventListener("afterprint", () => {
  for (const fold of unfolded.splice(0)) fold.open = false;
});
