// Plays one sound at a time. Positions are in frames, so that two sounds meet sample by sample.
//
// A switch is a crossfade whose gains add up to 1, so it leaves what both sounds share untouched.
// These are classic scripts that share their names: a page from a disk cannot import a module.

const EASE_S = 0.004;
const FADED_AFTER_S = 0.25;
const LEAD_S = 0.03;
// Firefox does not say how far its audio thread runs ahead.
const USUAL_BUFFER_S = 0.02;

// biome-ignore lint/correctness/noUnusedVariables: page.js uses it
class Player {
  loops = true;
  /** Called when a sound has played to its end. */
  ranOut = () => {};
  #context;
  /** @type {Voice | null} */
  #voice = null;
  #position = 0;
  #lastChange = 0;

  /** @param {number} rateHz */
  constructor(rateHz) {
    // At the sounds' own rate, only the browser's output is resampled, if anything is.
    this.#context = new AudioContext({ sampleRate: rateHz });
  }

  get rateHz() {
    return this.#context.sampleRate;
  }

  get playing() {
    return this.#voice !== null;
  }

  get position() {
    return this.#positionAt(Math.round(this.#context.currentTime * this.rateHz));
  }

  /** Browsers allow sound only if this is called during a click or a key press. */
  wake() {
    void this.#context.resume();
  }

  /** Goes on from the position with this sound. @param {AudioBuffer} buffer */
  play(buffer) {
    this.#switch(buffer, null);
  }

  pause() {
    this.#switch(null, null);
  }

  /** @param {number} frame */
  seek(frame) {
    this.#switch(this.#voice?.buffer ?? null, Math.round(frame));
  }

  /** @param {boolean} loops */
  setLoops(loops) {
    this.loops = loops;
    this.#switch(this.#voice?.buffer ?? null, null);
  }

  close() {
    this.pause();
    setTimeout(() => void this.#context.close(), 2000 * FADED_AFTER_S);
  }

  /** @param {number} frame */
  #positionAt(frame) {
    if (!this.#voice) return this.#position;
    const { source, origin, start, buffer } = this.#voice;
    const played = Math.max(frame, start) - origin;
    return source.loop ? played % buffer.length : Math.min(played, buffer.length);
  }

  /** @param {AudioBuffer | null} buffer @param {number | null} position */
  #switch(buffer, position) {
    const context = this.#context;
    // Firefox copies the samples here, so this comes before the time is chosen.
    const source = buffer && new AudioBufferSourceNode(context, { buffer, loop: this.loops });
    const soon = context.currentTime + LEAD_S + 2 * (context.baseLatency || USUAL_BUFFER_S);
    const start = Math.max(Math.round(soon * this.rateHz), this.#lastChange + 1);
    const time = start / this.rateHz;
    this.#lastChange = start;
    this.#position = position ?? this.#positionAt(start);
    this.#voice?.gain.setTargetAtTime(0, time, EASE_S);
    this.#voice?.source.stop(time + FADED_AFTER_S);
    this.#voice = null;
    if (!buffer || !source) return;

    const from = this.#position < buffer.length ? this.#position : 0;
    const fader = new GainNode(context, { gain: 0 });
    fader.gain.setTargetAtTime(1, time, EASE_S);
    source.connect(fader).connect(context.destination);
    source.start(time, from / this.rateHz);
    const voice = { source, gain: fader.gain, origin: start - from, start, buffer };
    this.#voice = voice;
    source.onended = () => {
      fader.disconnect();
      if (voice !== this.#voice) return;
      this.#voice = null;
      this.#position = 0;
      this.ranOut();
    };
  }
}
