// Talking to the program. Nothing shows as saved until the program has said that it is.

import { byId } from "./dom.js";

const GONE = "The program has stopped, or cannot be reached, so nothing can be saved now. " +
  "Your earlier answers are safe. Run harness teach again, and open the address that it prints.";

export const store = { state: null, isGone: false, isBusy: false, history: [] };
const listeners = [];
export const onChange = (listener) => listeners.push(listener);

function alertWith(message) {
  Object.assign(byId("alert"), { textContent: message, hidden: !message });
}

function setGone(isGone) {
  if (isGone || store.isGone) alertWith(isGone ? GONE : "");
  store.isGone = isGone;
  document.body.classList.toggle("gone", isGone);
}

// Resolves to null if the request failed, having said why.
export async function request(name, body, read = (response) => response.json()) {
  const options = body && { method: "POST", body: JSON.stringify(body) };
  try {
    const response = await fetch(name, options);
    setGone(response.status === 403); // A program that was started again has a new secret.
    if (response.ok) return await read(response);
    if (!store.isGone) alertWith(`${body ? "Not saved. " : ""}${await response.text()}`);
  } catch {
    setGone(true);
  }
  return null;
}

function show(state) {
  if (store.state && state.version <= store.state.version) return;
  store.state = state;
  for (const listener of listeners) listener(state);
}

export async function refresh() {
  const state = await request("state");
  if (state) show(state);
}

// One at a time, so that a key pressed twice cannot answer a question that nobody has seen.
async function send(name, body) {
  if (store.isBusy) return null;
  store.isBusy = true;
  const reply = await request(name, body);
  store.isBusy = false;
  if (reply) alertWith("");
  return reply;
}

function report(...parts) {
  for (const id of ["saved", "changed"]) {
    byId(id).replaceChildren(...parts.map((part) => part.cloneNode?.(true) ?? part));
  }
}

// `what` says in words what was changed.
export async function save(name, body, what) {
  const reply = await send(name, body);
  if (!reply) return false;
  store.history.push({ changes: reply.undo, what });
  report("Saved: ", ...what);
  show(reply.state);
  return reply;
}

export async function undo() {
  const last = store.history.at(-1);
  const reply = last && (await send("change", { changes: last.changes }));
  if (!reply) return;
  store.history.pop();
  report("Taken back: ", ...last.what);
  show(reply.state);
}
