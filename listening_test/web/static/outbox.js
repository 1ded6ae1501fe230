// The listener's steps on their way to the server. Each stays here until it is on the disk.

import { fetchJson, persisting, Refusal, stored } from "./requests.js";

const MOST_AT_ONCE = 20;

/** One step that does the work of both, or null. @param {Step} first @param {Step} second */
function merged(first, second) {
  if (first.kind === "listened" && second.kind === "listened") {
    const isSame = first.sound === second.sound && first.lineup === second.lineup;
    return isSame ? { ...first, seconds: first.seconds + second.seconds } : null;
  }
  if (first.kind !== second.kind) return null;
  if ("slot" in first && "slot" in second) return first.slot === second.slot ? second : null;
  if ("text" in first && "text" in second) {
    return first.question === second.question ? second : null;
  }
  return second.kind === "volume" ? second : null;
}

export class Outbox {
  /** @type {Numbered[]} */
  waiting = [];
  /** Why they are held up, or "". */
  trouble = "";
  view = "";
  #token;
  #tab = "";
  #since = 0;
  #count = 0;
  #lastSent = 0;
  #isSending = false;
  #handlers;

  /** @param {string} token
   * @param {{answered(state: State, refused: Step[]): void, changed(): void,
   *   failed(reason: string): void}} handlers */
  constructor(token, handlers) {
    this.#token = token;
    this.#handlers = handlers;
  }

  /** @param {string} address @param {object} body */
  async #post(address, body) {
    const answer = await persisting(
      () => fetchJson(address, { token: this.#token, body }),
      (reason) => {
        this.trouble = reason;
        this.#handlers.changed();
      },
    );
    this.trouble = "";
    return answer;
  }

  /** Takes the sitting over from any other tab.
   * @param {number} outputRateHz
   * @returns {Promise<{words: Welcome["words"], language: string, returnCode: string,
   *   state: State}>} */
  async open(outputRateHz) {
    await this.#sendWhatWasLeft();
    const opened = await this.#post("open", { output_rate_hz: Math.round(outputRateHz) });
    [this.#tab, this.#since] = [opened.tab, Date.now()];
    stored(() => localStorage, this.#key, null);
    return opened;
  }

  /** Steps outlive a reload and a closed tab. They are kept under the sitting's ID, since its
   * secret must not stay on a shared computer. */
  get #left() {
    return JSON.parse(stored(() => localStorage, this.#key) ?? "{}");
  }

  get #key() {
    return `steps ${this.#token.split("-")[0]}`;
  }

  async #sendWhatWasLeft() {
    const { tab, steps = [] } = this.#left;
    try {
      while (steps.length) {
        await this.#post("steps", { tab, view: "", steps: steps.splice(0, MOST_AT_ONCE) });
      }
    } catch (error) {
      // Another tab has gone on since, and its steps are the later ones.
      if (!(error instanceof Refusal)) throw error;
    }
  }

  #keep() {
    // A tab that has been taken over must not replace the steps of the one that went on.
    const { tab = this.#tab, since = 0 } = this.#left;
    if (tab !== this.#tab && since > this.#since) return;
    const left = JSON.stringify({ tab: this.#tab, since: this.#since, steps: this.waiting });
    stored(() => localStorage, this.#key, this.waiting.length ? left : null);
  }

  /** @param {Step} step */
  send(step) {
    const last = this.waiting.at(-1);
    // One that was sent may have arrived, and would not be taken again.
    const isOpen = last && last.number > this.#lastSent && last.view === this.view;
    const both = isOpen && merged(last.step, step);
    if (last && both) last.step = both;
    else this.waiting.push({ number: ++this.#count, view: this.view, step });
    this.#keep();
    if (!this.#isSending) void this.#sendAll();
    this.#handlers.changed();
  }

  async #sendAll() {
    this.#isSending = true;
    try {
      while (this.waiting.length) {
        const steps = this.waiting.slice(0, MOST_AT_ONCE);
        this.#lastSent = steps[steps.length - 1].number;
        const answer = await this.#post("steps", { tab: this.#tab, view: this.view, steps });
        this.waiting.splice(0, steps.length);
        this.#keep();
        const refused = steps.filter((each) => answer.refused.includes(each.number));
        this.#handlers.answered(
          answer.state,
          refused.map((each) => each.step),
        );
      }
      this.#isSending = false;
    } catch (error) {
      this.#handlers.failed(error instanceof Refusal ? error.message : "cannot_go_on");
    }
  }

  /** The latest score of this slot that is not saved yet. @param {number} slot */
  unsavedScore(slot) {
    for (const { view, step } of [...this.waiting].reverse()) {
      if (view === this.view && step.kind === "rate" && step.slot === slot) return step.score;
    }
    return null;
  }
}
