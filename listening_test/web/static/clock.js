// Watches the audio clock, which iOS can leave standing in a context that says it is running.

const LOOK_MS = 100;
// Looks are counted, not seconds, so that a page that was busy or asleep raises no alarm.
const DOUBTFUL_LOOKS = 2;
const FROZEN_LOOKS = 20;
const HEARING = ["play", "listened", "ended"];

export class ClockWatch {
  /** The sound was stopped because the clock stood still, and has not been played since. */
  hasStalled = false;
  /** The steps since a sound was started on a clock that has not yet moved. @type {Step[]} */
  held = [];
  #player;
  #send;
  #changed;
  #clockS;
  #stillLooks = DOUBTFUL_LOOKS;
  #runningLooks = 0;
  #timer = setInterval(() => this.look(), LOOK_MS);

  /** @param {import("./player.js").Player} player @param {(step: Step) => void} send
   * @param {() => void} changed */
  constructor(player, send, changed) {
    this.#player = player;
    this.#send = send;
    this.#changed = changed;
    this.#clockS = player.clockS;
  }

  /** Sends the step, unless it would count a sound as heard that may be silent. @param {Step} step */
  pass(step) {
    if (step.kind === "play") this.hasStalled = false;
    this.#noticeMovement();
    const isDoubtful = step.kind === "play" && this.#stillLooks >= DOUBTFUL_LOOKS;
    if (isDoubtful || this.held.length) this.held.push(step);
    else this.#send(step);
  }

  #noticeMovement() {
    const before = this.#clockS;
    this.#clockS = this.#player.clockS;
    // A new context begins again at 0.
    if (this.#clockS < before) [this.#stillLooks, this.#runningLooks] = [DOUBTFUL_LOOKS, 0];
    if (this.#clockS <= before) return false;
    this.#stillLooks = this.#runningLooks = 0;
    this.#player.isFrozen = false;
    for (const step of this.held.splice(0)) this.#send(step);
    return true;
  }

  look() {
    const player = this.#player;
    if (this.#noticeMovement()) return;
    this.#stillLooks++;
    const isExpected = player.isRunning && !player.isFrozen;
    this.#runningLooks = isExpected ? this.#runningLooks + 1 : 0;
    if (this.#runningLooks >= FROZEN_LOOKS) {
      this.hasStalled ||= player.playing;
      player.stop();
      player.isFrozen = true;
      this.#changed();
    }
    if (player.playing) return;
    for (const step of this.held.splice(0)) if (!HEARING.includes(step.kind)) this.#send(step);
  }

  stop() {
    clearInterval(this.#timer);
  }
}
