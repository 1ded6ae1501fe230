// One sound at a time, with the fades of ITU-R BS.1534-3 (5.3). Positions are in frames.
//
// It uses no AudioWorklet, which browsers withhold from a page without HTTPS, such as a tablet's
// in the lab. Instead, a loop's fades are written into its buffer, and a switch is scheduled.
// Its fades are buffers too: a buffer that is late still plays whole, where a curve would jump.

const FADE_S = 0.005;
const LEAD_S = 0.03;
// Firefox does not say how far its audio thread runs ahead.
const USUAL_BUFFER_S = 0.02;
const LATEST_S = 2;
const HELD_FRAMES = 512;
const VOLUME_EASE_S = 0.02;
export const MIN_LOOP_S = 0.5;

/** @typedef {{source: AudioBufferSourceNode, envelopes: AudioBufferSourceNode[],
 *   fadeOut: GainNode, sound: Sound, start: number, from: number, first: number, last: number}} Voice */

export class Player {
  /** Called when a sound has played to its end. */
  ranOut = () => {};
  /** Its clock stands still, so the next sound gets a new context. */
  isFrozen = false;
  #context;
  #master;
  #fade;
  #rising;
  #loops = true;
  #region = [0, Infinity];
  /** @type {Voice | null} */
  #voice = null;
  #position = 0;
  #played = 0;
  #freeAt = 0;
  #volume = { gain: 1, at: 0 };

