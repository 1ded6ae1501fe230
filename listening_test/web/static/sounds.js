// Fetches each sound once, for this page and meanwhile for the next, and decodes this page's.

import { DamagedSound, decoded } from "./flac.js";
import { fetchBlob, persisting, Refusal } from "./requests.js";
import { Shelf } from "./shelf.js";
import { fits, sealOf } from "./tickets.js";

// More would slow the sound that is needed first.
const AT_ONCE = 2;

/** The headphone check has no pool, and addresses in place of tickets. @param {Lineup} lineup */
function addresses({ hidden, pool, open, outline }) {
  return [...(outline ? [outline] : []), ...open.map((each) => each.at), ...(pool ?? hidden)];
}

export class Library {
  #token;
  #changed;
  #shelf;
  /** The soonest first. @type {string[]} */
  #wanted = [];
  /** Those of the lineup that is being loaded. @type {string[]} */
  #needed = [];
  /** Of every file on the shelf. @type {Map<string, string>} */
  #seals = new Map();
  /** @type {Map<string, {share: number, stopper: AbortController}>} */
  #fetching = new Map();
  /** @type {Map<string, unknown>} */
  #failures = new Map();
  #loading = new AbortController();
  #wake = () => {};
  #isOffline = false;

  /** @param {string} token @param {() => void} changed Called when there is news for the listener. */
  constructor(token, changed, shelf = new Shelf(token.split("-")[0])) {
    this.#token = token;
    this.#changed = changed;
    this.#shelf = shelf;
  }

  /** How much has arrived of the lineup that is being loaded, from 0 to 1. */
  get share() {
    const shares = this.#needed.map((address) => {
      return this.#seals.has(address) ? 1 : (this.#fetching.get(address)?.share ?? 0);
    });
    return shares.reduce((sum, share) => sum + share, 0) / (shares.length || 1);
  }

  /** Whether the listener waits for sounds that cannot be reached. */
  get isCutOff() {
    return this.#isOffline && this.#needed.some((address) => !this.#seals.has(address));
  }

  /** Fetches these in turn. What is under way goes on, so that none of it is sent twice.
   * @param {...(Lineup | string[] | null)} wishes Lineups, or addresses. */
  want(...wishes) {
    this.#loading.abort();
    this.#wake();
    this.#needed = [];
    this.#wanted = wishes.flatMap((wish) => {
      return Array.isArray(wish) ? wish : wish ? addresses(wish) : [];
    });
    // One that failed ahead of its page is asked for again on that page.
    this.#failures.clear();
    this.#fill();
  }

  stop() {
    this.want();
    for (const { stopper } of this.#fetching.values()) stopper.abort();
  }

  /** Leaves nothing on the listener's disk. */
  clear() {
    this.stop();
    this.#seals.clear();
    void this.#shelf.clear();
  }

  #fill() {
    const queue = [...this.#needed, ...this.#wanted];
    for (const [place, address] of queue.entries()) {
      if (this.#fetching.size >= AT_ONCE) return;
      if ([this.#seals, this.#fetching, this.#failures].some((own) => own.has(address))) continue;
      // Only what is needed later than this file gives way to it.
      const spared = [...this.#needed, ...queue.slice(0, place)];
      for (const dropped of this.#shelf.makeRoom(spared)) this.#seals.delete(dropped);
      if (this.#shelf.isFull && place >= this.#needed.length) return;
      void this.#get(address);
    }
  }

  /** @param {string} address */
  async #get(address) {
    const download = { share: 0, stopper: new AbortController() };
    this.#fetching.set(address, download);
    try {
      let file = await this.#shelf.get(address);
      if (!file) {
        file = await this.#fetch(address, download);
        await this.#shelf.put(address, file);
      }
      this.#seals.set(address, sealOf(file));
    } catch (error) {
      // One that was stopped may be wanted again, as when a listener agrees after all.
      if (!download.stopper.signal.aborted) this.#failures.set(address, error);
    }
    this.#fetching.delete(address);
    this.#fill();
    this.#wake();
  }

  /** @param {string} address @param {{share: number, stopper: AbortController}} download */
  #fetch(address, download) {
    const { signal } = download.stopper;
    /** @param {number} share */
    const progress = (share) => {
      download.share = share;
      this.#isOffline = false;
      if (this.#needed.includes(address)) this.#changed();
    };
    return persisting(
      async () => {
        if (signal.aborted) throw new Refusal("unwanted");
        const blob = await fetchBlob(address, { token: this.#token, signal, progress });
        return new Uint8Array(await blob.arrayBuffer());
      },
      (reason) => {
        this.#isOffline = reason === "offline";
        this.#changed();
      },
    );
  }

  /** @param {AbortSignal} signal */
  async #arrival(signal) {
    this.#fill();
    while (!this.#needed.every((address) => this.#seals.has(address))) {
      const failed = this.#needed.find((address) => this.#failures.has(address));
      if (failed) throw this.#failures.get(failed);
      await new Promise((resolve) => {
        this.#wake = () => resolve(null);
      });
      signal.throwIfAborted();
      this.#changed();
    }
  }

  /** All come at once, so that none can be told by when it is ready. Nothing plays meanwhile.
   * @param {Lineup} lineup */
  async load(lineup) {
    this.#loading.abort();
    this.#wake();
    this.#loading = new AbortController();
    const { signal } = this.#loading;
    this.#needed = addresses(lineup);
    await this.#arrival(signal);
    try {
      return await this.#unpack(lineup, signal);
    } catch (error) {
      if (!(error instanceof DamagedSound)) throw error;
      // The browser has lost or spoilt a file. All are fetched again, or that one would stand out.
      for (const address of addresses(lineup)) {
        await this.#shelf.remove(address);
        this.#seals.delete(address);
      }
      signal.throwIfAborted();
      await this.#arrival(signal);
      return this.#unpack(lineup, signal);
    }
  }

  /** @param {Lineup} lineup @param {AbortSignal} signal */
  async #unpack({ hidden, pool, open, outline }, signal) {
    /** @param {string | undefined} address */
    const file = async (address) => {
      const found = address && (await this.#shelf.get(address));
      signal.throwIfAborted();
      if (!found) throw new DamagedSound();
      return found;
    };
    /** @type {Map<Choice, Sound>} */
    const sounds = new Map();
    for (const [slot, ticket] of hidden.entries()) {
      const address = pool ? pool.find((own) => fits(ticket, this.#seals.get(own) ?? "")) : ticket;
      sounds.set(slot, await decoded(await file(address), signal));
    }
    for (const { name, at } of open) sounds.set(name, await decoded(await file(at), signal));
    return { sounds, outline: outline ? await file(outline) : null };
  }
}
