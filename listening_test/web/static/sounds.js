// Fetching sounds, for this page and meanwhile for the next.

import { fetchBlob, persisting, Refusal } from "./requests.js";

const HEADER_BYTES = 44;
const AT_ONCE = 3;

/** The browser's own decoder may resample or rescale. @param {ArrayBuffer} file @returns {Sound} */
export function decoded(file) {
  const header = new DataView(file);
  const [count, width] = [header.getUint16(22, true), header.getUint16(34, true) / 8];
  const length = header.getUint32(40, true);
  if (length !== file.byteLength - HEADER_BYTES) throw new Refusal("offline");
  const bytes = new Uint8Array(file, HEADER_BYTES);
  return Array.from({ length: count }, (_, channel) => {
    const samples = new Float32Array(length / count / width);
    for (
      let n = 0, top = (channel + 1) * width - 1;
      n < samples.length;
      n++, top += count * width
    ) {
      const lowest = width === 3 ? bytes[top - 2] << 8 : 0;
      samples[n] = ((bytes[top] << 24) | (bytes[top - 1] << 16) | lowest) / 2 ** 31;
    }
    return samples;
  });
}

/** @param {Lineup} lineup */
function addresses({ hidden, open, outline }) {
  return [...(outline ? [outline] : []), ...open.map((each) => each.at), ...hidden];
}

export class Library {
  #held;
  #token;
  /** @type {Map<string, {file: Promise<Sound | Uint8Array>, stopper: AbortController}>} */
  #files = new Map();
  /** @type {Promise<unknown>[]} */
  #lanes = Array(AT_ONCE).fill(Promise.resolve());

  /** @param {string} token @param {(reason: string) => void} held Gets "" once sounds come again. */
  constructor(token, held) {
    this.#held = held;
    this.#token = token;
  }

  /** @param {string} address @param {boolean} isOutline @param {AbortSignal} signal */
  #fetch(address, isOutline, signal) {
    return persisting(
      async () => {
        if (signal.aborted) throw new Refusal("unwanted");
        const file = await (await fetchBlob(address, { token: this.#token, signal })).arrayBuffer();
        this.#held("");
        return isOutline ? new Uint8Array(file) : decoded(file);
      },
      (reason) => signal.aborted || this.#held(reason),
    );
  }

  /** Fetches these in turn, and forgets all others. @param {...(Lineup | null)} lineups */
  want(...lineups) {
    const present = lineups.filter((lineup) => lineup !== null);
    const wanted = present.flatMap(addresses);
    for (const [address, { stopper }] of this.#files) {
      if (wanted.includes(address)) continue;
      stopper.abort();
      this.#files.delete(address);
    }
    for (const address of wanted.filter((each) => !this.#files.has(each))) {
      const stopper = new AbortController();
      const isOutline = present.some((lineup) => lineup.outline === address);
      const lane = /** @type {Promise<unknown>} */ (this.#lanes.shift());
      const file = lane.then(() => this.#fetch(address, isOutline, stopper.signal));
      this.#files.set(address, { file, stopper });
      // One that failed ahead of its page is asked for again on that page.
      const forget = () => this.#files.get(address)?.file === file && this.#files.delete(address);
      this.#lanes.push(file.then(() => {}, forget));
    }
  }

  /** All come at once, so that none can be told by when it is ready. @param {Lineup} lineup */
  async load(lineup) {
    const all = addresses(lineup);
    const files = await Promise.all(all.map((address) => this.#files.get(address)?.file));
    /** @param {string} address */
    const sound = (address) => /** @type {Sound} */ (files[all.indexOf(address)]);
    /** @type {Map<Choice, Sound>} */
    const sounds = new Map(lineup.hidden.map((address, slot) => [slot, sound(address)]));
    for (const { name, at } of lineup.open) sounds.set(name, sound(at));
    return { sounds, outline: lineup.outline ? /** @type {Uint8Array} */ (files[0]) : null };
  }
}
