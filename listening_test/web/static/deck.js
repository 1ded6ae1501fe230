// A page's sounds: which one plays, where it loops, and what the server is told of that.

import { MIN_LOOP_S } from "./player.js";
import { Refusal } from "./requests.js";
import { Waveform } from "./waveform.js";

const SAME_LENGTH_S = 0.1;
const COUNT_EVERY_S = 5;
const SILENT_FOR_MS = 5000;

export class Deck {
  /** @type {Choice | null} */
  choice = null;
  lineup = 0;
  /** Null until all have arrived. @type {Map<Choice, Sound> | null} */
  sounds = null;
  #booth;
  #page;
  #isFree;
  /** @type {Uint8Array | null} */
  #outline = null;
  #usualFrames = 1;
  #frames = 1;
  #counted;
  #loads = 0;
  #lastRunning = 0;
  #timer = setInterval(() => this.#poll(), 33);

  /** @param {import("./booth.js").Booth} booth @param {SoundPage} page
   * @param {boolean} isFree Otherwise a sound plays once from its start, and nothing is skipped. */
  constructor(booth, page, isFree) {
    this.#booth = booth;
    this.#page = page;
    this.#isFree = isFree;
    this.player = booth.player;
    this.#counted = this.player.framesPlayed;
    this.loops = isFree && Boolean(page.loops);
    this.waveform = new Waveform(
      isFree ? (place) => this.#seek(place) : null,
      this.loops ? (start, end) => this.setRegion(start, end) : null,
    );
  }

  /** @param {number} index */
  async load(index) {
    const { library, upcoming } = this.#booth;
    const { lineups } = this.#page;
    this.stop();
    this.player.reset(this.loops);
    [this.lineup, this.choice, this.sounds] = [index, null, null];
    const own = ++this.#loads;
    library.want(lineups[index], lineups[index + 1] ?? null, upcoming);
    try {
      const { sounds, outline } = await library.load(lineups[index]);
      if (own !== this.#loads) return;
      const hidden = lineups[index].hidden.map((_, slot) => sounds.get(slot)?.[0].length ?? 0);
      [this.sounds, this.#outline, this.#usualFrames] = [sounds, outline, Math.max(...hidden)];
      this.#showTimeLine(this.#usualFrames);
      this.#booth.refresh();
    } catch (error) {
      const reason = error instanceof Refusal ? error.message : "no_audio";
      // The server has that sitting on another page.
      if (own === this.#loads) this.#booth.fail(reason === "no_such_sound" ? "elsewhere" : reason);
    }
  }

  /** @param {number} frames @param {number} other */
  #isAsLong(frames, other) {
    return Math.abs(frames - other) <= SAME_LENGTH_S * this.player.rateHz;
  }

  /** Sounds of one length share it, with the position and the loop. @param {number} frames */
  #showTimeLine(frames) {
    const isUsual = this.#isAsLong(frames, this.#usualFrames);
    this.#frames = isUsual ? this.#usualFrames : frames;
    this.waveform.showPeaks(isUsual ? this.#outline : null);
    this.waveform.showRegion(0, 1);
  }

  get #positionS() {
    return Math.round((1000 * this.player.position) / this.player.rateHz) / 1000;
  }

  get playhead() {
    return Math.min(1, this.player.position / this.#frames);
  }

  /** @param {Choice} choice */
  play(choice) {
    const sound = this.sounds?.get(choice);
    if (!sound) return;
    const isAnotherLength = !this.#isAsLong(sound[0].length, this.#frames);
    const isSwitch = choice !== this.choice;
    this.count();
    if (isAnotherLength) {
      this.player.reset(this.loops);
      this.#showTimeLine(sound[0].length);
    }
    const position_s = this.#positionS;
    if (isSwitch || !this.player.playing) {
      this.player.play(sound, this.#isFree ? this.#page.restarts : isSwitch);
    }
    this.choice = choice;
    this.#booth.send({ kind: "play", lineup: this.lineup, sound: choice, position_s });
  }

  stop() {
    if (!this.player.playing) return;
    this.player.stop();
    this.count();
    this.#booth.send({ kind: "stop", position_s: this.#positionS });
  }

  /** Credits the chosen sound with what has played since the last count. */
  count() {
    const seconds = this.#uncountedS;
    this.#counted = this.player.framesPlayed;
    if (typeof this.choice === "number" && seconds > 0) {
      this.#booth.send({ kind: "listened", lineup: this.lineup, sound: this.choice, seconds });
    }
  }

  get #uncountedS() {
    return (this.player.framesPlayed - this.#counted) / this.player.rateHz;
  }

  /** @param {number} place */
  #seek(place) {
    if (!this.sounds) return;
    const [start, end] = this.waveform.region;
    if (place < start || place > end) this.setRegion(0, 1);
    this.player.seek(Math.round(place * this.#frames));
    this.#booth.send({ kind: "seek", position_s: this.#positionS });
  }

  /** @param {number} start @param {number} end */
  setRegion(start, end) {
    if (!this.sounds) return;
    const [frames, rateHz] = [this.#frames, this.player.rateHz];
    const shortest = Math.min(frames, Math.round(MIN_LOOP_S * rateHz));
    const wanted = Math.round(start * frames);
    const last = Math.min(frames, Math.max(Math.round(end * frames), wanted + shortest));
    const first = Math.min(wanted, last - shortest);
    this.player.setRegion(first, last < frames ? last : Infinity);
    this.waveform.showRegion(first / frames, last / frames);
    this.#booth.send({ kind: "loop", start_s: first / rateHz, end_s: last / rateHz });
  }

  #poll() {
    const { player, choice } = this;
    this.waveform.showPlayhead(this.playhead);
    const toGo = typeof choice === "number" ? this.#booth.state.secondsToGo[choice] : 0;
    if (this.#uncountedS >= Math.max(0.2, Math.min(toGo || COUNT_EVERY_S, COUNT_EVERY_S))) {
      this.count();
    }
    if (player.isRunning || !player.playing || document.hidden)
      this.#lastRunning = performance.now();
    else if (performance.now() - this.#lastRunning > SILENT_FOR_MS) this.#booth.fail("no_audio");
  }

  discard() {
    this.#loads++;
    clearInterval(this.#timer);
    this.waveform.discard();
  }
}
