// What training and trials share: the question, the open sounds, the time line and the volume.

import { Deck } from "./deck.js";
import { button, make, say, setCaption, setText, within } from "./dom.js";
import { textField } from "./text-views.js";

const MIN_VOLUME_DB = -50;
/** @type {Map<Choice, string>} */
const KEYS = new Map([
  ["reference", "R"],
  ["mixture", "M"],
  ["headphones_example", "E"],
]);

class Volume {
  #slider = make("input", {
    type: "range",
    min: MIN_VOLUME_DB,
    max: 0,
    "aria-label": say("volume"),
  });
  #caption = make("span");
  #reading = make("span", { class: "muted" });
  #booth;

  /** @param {import("./booth.js").Booth} booth */
  constructor(booth) {
    this.#booth = booth;
    this.#slider.valueAsNumber = booth.state.volumeDb;
    this.#slider.addEventListener("input", () => this.step(0));
    // The arrows belong to the page again.
    this.#slider.addEventListener("pointerup", () => this.#slider.blur());
    this.element = make("div", { class: "volume" }, this.#caption, this.#slider, this.#reading);
  }

  /** @param {number} byDb */
  step(byDb) {
    if (this.#slider.disabled) return;
    const volume_db = within(this.#slider.valueAsNumber + byDb, MIN_VOLUME_DB, 0);
    this.#slider.valueAsNumber = volume_db;
    this.#booth.player.setVolume(volume_db);
    this.#booth.send({ kind: "volume", volume_db });
  }

  refresh() {
    const { state, outbox } = this.#booth;
    const isLocked =
      state.volumeIsLocked || outbox.waiting.some(({ step }) => step.kind === "rate");
    this.#slider.disabled = isLocked;
    setText(this.#caption, say(isLocked ? "volume_locked" : "volume"));
    setText(this.#reading, say("decibels", { level: this.#slider.value }));
  }
}

class Loading {
  #bar = make("progress", { max: 100, value: 0, "aria-label": say("loading") });
  // The bar tells a screen reader the same.
  #caption = make("span", { class: "muted", "aria-hidden": "true" });
  element = make("div", { class: "loading" }, this.#caption, this.#bar);

  /** @param {number | null} share From 0 to 1, or null once the sounds can be played. */
  show(share) {
    this.element.hidden = share === null;
    this.#bar.value = Math.floor(100 * (share ?? 1));
    setText(this.#caption, say("loading_share", { percent: this.#bar.value }));
  }
}

export class ListeningView {
  element = make("div", { class: "listening" });
  /** @type {Map<Choice, HTMLButtonElement>} */
  buttons = new Map();
  /** @type {Map<string, Choice>} */
  keys = new Map();
  named = make("div", { class: "named" });
  /** @type {HTMLInputElement | null} */
  #comment = null;
  #lastSlot = -1;
  #isFree;
  #volume;
  #loading = new Loading();
  #pause = button("", say("key_space"), () => this.toggle(), "pause");
  #whole = button(say("whole_sound"), say("key_backspace"), () => this.deck.setRegion(0, 1));

  /** @param {import("./booth.js").Booth} booth @param {SoundPage} page */
  constructor(booth, page, isFree = true) {
    this.booth = booth;
    this.page = page;
    this.#isFree = isFree;
    this.deck = new Deck(booth, page, isFree);
    this.#volume = page.hasVolume ? new Volume(booth) : null;
    const controls = make(
      "div",
      { class: "controls" },
      this.named,
      this.#pause,
      this.#whole,
      this.#volume?.element,
    );
    const parts = [controls, this.deck.waveform.element, this.#loading.element];
    this.transport = make("section", { class: "card transport" }, ...parts);
    booth.player.ranOut = () => this.ranOut();
  }

  /** @param {HTMLElement[]} body @param {string} ownKeys The key of their words. */
  layOut(body, ownKeys) {
    const { question, hint, comment, title } = this.page;
    if (typeof comment === "string") this.#comment = this.#commentLine(comment);
    const guide = [this.#isFree && "keys_play", ownKeys, this.deck.loops && "keys_loop"];
    const keys = guide.map((key) => key && make("span", {}, say(key)));
    this.element.append(
      make(
        "hgroup",
        { dir: "auto" },
        title ? make("p", { class: "muted" }, title) : null,
        make("h1", {}, question),
        hint && make("p", { class: "muted" }, hint),
      ),
      ...body,
      make("div", { class: "below" }, make("p", { class: "guide muted" }, ...keys), this.#comment),
    );
    this.load(0);
  }

  /** @param {string} text */
  #commentLine(text) {
    const field = textField({ "aria-label": say("comment"), placeholder: say("comment") }, text);
    field.addEventListener("input", () => {
      this.booth.send({ kind: "comment", question: 0, text: field.value });
    });
    field.addEventListener("keydown", (event) => {
      if (event.isComposing || !["Enter", "Escape"].includes(event.key)) return;
      event.preventDefault();
      field.blur();
    });
    return field;
  }

  /** @param {number} lineup */
  load(lineup) {
    for (const [key, choice] of this.keys) {
      if (typeof choice === "string" && this.buttons.delete(choice)) this.keys.delete(key);
    }
    let further = 0;
    const made = this.page.lineups[lineup].open.map(({ name }) => {
      const key = KEYS.get(name);
      return this.playButton(name, key ? say(name) : name, key ?? `F${++further}`);
    });
    this.named.replaceChildren(...made);
    this.#lastSlot = -1;
    void this.deck.load(lineup);
  }

  /** @param {Choice} choice @param {string} caption @param {string} key */
  playButton(choice, caption, key, role = "") {
    const press = () => {
      // Only the listener's own click takes the keys back from the comment.
      this.#comment?.blur();
      this.play(choice);
    };
    const made = button(caption, role ? "" : key, press, role);
    this.buttons.set(choice, made);
    this.keys.set(key, choice);
    return made;
  }

  /** @param {number} slot */
  soundButton(slot) {
    const letter = this.page.labels[slot];
    const made = this.playButton(slot, letter, letter, "sound");
    made.setAttribute("aria-label", say("play_sound", { sound: letter }));
    return made;
  }

  /** @param {Choice} choice */
  play(choice) {
    if (typeof choice === "number") this.#lastSlot = choice;
    this.deck.play(choice);
  }

  toggle() {
    const { player, choice, sounds } = this.deck;
    if (player.playing) this.deck.stop();
    else this.play(choice ?? (sounds?.has("reference") ? "reference" : 0));
  }

  ranOut() {
    this.deck.count();
    this.booth.refresh();
  }

  missing() {
    return this.deck.sounds ? "" : say("loading");
  }

  /** @param {string} key @param {KeyboardEvent} event */
  press(key, event) {
    const isOnVolume = this.#volume?.element.contains(document.activeElement);
    if (isOnVolume && /^(Arrow|Page|Home|End)/.test(key)) return false;
    const action = this.actionOf(key);
    if (!event.repeat || /^(Arrow(Up|Down)|Page|[-+=])/.test(key)) action?.();
    return Boolean(action);
  }

  /** @param {string} key @returns {(() => void) | undefined} */
  actionOf(key) {
    const { deck } = this;
    const choice = this.keys.get(key);
    const [start, end] = deck.waveform.region;
    if (choice !== undefined) return () => this.play(choice);
    if (key === " ") return () => this.toggle();
    if (key === "Ctrl+K" && this.#comment) return () => this.#comment?.focus();
    if (/^[-+=]$/.test(key)) return () => this.#volume?.step(key === "-" ? -1 : 1);
    if (this.#isFree && key === "ArrowLeft") return () => this.#step(-1);
    if (this.#isFree && key === "ArrowRight") return () => this.#step(1);
    if (!deck.loops) return undefined;
    if (key === "[" || key === ",") return () => deck.setRegion(deck.playhead, end);
    if (key === "]" || key === ".") return () => deck.setRegion(start, deck.playhead);
    return key === "Backspace" ? () => deck.setRegion(0, 1) : undefined;
  }

  /** @param {number} direction */
  #step(direction) {
    const count = this.page.lineups[this.deck.lineup].hidden.length;
    const from = this.#lastSlot < 0 && direction < 0 ? 0 : this.#lastSlot;
    this.play((from + direction + count) % count);
  }

  /** @param {Choice} choice */
  hasHeard(choice) {
    const { heard, secondsToGo } = this.booth.state;
    return typeof choice === "number" && heard[this.deck.lineup]?.[choice] && !secondsToGo[choice];
  }

  refresh() {
    const { player, choice, sounds, waveform } = this.deck;
    setCaption(this.#pause, say(player.playing ? "pause" : "play"));
    this.#pause.disabled = !sounds;
    this.#loading.show(sounds ? null : this.booth.library.share);
    this.#whole.hidden = waveform.region[0] === 0 && waveform.region[1] === 1;
    this.#volume?.refresh();
    for (const [own, each] of this.buttons) {
      each.disabled = !sounds;
      each.setAttribute("aria-pressed", `${player.playing && own === choice}`);
      each.classList.toggle("heard", Boolean(this.hasHeard(own)));
    }
  }

  leave() {
    this.deck.stop();
    this.deck.count();
  }

  discard() {
    this.deck.discard();
  }
}
