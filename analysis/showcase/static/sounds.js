// Loads sounds when they are needed. Each is a script, since a page from a disk cannot fetch.

const EDGE_S = 0.005;
const MOST_BYTES_AHEAD = 300e6;

/** @param {string} address @returns {Promise<ArrayBuffer>} */
function readFlac(address) {
  return new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.onload = script.onerror = () => {
      script.remove();
      if (!script.flac) return reject(new Error(`${address} cannot be read`));
      const text = atob(script.flac);
      const bytes = new Uint8Array(text.length);
      for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
      resolve(bytes.buffer);
    };
    script.src = address;
    document.head.append(script);
  });
}

/** An excerpt is cut anywhere, and would click where it loops. @param {AudioBuffer} buffer */
function fadeEdges(buffer) {
  const frames = Math.min(Math.round(EDGE_S * buffer.sampleRate), buffer.length >> 1);
  for (let channel = 0; channel < buffer.numberOfChannels; channel++) {
    const samples = buffer.getChannelData(channel);
    for (let n = 0; n < frames; n++) {
      const gain = Math.sin((Math.PI / 2) * (n / frames)) ** 2;
      samples[n] *= gain;
      samples[buffer.length - 1 - n] *= gain;
    }
  }
  return buffer;
}

/** The sounds of one trial. Dropping it frees their memory. */
// biome-ignore lint/correctness/noUnusedVariables: page.js uses it
class Sounds {
  /** @type {Map<string, Promise<AudioBuffer>>} */
  #loads = new Map();
  #addresses;
  #decoder;
  #most;
  #isWanted = true;

  /** @param {string[]} addresses @param {number} rateHz @param {number} frames */
  constructor(addresses, rateHz, frames) {
    this.#addresses = addresses;
    // A context of another rate would resample them.
    this.#decoder = new OfflineAudioContext(1, 1, rateHz);
    this.#most = Math.max(3, Math.floor(MOST_BYTES_AHEAD / (8 * frames)));
  }

  /** @param {string} address */
  get(address) {
    const load = this.#loads.get(address) ?? this.#load(address);
    // Of whole songs, only those that were used last are kept.
    this.#loads.delete(address);
    this.#loads.set(address, load);
    for (const old of [...this.#loads.keys()].slice(0, -this.#most)) this.#loads.delete(old);
    return load;
  }

  /** Loads the others one by one, so that a switch need not wait. */
  async loadAhead() {
    for (const address of this.#addresses) {
      if (!this.#isWanted || this.#loads.size >= this.#most) return;
      // A failure is told when somebody asks for that sound.
      await this.get(address).catch(() => {});
    }
  }

  drop() {
    this.#isWanted = false;
  }

  /** @param {string} address */
  async #load(address) {
    try {
      return fadeEdges(await this.#decoder.decodeAudioData(await readFlac(address)));
    } catch (error) {
      this.#loads.delete(address);
      throw error;
    }
  }
}
