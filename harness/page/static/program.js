// Talking to the program. Nothing shows as saved until the program has said that it is.

/** @import { Reply, Screen, State, View } from "./types.d.ts" */
import { byId, field, phrase } from "./dom.js";
import { Queue, Refusal } from "./queue.js";
import { counted } from "./text.js";

const UNREACHABLE =
  "The program is not answering, so nothing can be saved now. Your earlier answers are safe. " +
  "If it has stopped, run harness teach again, and open the address that it prints.";
const RESTARTED = "The program has been started again. Open the new address that it printed.";
const HEARTBEAT_MS = 2000;
const PATIENCE_MS = 15000;

export const page = {
  state: /** @type {State} */ (/** @type {unknown} */ (null)),
  /** @type {View | "review"} */
  view: "ask",
  /** The program's version before this tab's last change of labels. */
  before: -1,
  /** What was typed or pressed, and not taken, while an action was on its way. */
  missed: "",
};
/** @type {{ state: (() => void)[], screen: ((screen: Screen) => void)[] }} */
export const listeners = { state: [], screen: [] };

/** The reasons for the red notice. Each goes as soon as it no longer holds. */
const alerts = { queue: "", heartbeat: "" };

/** @param {keyof typeof alerts} cause @param {string} message */
function alertWith(cause, message) {
  alerts[cause] = message;
  const shown = alerts.queue || alerts.heartbeat;
  Object.assign(byId("alert"), { textContent: shown, hidden: !shown });
}

/** Say what has just happened. @param {(Node | string)[]} parts @param {boolean} [isWarning] */
export function report(parts, isWarning = false) {
  byId("status").replaceChildren(...parts);
  byId("status").classList.toggle("warning", isWarning);
}

/** @param {string} name @param {object} [body] @param {AbortSignal} [signal] */
async function request(name, body, signal) {
  const method = body ? "POST" : "GET";
  const response = await fetch(name, { method, body: body && JSON.stringify(body), signal });
  // A program that was started again has a new secret.
  if (response.status === 403) throw new Refusal(RESTARTED);
  if (!response.ok) throw new Refusal(await response.text());
  return response;
}

/** Ask for something that changes nothing. @param {string} name @param {object} [body] */
export async function read(name, body) {
  try {
    return await request(name, body);
  } catch (error) {
    report([error instanceof Refusal ? error.message : "The program is not answering."], true);
    return null;
  }
}

/** @param {Reply} reply */
function show({ state, screen }) {
  if (page.state && state.version < page.state.version) return;
  if (JSON.stringify(state) !== JSON.stringify(page.state)) {
    page.state = state;
    for (const listener of listeners.state) listener();
  }
  if (screen && page.view !== "review") for (const listener of listeners.screen) listener(screen);
}

/** @type {Queue<{ name: string, body: object }, Reply>} */
export const queue = new Queue(
  async (id, { name, body }) => (await request(name, { id, ...body })).json(),
  (health, size) => {
    document.body.classList.toggle("waiting", health === "slow" || health === "stuck");
    if (health === "slow") report(["Waiting for the program…"]);
    const waiting = ` ${counted(size, "action")} will be tried again while this page is open.`;
    alertWith("queue", health === "stuck" ? UNREACHABLE + waiting : "");
  },
);

/**
 * Queue an action, and say how it went.
 * @param {() => object} action It is made when its turn comes.
 * @returns {Promise<Reply | null>} Null if it was refused.
 */
export async function act(action) {
  let view = page.view;
  const make = () => {
    view = page.view;
    return { name: "act", body: { view, action: action() } };
  };
  try {
    const reply = await queue.add(make, (reply) => {
      page.before = reply.before ?? -1;
      if (reply.refusal) report([`Not saved. ${reply.refusal}`], true);
      else report([...phrase(reply.said ?? []), page.missed], Boolean(page.missed));
      page.missed = "";
      show(view === page.view ? reply : { state: reply.state });
    });
    return reply.refusal ? null : reply;
  } catch (error) {
    report([`Not saved. ${/** @type {Error} */ (error).message}`], true);
    return null;
  }
}

export function undo() {
  if (!(page.state.undo || queue.size)) return report(["There is nothing to take back."]);
  return act(() => ({ undo: page.state.undo?.id ?? "" }));
}

/** Queue a request for a screen. @param {View} view @param {number} [step] @param {number} [place] */
export async function loadScreen(view, step = 0, place = -1) {
  const make = () => ({ name: "screen", body: { view, step, place } });
  try {
    await queue.add(make, (reply) => {
      if (document.body.classList.contains("waiting")) report([]);
      show(view === page.view ? reply : { state: reply.state });
    });
  } catch (error) {
    report([/** @type {Error} */ (error).message], true);
  }
}

/** Notice another tab's answers, an edit of the file, and a program that has stopped. */
export async function keepInTouch() {
  try {
    const response = await request("state", undefined, AbortSignal.timeout(PATIENCE_MS));
    const state = await response.json();
    if (!queue.size) show({ state });
    alertWith("heartbeat", "");
  } catch (error) {
    alertWith("heartbeat", error instanceof Refusal ? error.message : UNREACHABLE);
  }
  setTimeout(keepInTouch, HEARTBEAT_MS);
}

listeners.state.push(() => {
  const { undo: last } = page.state;
  field("undo").disabled = !last;
  byId("undo").title = last ? `Take back: ${last.said.join("")}` : "";
  if (last && !byId("status").textContent) report(["Last saved: ", ...phrase(last.said)]);
});
addEventListener("beforeunload", (event) => queue.size && event.preventDefault());
