// How far the work has come: the estimate, what is left to check, and each label's share.

/** @import { Estimate, Progress } from "./types.d.ts" */
import { byId, coloured, draw, isolated, make, note } from "./dom.js";
import { listeners, page, queue, read } from "./program.js";
import { counted, percent } from "./text.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [36, 268, 8, 120];
const WORTH_PROOFREADING = 200;
const PAUSE_MS = 60;

/** @param {Estimate[]} curve */
function drawCurve(curve) {
  const last = curve[curve.length - 1];
  const floor = Math.floor(4 * Math.min(0.75, ...curve.map(({ low }) => low))) / 4;
  const [least, most] = [curve[0].answers, Math.max(curve[0].answers + 30, last.answers)];
  /** @param {number} answers */
  const x = (answers) => LEFT + ((RIGHT - LEFT) * (answers - least)) / (most - least);
  /** @param {number} share */
  const y = (share) => BOTTOM - ((BOTTOM - TOP) * (share - floor)) / (1 - floor);
  /** @param {"low" | "high" | "accuracy"} name */
  const line = (name) => curve.map((point) => `${x(point.answers)},${y(point[name])}`);
  const rules = [0, 0.25, 0.5, 0.75, 1]
    .filter((share) => share >= floor)
    .flatMap((share) => [
      draw("path", { class: "rule", d: `M${LEFT} ${y(share)}H${RIGHT}` }),
      draw("text", { x: LEFT - 5, y: y(share) + 4, "text-anchor": "end" }, percent(share)),
    ]);
  byId("curve").replaceChildren(
    ...rules,
    draw("polygon", { points: [...line("low"), ...line("high").reverse()].join(" ") }),
    draw("polyline", { points: line("accuracy").join(" ") }),
    draw("circle", { cx: x(last.answers), cy: y(last.accuracy), r: 3 }),
    draw("text", { x: LEFT, y: BOTTOM + 16 }, least.toLocaleString("en")),
    draw("text", { x: RIGHT, y: BOTTOM + 16, "text-anchor": "end" }, counted(most, "answer")),
  );
}

/** @param {Progress} progress */
function drawEstimate({ curve, fewest }) {
  const last = curve.at(-1);
  byId("curve").classList.toggle("empty", curve.length < 2);
  if (!last) {
    byId("estimate").textContent = `After ${fewest} answers, you will see how much is right.`;
    return;
  }
  const digits = last.accuracy > 0.95 ? 1 : 0;
  byId("estimate").replaceChildren(
    "About ",
    make("strong", {}, percent(last.accuracy, digits)),
    " of the words are tagged right, probably between ",
    `${percent(last.low, digits)} and ${percent(last.high, digits)}.`,
    last.answers < 2 * WORTH_PROOFREADING ? " After about 400 answers, go on to Proofread." : "",
  );
  drawCurve(curve);
}

/** @param {Progress} progress */
function drawOutlook({ curve, checked, tokens, outlook, audit }) {
  const last = curve.at(-1);
  const isDue = last && (last.answers >= WORTH_PROOFREADING || !["ask", "row"].includes(page.view));
  const audited =
    audit &&
    `Audit: ${percent(audit.accuracy, 1)} right (${percent(audit.low, 1)} to ${percent(audit.high, 1)}).`;
  if (!isDue) return byId("outlook").replaceChildren(audited ? note(audited) : "");
  const errors = Number(((1 - last.accuracy) * tokens).toPrecision(2));
  const rows = outlook.flatMap(([goal, share]) => [
    make("dt", {}, `For ${percent(goal)}`),
    make(
      "dd",
      {},
      share ? `check about ${percent(Math.max(0.01, share))} more` : "probably reached",
    ),
  ]);
  byId("outlook").replaceChildren(
    make(
      "p",
      {},
      make("strong", {}, percent(checked, 1)),
      " of the text is checked, and about ",
      counted(Math.round(errors), "error"),
      " may be left.",
    ),
    make("dl", {}, ...rows),
    audited ? note(audited) : "",
  );
}

/** @param {Progress} progress */
function drawShares({ shares }) {
  byId("shares-card").hidden = !shares.length;
  const rows = shares.flatMap(([label, share]) => {
    const bar = coloured(make("i"), label);
    bar.style.width = percent(share / shares[0][1]);
    return [isolated(label), bar, make("small", {}, share < 0.005 ? "<1%" : percent(share))];
  });
  byId("shares").replaceChildren(...rows);
}

/** @param {Progress} progress */
function drawBreakdown({ rows, facets }) {
  const range = rows && `probably between ${percent(rows.low)} and ${percent(rows.high)}.`;
  const sentence = rows
    ? [
        "About ",
        make("strong", {}, percent(rows.accuracy)),
        ` of the rows are wholly right, ${range}`,
      ]
    : [];
  byId("rows").replaceChildren(...sentence);
  /** @param {number | null} share */
  const cell = (share) => make("td", {}, share === null ? "–" : percent(share));
  const headings = [
    ["", ""],
    ["right", "Of the words that get it"],
    ["found", "Of the words that should"],
  ];
  byId("facets-card").hidden = !facets.length;
  byId("facets").replaceChildren(
    make("tr", {}, ...headings.map(([name, title]) => make("th", { title }, name))),
    ...facets.map(({ name, precision, recall }) =>
      make("tr", {}, make("th", {}, isolated(name)), cell(precision), cell(recall)),
    ),
  );
}

let timer = 0;

/** It waits for a pause, so that it never holds up an answer. */
export function drawProgress() {
  byId("count").textContent =
    counted(page.state.answers, "answer") +
    (page.state.othersAnswers
      ? `, and ${page.state.othersAnswers.toLocaleString("en")} of colleagues`
      : "");
  clearTimeout(timer);
  timer = setTimeout(async () => {
    if (queue.size) return drawProgress();
    /** @type {Progress | undefined} */
    const progress = await (await read("progress"))?.json();
    if (!progress || progress.version < page.state.version) return;
    drawEstimate(progress);
    drawOutlook(progress);
    drawShares(progress);
    drawBreakdown(progress);
    const weights = progress.weights.flatMap(([title, share]) => [
      make("dt", {}, percent(share)),
      make("dd", {}, isolated(title)),
    ]);
    byId("weights-card").hidden = !weights.length;
    byId("weights").replaceChildren(...weights);
  }, PAUSE_MS);
}

listeners.state.push(drawProgress);
