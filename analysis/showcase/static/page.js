// Joins the table, the keys and the bar to the player.

const STEP_S = 2;
const COLUMN_PX = 116;
const MARGINS_PX = 180;
const WIDEST_PX = 1400;
const PHONE_PX = 600;

/** @param {Element} part */
const soundsIn = (part) => [...part.querySelectorAll("button")];
/** @param {Element} sound */
const rowOf = (sound) => /** @type {HTMLTableRowElement} */ (sound.closest("tr"));
/** @param {Element} sound */
const cellOf = (sound) => /** @type {HTMLTableCellElement} */ (sound.closest("td"));

class Page {
  #table = /** @type {HTMLTableElement} */ (document.querySelector("table"));
  #loop = /** @type {HTMLInputElement} */ (element("loop"));
  #scores = new Scores(this.#table);
  #deck = new Deck(
    (share) => this.#seek(share * this.#frames),
    () => this.#showPosition(),
  );
  #chosen = soundsIn(this.#table)[0];
  /** The sound that is to play as soon as it has loaded. @type {HTMLButtonElement | null} */
  #awaited = null;
  /** @type {Player | null} */
  #player = null;
  /** @type {Sounds | null} */
  #sounds = null;
  #animation = 0;

  start() {
    this.#table.onclick = ({ target }) => {
      const sound = target instanceof Element && target.closest("button");
      if (sound === this.#chosen) this.#toggle();
      else if (sound) void this.#play(sound);
    };
    element("play").onclick = () => this.#toggle();
    this.#loop.onchange = () => this.#player?.setLoops(this.#loop.checked);
    this.#scores.changed = () => this.#describe();
    document.onkeydown = (event) => {
      if (this.#press(event)) event.preventDefault();
    };
    // Or a button that has the focus would be clicked as well.
    document.onkeyup = (event) => {
      if (event.key === " " && event.target instanceof HTMLButtonElement) event.preventDefault();
    };
    // On a phone, it would push every sound off the first screen.
    document.querySelector("details")?.toggleAttribute("open", window.innerWidth > PHONE_PX);
    window.onresize = () => this.#fit();
    this.#fit();
    this.#choose(this.#chosen);
    this.#show();
  }

  get #rateHz() {
    return Number(rowOf(this.#chosen).dataset.rate);
  }

  get #frames() {
    return Number(rowOf(this.#chosen).dataset.frames);
  }

  get #isOn() {
    return Boolean(this.#awaited || this.#player?.playing);
  }

  #fit() {
    const needed = MARGINS_PX + COLUMN_PX * (this.#table.rows[0].cells.length - 1);
    const isWrapped = needed > Math.min(window.innerWidth, WIDEST_PX);
    this.#table.classList.toggle("wrapped", isWrapped);
    // A few columns would stretch their spectrograms across a wide screen.
    this.#table.style.maxWidth = isWrapped ? "" : `${2 * needed - MARGINS_PX}px`;
  }

  /** Returns a player at the chosen trial's rate. */
  #ready() {
    if (this.#player?.rateHz !== this.#rateHz) {
      this.#player?.close();
      this.#player = new Player(this.#rateHz);
      this.#player.loops = this.#loop.checked;
      this.#player.ranOut = () => this.#show();
    }
    return this.#player;
  }

  /** @param {HTMLButtonElement} sound */
  #choose(sound) {
    if (rowOf(sound) !== rowOf(this.#chosen)) {
      this.#player?.pause();
      this.#player?.seek(0);
      this.#sounds?.drop();
      this.#sounds = null;
    }
    this.#chosen.setAttribute("aria-pressed", "false");
    this.#chosen.tabIndex = -1;
    this.#chosen = sound;
    sound.setAttribute("aria-pressed", "true");
    sound.tabIndex = 0;
    const name = `${sound.firstElementChild?.textContent} · ${rowOf(sound).cells[0].textContent}`;
    this.#deck.showSound(name, sound.dataset.picture ?? "", this.#rateHz);
    this.#describe();
  }

  #describe() {
    this.#deck.say(this.#scores.details(cellOf(this.#chosen)));
  }

  /** @param {HTMLButtonElement | null} sound */
  #await(sound) {
    this.#awaited?.removeAttribute("aria-busy");
    this.#awaited = sound;
    sound?.setAttribute("aria-busy", "true");
  }

  /** Within a trial, the sound before it plays on until it has loaded.
   * @param {HTMLButtonElement} sound */
  async #play(sound) {
    this.#choose(sound);
    this.#await(sound);
    this.#deck.say("Loading…");
    this.#show();
    const addresses = soundsIn(rowOf(sound)).map((each) => each.dataset.script ?? "");
    try {
      this.#ready().wake();
      this.#sounds ??= new Sounds(addresses, this.#rateHz, this.#frames);
      const buffer = await this.#sounds.get(sound.dataset.script ?? "");
      if (this.#awaited !== sound) return;
      this.#ready().play(buffer);
      this.#describe();
      void this.#sounds.loadAhead();
    } catch {
      if (this.#awaited !== sound) return;
      // The sound before it must not play on under this one's name.
      this.#player?.pause();
      this.#deck.say("This sound cannot be loaded. Is the folder “media” complete?", true);
    }
    this.#await(null);
    this.#show();
  }

  #toggle() {
    if (!this.#isOn) return void this.#play(this.#chosen);
    this.#await(null);
    this.#player?.pause();
    this.#describe();
    this.#show();
  }

  /** @param {number} frame */
  #seek(frame) {
    this.#ready().seek(Math.min(Math.max(0, frame), this.#frames));
    this.#showPosition();
  }

  #show() {
    this.#deck.showState(this.#isOn);
    this.#showPosition();
  }

  #showPosition() {
    const position = this.#player?.position ?? 0;
    this.#deck.showPosition(position / this.#rateHz, this.#frames / this.#rateHz);
    cancelAnimationFrame(this.#animation);
    if (this.#player?.playing) this.#animation = requestAnimationFrame(() => this.#showPosition());
  }

  /** Returns whether the key was ours. @param {KeyboardEvent} event */
  #press({ key, target, altKey, ctrlKey, metaKey, repeat }) {
    if (altKey || ctrlKey || metaKey || target instanceof HTMLSelectElement) return false;
    if (key === " ") {
      if (target === this.#loop || target === document.querySelector("summary")) return false;
      if (!repeat) this.#toggle();
      return true;
    }
    const position = this.#player?.position ?? 0;
    const [back, forward] = [-1, 1].map((way) => position + way * STEP_S * this.#rateHz);
    /** @type {Record<string, number>} */
    const places = { j: back, l: forward, 0: 0 };
    if (target === element("seek")) {
      Object.assign(places, { arrowleft: back, arrowright: forward, home: 0 });
    }
    if (key.toLowerCase() in places) {
      this.#seek(places[key.toLowerCase()]);
      return true;
    }
    const sound = this.#soundFor(key, target);
    if (!sound) return false;
    sound.focus();
    if (sound !== this.#chosen || !this.#isOn) void this.#play(sound);
    return true;
  }

  /** @param {string} key @param {EventTarget | null} target */
  #soundFor(key, target) {
    const row = rowOf(this.#chosen);
    const own = soundsIn(row);
    if (/^[1-9]$/.test(key)) return own[Number(key) - 1];
    if (key === "ArrowLeft") return own.at(own.indexOf(this.#chosen) - 1);
    if (key === "ArrowRight") return own[(own.indexOf(this.#chosen) + 1) % own.length];
    // Until somebody listens, these scroll the page as usual.
    if (!["ArrowUp", "ArrowDown"].includes(key)) return undefined;
    if (!this.#isOn && target !== this.#chosen) return undefined;
    const next = key === "ArrowUp" ? row.previousElementSibling : row.nextElementSibling;
    const sounds = next ? soundsIn(next) : [];
    const column = cellOf(this.#chosen).cellIndex;
    return sounds.find((sound) => cellOf(sound).cellIndex === column) ?? sounds[0];
  }
}

new Page().start();
