import assert from "node:assert/strict";
import { test } from "node:test";
import { Queue, RETRY_MS, Refusal, SLOW_MS, STUCK_MS } from "../../harness/page/static/queue.js";

const settled = () => new Promise(setImmediate);

/** A queue whose requests wait until the test ends them. */
function held(context) {
  context.mock.timers.enable({ apis: ["setTimeout"] });
  const [sent, healths] = [[], []];
  const send = (id, action) =>
    new Promise((resolve, reject) => sent.push({ id, action, resolve, reject }));
  return { queue: new Queue(send, (health) => healths.push(health)), sent, healths };
}

test("actions go one at a time, each made when those before it are done", async (context) => {
  const { queue, sent } = held(context);
  let last = "nothing";
  queue.add(
    () => "first",
    (result) => {
      last = result;
    },
  );
  const second = queue.add(() => `after ${last}`);
  await settled();
  assert.deepEqual([sent.length, queue.size], [1, 2]);
  sent[0].resolve("the first");
  await settled();
  assert.equal(sent[1].action, "after the first");
  sent[1].resolve("done");
  assert.deepEqual([await second, queue.size], ["done", 0]);
});

test("a refusal is passed on, and holds up nothing", async (context) => {
  const { queue, sent } = held(context);
  const refused = assert.rejects(
    queue.add(() => "bad"),
    /no/,
  );
  queue.add(() => "good");
  await settled();
  sent[0].reject(new Refusal("no"));
  await refused;
  await settled();
  assert.deepEqual(
    sent.map(({ action }) => action),
    ["bad", "good"],
  );
});

test("an action that did not get through is sent again under its id", async (context) => {
  const { queue, sent, healths } = held(context);
  const result = queue.add(() => "answer");
  await settled();
  sent[0].reject(new TypeError("network"));
  await settled();
  assert.equal(healths.at(-1), "stuck");
  context.mock.timers.tick(RETRY_MS);
  await settled();
  assert.equal(sent[1].id, sent[0].id);
  sent[1].resolve("saved");
  assert.deepEqual([await result, healths.at(-1)], ["saved", "idle"]);
});

test("a program that hangs is first slow, and then stuck", async (context) => {
  const { queue, healths } = held(context);
  queue.add(() => "answer");
  await settled();
  context.mock.timers.tick(SLOW_MS);
  assert.equal(healths.at(-1), "slow");
  context.mock.timers.tick(STUCK_MS);
  assert.equal(healths.at(-1), "stuck");
});
