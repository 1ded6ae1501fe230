// Pages with one answer: a category, a choice between sounds, or the headphone check.

import { button, make, say, setCaption, within } from "./dom.js";
import { Typing } from "./keys.js";
import { ListeningView } from "./listening-view.js";

// The pause between two sounds in ITU-T P.800. It also comes before the first.
const GAP_MS = 500;

export class AnswerView extends ListeningView {
  #answers;
  #buttons;
  #typing = new Typing();
  #isChoice;
  #turns;
  /** Those that were heard to their end here. @type {Set<Choice>} */
  #ended = new Set();
  #isMidway = false;
  #gap = 0;
  #startsItself;
  /** @type {Map<Choice, HTMLElement>} */
  #turnMarks = new Map();

  /** @param {import("./booth.js").Booth} booth @param {AnswerPage} page */
  constructor(booth, page) {
    super(booth, page, page.kind === "choice");
    this.#answers = page.answers;
    this.#isChoice = page.kind === "choice";
    this.#turns = page.turns;
    // A page that is opened again waits to be asked.
    this.#startsItself = page.kind === "category" && !booth.state.ended.length;
    this.#buttons = page.answers.map(({ caption, key, score }) => {
      return button(caption, key, () => this.#choose(score), "answer");
    });
    const answers = make("div", { role: "group", "aria-label": say("answers") }, ...this.#buttons);
    const sounds = this.#isChoice && make("div", {}, ...page.labels.map((_, n) => this.#named(n)));
    const panel = make("section", { class: `card answers ${page.kind}` }, sounds, answers);
    const steps = page.answers[0].key ? "keys_category" : "keys_steps";
    this.layOut([this.transport, panel], page.kind === "category" ? steps : "keys_choice");
    if (page.kind === "category") this.#showTurns();
  }

  /** One button plays them all. Of several, a mark tells which one is playing. */
  #showTurns() {
    const slots = this.#turns.filter((sound) => typeof sound === "number");
    for (const slot of slots) this.keys.set(this.page.labels[slot], slot);
    for (const sound of this.#turns) this.buttons.get(sound)?.remove();
    if (this.#turns.length < 2) return;
    for (const sound of this.#turns) {
      const word = typeof sound === "number" ? "the_sound" : sound;
      const isLettered = typeof sound === "number" && slots.length > 1;
      const caption = isLettered ? this.page.labels[sound] : say(word);
      this.#turnMarks.set(sound, make("li", {}, caption));
    }
    const marks = make("ol", { class: "turns" }, ...this.#turnMarks.values());
    this.transport.querySelector(".pause")?.after(marks);
  }

  /** A browser that wants a touch first keeps its audio suspended, and the button is left to it. */
  #startIfAllowed() {
    const { isRunning, isFrozen } = this.deck.player;
    if (isRunning && !isFrozen && !document.hidden) this.play(this.#turns[0]);
  }

  /** A bare letter would pass for the answer. @param {number} slot */
  #named(slot) {
    const made = this.soundButton(slot);
    setCaption(made, say("play_sound", { sound: this.page.labels[slot] }));
    made.removeAttribute("aria-label");
    made.append(make("span", { class: "playing", "aria-hidden": "true" }, say("playing")));
    return made;
  }

  get #canAnswer() {
    if (this.booth.state.canAnswer) return true;
    if (!this.#isChoice) return this.#turns.every((sound) => this.hasHeard(sound));
    const played = this.booth.outbox.waiting.map(({ step }) => step.kind === "play" && step.sound);
    return this.booth.state.heard[0].every((isHeard, slot) => isHeard || played.includes(slot));
  }

  get #chosen() {
    return this.booth.outbox.unsavedScore(0) ?? this.booth.state.scores[0];
  }

  /** @param {number} score */
  #choose(score) {
    if (!this.#canAnswer) return this.booth.warn();
    this.deck.count();
    this.booth.send({ kind: "rate", slot: 0, score });
    const place = this.#answers.findIndex((answer) => answer.score === score);
    this.#buttons[place].scrollIntoView({ block: "nearest" });
  }

  /** @override @param {string} key */
  actionOf(key) {
    if (/^\d$/.test(key)) return () => this.#type(key);
    if (key === "-" && this.#answers.some((answer) => answer.key.startsWith(key))) {
      return () => this.#typing.addSign(key);
    }
    const direction = { ArrowUp: -1, ArrowDown: 1 }[key];
    const hasSteps = this.booth.state.scores.length && !this.#isChoice;
    return direction && hasSteps ? () => this.#step(direction) : super.actionOf(key);
  }

  /** @param {string} digit */
  #type(digit) {
    /** @param {string} typed */
    const answerOf = (typed) => this.#answers.find(({ key }) => key === typed);
    const answer = answerOf(this.#typing.add(digit, (longer) => Boolean(answerOf(longer))));
    if (answer) this.#choose(answer.score);
  }

  /** The first step takes the middle. @param {number} direction */
  #step(direction) {
    const last = this.#answers.length - 1;
    const present = this.#answers.findIndex(({ score }) => score === this.#chosen);
    const place = present < 0 ? Math.floor(last / 2) : within(present + direction, 0, last);
    this.#choose(this.#answers[place].score);
  }

  /** @override @param {Choice} choice */
  hasHeard(choice) {
    if (this.#isChoice) return super.hasHeard(choice);
    return this.#ended.has(choice) || this.booth.state.ended.includes(choice);
  }

  /** @override @param {Choice} choice */
  play(choice) {
    if (!this.deck.sounds) return;
    clearTimeout(this.#gap);
    [this.#isMidway, this.#startsItself] = [true, false];
    const earlier = this.#turns.slice(0, Math.max(0, this.#turns.indexOf(choice)));
    super.play(earlier.find((sound) => !this.hasHeard(sound)) ?? choice);
  }

  /** @override */
  toggle() {
    if (this.#isChoice || this.#isMidway) super.toggle();
    else this.play(this.#turns[0]);
  }

  /** @override */
  ranOut() {
    const sound = this.deck.choice;
    this.#isMidway = false;
    super.ranOut();
    if (sound === null || !this.#turns.includes(sound)) return;
    this.#ended.add(sound);
    this.booth.send({ kind: "ended", lineup: 0, sound });
    const next = this.#turns[this.#turns.indexOf(sound) + 1];
    if (next !== undefined) this.#gap = setTimeout(() => this.play(next), GAP_MS);
  }

  /** @override */
  refresh() {
    const { sounds, player, choice } = this.deck;
    if (this.#startsItself && sounds) {
      this.#startsItself = false;
      this.#gap = setTimeout(() => this.#startIfAllowed(), GAP_MS);
    }
    for (const [sound, mark] of this.#turnMarks) {
      mark.setAttribute("aria-current", `${player.playing && sound === choice}`);
    }
    const isSaved = this.booth.outbox.unsavedScore(0) === null;
    this.#buttons.forEach((each, place) => {
      const isChosen = this.#answers[place].score === this.#chosen;
      each.setAttribute("aria-disabled", `${!this.#canAnswer}`);
      each.setAttribute("aria-pressed", `${isChosen && isSaved}`);
      each.classList.toggle("unsaved", isChosen && !isSaved);
    });
    super.refresh();
  }

  /** @override */
  leave() {
    clearTimeout(this.#gap);
    super.leave();
  }

  /** @override */
  discard() {
    clearTimeout(this.#gap);
    super.discard();
  }
}
