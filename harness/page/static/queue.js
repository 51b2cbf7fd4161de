// Actions go to the program one at a time and in order. None is dropped in silence: each is done,
// is refused with a reason, or stays in the queue and is tried again.

/** @typedef {"idle" | "sending" | "slow" | "stuck"} Health */

export const SLOW_MS = 400;
export const STUCK_MS = 6000;
export const RETRY_MS = 1500;

/** The program has heard the action, and will not do it. */
export class Refusal extends Error {}

/** @template Action, Result */
export class Queue {
  /** @type {Promise<unknown>} */
  #last = Promise.resolve();
  #send;
  #onHealth;
  /** How many actions have not been done or refused yet. */
  size = 0;

  /**
   * @param {(id: string, action: Action) => Promise<Result>} send A second call with the same id
   *   must do nothing more than the first.
   * @param {(health: Health, size: number) => void} onHealth
   */
  constructor(send, onHealth) {
    this.#send = send;
    this.#onHealth = onHealth;
  }

  /**
   * Add an action, which is made only when its turn comes, and so knows of all those before it.
   * @param {() => Action} make
   * @param {(result: Result) => void} [onDone] It is called before the next action is made.
   * @returns {Promise<Result>} It rejects with a `Refusal` alone.
   */
  add(make, onDone = () => {}) {
    this.size += 1;
    const turn = async () => {
      try {
        const result = await this.#sendUntilHeard(make());
        onDone(result);
        return result;
      } finally {
        this.size -= 1;
        if (!this.size) this.#onHealth("idle", 0);
      }
    };
    const result = this.#last.then(turn);
    this.#last = result.catch(() => {});
    return result;
  }

  /** @param {Action} action */
  async #sendUntilHeard(action) {
    const id = crypto.randomUUID();
    const timers = [
      setTimeout(() => this.#onHealth("slow", this.size), SLOW_MS),
      setTimeout(() => this.#onHealth("stuck", this.size), STUCK_MS),
    ];
    this.#onHealth("sending", this.size);
    try {
      for (;;) {
        try {
          return await this.#send(id, action);
        } catch (error) {
          if (error instanceof Refusal) throw error;
          timers.forEach(clearTimeout);
          this.#onHealth("stuck", this.size);
          await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
        }
      }
    } finally {
      timers.forEach(clearTimeout);
    }
  }
}