  /** @param {BaseAudioContext} context */
  constructor(context) {
    this.#context = context;
    this.#master = new GainNode(context);
    this.#master.connect(context.destination);
    // As Python rounds, so that 220.5 frames become 220.
    const exact = FADE_S * context.sampleRate;
    const fade = exact % 1 === 0.5 ? 2 * Math.round(exact / 2) : Math.round(exact);
    this.#fade = fade;
    this.#rising = Array.from({ length: fade }, (_, n) => {
      return 0.5 - 0.5 * Math.cos((Math.PI * (n + 0.5)) / fade);
    });
  }

  get rateHz() {
    return this.#context.sampleRate;
  }

  get playing() {
    return this.#voice !== null;
  }

  get isRunning() {
    return this.#context.state === "running";
  }

  get clockS() {
    return this.#context.currentTime;
  }

  get position() {
    return this.#voice ? this.#positionAt(this.#voice, this.#now) : this.#position;
  }

  /** Of all sounds so far, silence left out. */
  get framesPlayed() {
    const voice = this.#voice;
    if (!voice) return this.#played;
    const most = this.#loops ? Infinity : voice.last - voice.from;
    return this.#played + Math.min(most, Math.max(0, this.#now - voice.start));
  }

  get #now() {
    return Math.round(this.#context.currentTime * this.rateHz);
  }

  /** The audio thread must not have passed this frame when it learns of it. */
  get #soon() {
    const buffer =
      this.#context instanceof AudioContext ? this.#context.baseLatency || USUAL_BUFFER_S : 0;
    return this.#now + Math.round((LEAD_S + 2 * buffer) * this.rateHz);
  }

  /** @param {Voice} voice @param {number} frame */
  #positionAt({ start, from, first, last }, frame) {
    const position = from + Math.max(0, frame - start);
    return this.#loops ? first + ((position - first) % (last - first)) : Math.min(position, last);
  }

  /** Keeps the position unless told to restart. @param {Sound} sound */
  play(sound, restart = false) {
    if (this.isFrozen) this.#replaceContext();
    // Browsers begin suspended, and a phone suspends again for a call.
    if (this.#context instanceof AudioContext) void this.#context.resume();
    this.#switch(sound, restart ? this.#region[0] : null);
  }

  /** iOS lets a context start only in answer to a tap, so this waits for the next play. */
  #replaceContext() {
    const old = this.#context;
    this.#context = new AudioContext({ sampleRate: old.sampleRate, latencyHint: "balanced" });
    if (old instanceof AudioContext) old.close().catch(() => {});
    this.#master = new GainNode(this.#context, { gain: this.#volume.gain });
    this.#master.connect(this.#context.destination);
    this.#freeAt = this.#volume.at = 0;
    this.isFrozen = false;
  }

  stop() {
    this.#switch(null, null);
  }

  /** @param {number} frame */
  seek(frame) {
    this.#switch(this.#voice?.sound ?? null, frame);
  }

  /** @param {number} first @param {number} last */
  setRegion(first, last) {
    if (first === this.#region[0] && last === this.#region[1]) return;
    this.#region = [first, last];
    this.#switch(this.#voice?.sound ?? null, null);
  }

  /** Stops and rewinds, ready for another trial. @param {boolean} loops */
  reset(loops) {
    this.#switch(null, 0);
    this.#region = [0, Infinity];
    this.#loops = loops;
  }

  /** @param {number} volumeDb */
  setVolume(volumeDb) {
    const gain = 10 ** (volumeDb / 20);
    if (gain === this.#volume.gain) return;
    const at = Math.max(this.#voice ? this.#soon : this.#now, this.#freeAt, this.#volume.at);
    // In silence there is nothing to smooth, and the next sound must not begin at the old level.
    if (this.#voice) this.#master.gain.setTargetAtTime(gain, at / this.rateHz, VOLUME_EASE_S);
    else this.#master.gain.setValueAtTime(gain, at / this.rateHz);
    this.#volume = { gain, at };
  }

  /** @param {Sound} sound @param {number} first @param {number} last */
  #faded(sound, first, last) {
    const length = last - first;
    const buffer = this.#context.createBuffer(sound.length, length, this.rateHz);
    sound.forEach((samples, channel) => {
      const own = buffer.getChannelData(channel);
      own.set(samples.subarray(first, last));
      this.#rising.forEach((gain, n) => {
        own[n] *= gain;
        own[length - 1 - n] *= gain;
      });
    });
    return buffer;
  }

  /** Adds `gains` to the node's gain from this frame on, and then holds the last.
   * @param {GainNode} node @param {number[]} gains @param {number} frame */
  #envelope(node, gains, frame) {
    const buffer = this.#context.createBuffer(1, gains.length + HELD_FRAMES, this.rateHz);
    buffer
      .getChannelData(0)
      .fill(gains[gains.length - 1])
      .set(gains);
    const [loopStart, loopEnd] = [(gains.length + 1) / this.rateHz, buffer.duration];
    const source = new AudioBufferSourceNode(this.#context, {
      buffer,
      loop: true,
      loopStart,
      loopEnd,
    });
    source.connect(node.gain);
    source.start(frame / this.rateHz);
    return source;
  }

  /** Fades out what plays, and then fades in the sound.
   * @param {Sound | null} sound @param {number | null} position */
  #switch(sound, position) {
    const [began, now] = [performance.now(), this.#now];
    const first = this.#region[0];
    const last = Math.min(this.#region[1], sound?.[0].length ?? 0);
    // The slow part comes before the time is chosen. Firefox's clock stands still meanwhile.
    const buffer = sound && this.#faded(sound, first, last);
    const source =
      buffer && new AudioBufferSourceNode(this.#context, { buffer, loop: this.#loops });
    const unseen = ((performance.now() - began) / 1000) * this.rateHz - (this.#now - now);
    const start = this.#silence(
      this.#soon + (this.isRunning ? Math.max(0, Math.round(unseen)) : 0),
    );
    this.#position = position ?? this.#position;
    if (!sound || !source) return;
    const hasRoom = this.#position >= first && last - this.#position >= 2 * this.#fade;
    const from = hasRoom ? this.#position : first;
    const fadeIn = new GainNode(this.#context, { gain: from > first ? 0 : 1 });
    const fadeOut = new GainNode(this.#context);
    // It sets out, unheard, together with the fade before it, so that a delay moves both alike.
    const early = Math.min(this.#fade, from - first);
    source.connect(fadeIn).connect(fadeOut).connect(this.#master);
    source.start((start - early) / this.rateHz, (from - early - first) / this.rateHz);
    const gains = [...Array(early).fill(0), ...this.#rising, 1];
    const envelopes = early ? [this.#envelope(fadeIn, gains, start - early)] : [];
    const voice = { source, envelopes, fadeOut, sound, start, from, first, last };
    this.#voice = voice;
    source.onended = () => this.#ended(voice);
  }

  /** Returns the frame from which nothing sounds. @param {number} soonest */
  #silence(soonest) {
    const voice = this.#voice;
    this.#freeAt = Math.max(soonest, this.#freeAt);
    if (!voice) return this.#freeAt;
    const at = Math.max(this.#freeAt, voice.start + this.#fade);
    const losses = [0, ...this.#rising].reverse().map((gain) => gain - 1);
    voice.envelopes.push(this.#envelope(voice.fadeOut, losses, at));
    voice.source.stop(at / this.rateHz + LATEST_S);
    const isOver = this.#positionAt(voice, at) >= voice.last;
    this.#freeAt = isOver ? at : at + this.#fade;
    this.#position = this.#positionAt(voice, this.#freeAt);
    this.#played = this.framesPlayed;
    this.#voice = null;
    return this.#freeAt;
  }

  /** @param {Voice} voice */
  #ended(voice) {
    // Chromium tells of the end while it still renders the last block, which needs the envelopes.
    setTimeout(() => {
      voice.fadeOut.disconnect();
      for (const envelope of voice.envelopes) envelope.stop();
    }, 1000 * LATEST_S);
    if (voice !== this.#voice) return;
    this.#played += voice.last - voice.from;
    this.#position = voice.last;
    this.#voice = null;
    this.ranOut();
  }
}
