// Keeps a sitting's downloads: in IndexedDB, which needs no HTTPS, and failing that in memory.

const STORE = "sounds";
const MEMORY_BYTES = 100e6;
// Safari has been known to leave a request unanswered.
const PATIENCE_MS = 5000;

/** @template Result @param {(done: (result: Result | null) => void) => void} begin
 * @returns {Promise<Result | null>} Null where storage is forbidden, full or silent. */
function attempt(begin) {
  return new Promise((resolve) => {
    setTimeout(resolve, PATIENCE_MS, null);
    try {
      begin(resolve);
    } catch {
      resolve(null);
    }
  });
}

export class Shelf {
  #sitting;
  #mostBytes;
  /** The least recently used come first. @type {Map<string, Uint8Array>} */
  #memory = new Map();
  /** @type {Promise<IDBDatabase | null>} */
  #database = attempt((done) => {
    const opening = indexedDB.open("listening-test", 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
    opening.onsuccess = () => done(opening.result);
    opening.onerror = () => done(null);
  });

  /** Throws out what earlier sittings have left.
   * @param {string} sitting @param {number} mostBytes Of memory. */
  constructor(sitting, mostBytes = MEMORY_BYTES) {
    this.#sitting = sitting;
    this.#mostBytes = mostBytes;
    void this.#change((store) => {
      store.delete(IDBKeyRange.upperBound([sitting]));
      return store.delete(IDBKeyRange.lowerBound([sitting, []]));
    });
  }

  /** @template Result @param {IDBTransactionMode} mode
   * @param {(store: IDBObjectStore) => IDBRequest<Result>} ask @returns {Promise<Result | null>} */
  async #request(mode, ask) {
    const database = await this.#database;
    if (!database) return null;
    return attempt((done) => {
      const transaction = database.transaction(STORE, mode);
      const request = ask(transaction.objectStore(STORE));
      transaction.oncomplete = () => done(request.result ?? null);
      transaction.onabort = () => done(null);
    });
  }

  /** @template Result @param {(store: IDBObjectStore) => IDBRequest<Result>} ask */
  #change(ask) {
    return this.#request("readwrite", ask);
  }

  /** @param {string} address @returns {Promise<Uint8Array | null>} */
  async get(address) {
    const held = this.#memory.get(address);
    if (!held) return this.#request("readonly", (store) => store.get([this.#sitting, address]));
    this.#memory.delete(address);
    this.#memory.set(address, held);
    return held;
  }

  /** @param {string} address @param {Uint8Array} file */
  async put(address, file) {
    const key = await this.#change((store) => store.put(file, [this.#sitting, address]));
    if (!key) this.#memory.set(address, file);
  }

  /** Whether memory has reached its limit. */
  get isFull() {
    const bytes = [...this.#memory.values()].reduce((sum, file) => sum + file.length, 0);
    return bytes >= this.#mostBytes;
  }

  /** Drops files from memory while it is full, and returns their addresses.
   * @param {string[]} spared */
  makeRoom(spared) {
    return [...this.#memory.keys()].filter((address) => {
      return !spared.includes(address) && this.isFull && this.#memory.delete(address);
    });
  }

  /** @param {string} address */
  async remove(address) {
    this.#memory.delete(address);
    await this.#change((store) => store.delete([this.#sitting, address]));
  }

  async clear() {
    this.#memory.clear();
    const own = () => IDBKeyRange.bound([this.#sitting], [this.#sitting, []]);
    await this.#change((store) => store.delete(own()));
  }
}
