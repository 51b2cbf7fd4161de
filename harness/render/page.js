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
for (const element of document.querySelectorAll("circle > title, dfn")) {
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
  const leaves = [...tree.querySelectorAll(".leaf")];
  const words = leaves.map((leaf) => `\n${leaf.dataset.words}\n`);
  tree.querySelector("input").addEventListener("input", ({ target }) => {
    const word = target.value.trim().normalize(),
      wanted = `\n${word}\n`;
    let place = words.findIndex((own) => own.includes(wanted));
    if (place < 0)
      place = words.findIndex((own) => own.toLowerCase().includes(wanted.toLowerCase()));
    const leaf = word ? leaves[place] : undefined;
    tree.querySelector(".found")?.classList.remove("found");
    leaf?.classList.add("found");
    for (const fork of leaf ? tree.querySelectorAll("details") : [])
      fork.open = fork.contains(leaf);
    tree.querySelector("output").textContent = leaf
      ? `is in class ${leaf.firstChild.textContent}`
      : word && "is not among the words";
  });
}

for (const views of document.querySelectorAll(".views")) {
  const menus = [...views.querySelectorAll("select")];
  const show = () => {
    const wanted = menus.map((menu) => menu.selectedIndex).join();
    for (const view of views.querySelectorAll(".view"))
      view.hidden = view.dataset.answers !== wanted;
    views.querySelector(".lacking").hidden = Boolean(views.querySelector(".view:not([hidden])"));
  };
  views.addEventListener("change", show);
  addEventListener("pageshow", show); // A browser may restore the menus' earlier choices.
}
