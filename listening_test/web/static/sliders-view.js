// A page of sliders: the hidden sounds, each with its slider.

import { button, make, say, within } from "./dom.js";
import { Typing } from "./keys.js";
import { ListeningView } from "./listening-view.js";
import { placed, Slider, scoreAt } from "./slider.js";

// Every letter may be a sound's, and F1 to F4 play the further sounds.
const SORT_KEY = "F8";

/** @param {Scale} scale */
function axis({ min, max, rules, labels, places }) {
  const numbers = rules.map((rule) =>
    placed(rule, `${Number((min + rule * (max - min)).toPrecision(4))}`),
  );
  const named = labels.map((label, n) => placed(places[n], label));
  const words = make("div", { class: "labels" }, ...named);
  words.style.setProperty("--count", `${labels.length}`);
  return make(
    "div",
    { class: "axis", role: "img", "aria-label": say("scale", { labels: labels.join(", ") }) },
    words,
    make("div", { class: "numbers" }, ...numbers),
  );
}

export class SlidersView extends ListeningView {
  #scale;
  #sliders;
  #typing = new Typing();
  #bank;
  #sorts;
  /** The slots as they stand on screen. */
  #order;
  #lastSlot = -1;

  /** @param {import("./booth.js").Booth} booth @param {SlidersPage} page */
  constructor(booth, page) {
    super(booth, page);
    this.#scale = page.scale;
    this.#sliders = page.labels.map((letter, slot) => {
      return new Slider(page.scale, letter, this.soundButton(slot), {
        woken: () => this.play(slot),
        setTo: (step) => this.#rate(slot, step),
      });
    });
    this.#order = page.labels.map((_, slot) => slot);
    this.#sorts = page.sorts;
    this.#bank = make("div", { class: "bank" }, ...this.#sliders.map((each) => each.element));
    const look = page.isNarrow ? "card sliders pair" : "card sliders many";
    this.layOut(
      [this.transport, make("section", { class: look }, axis(page.scale), this.#bank)],
      "keys_rate",
    );
    if (!page.sorts) return;
    const sort = button(say("sort_sounds"), SORT_KEY, () => this.#sort(), "sort");
    this.transport.querySelector(".pause")?.after(sort);
  }

  /** The highest comes first, and the unrated last. Each slider takes its sound along. */
  #sort() {
    for (const slider of this.#sliders) slider.finishDrag();
    /** @param {number} slot */
    const stepOf = (slot) => this.#sliders[slot].step ?? -1;
    this.#order.sort((one, other) => stepOf(other) - stepOf(one));
    const focused = document.activeElement;
    // The elements themselves move, so that Tab and screen readers follow what is seen.
    this.#bank.append(...this.#order.map((slot) => this.#sliders[slot].element));
    if (focused instanceof HTMLElement && this.#bank.contains(focused)) focused.focus();
  }

  /** @param {number} direction */
  #playNeighbour(direction) {
    const place = this.#order.indexOf(this.#lastSlot);
    const from = place < 0 && direction < 0 ? 0 : place;
    this.play(this.#order[(from + direction + this.#order.length) % this.#order.length]);
  }

  /** @param {number} slot @param {number} step */
  #rate(slot, step) {
    this.deck.count();
    const score = scoreAt(this.#scale, within(step, 0, this.#scale.steps));
    this.booth.send({ kind: "rate", slot, score });
  }

  /** @param {number} score */
  #stepOf(score) {
    return Math.round((score - this.#scale.min) / this.#scale.step);
  }

  /** @param {(present: number | null) => number | null} stepFrom */
  #rateLive(stepFrom) {
    const slot = this.deck.choice;
    const focused = this.#sliders.findIndex(({ input }) => input === document.activeElement);
    // One that was reached by Tab plays first, or the key would rate another.
    if (focused >= 0 && focused !== slot) return this.play(focused);
    const step = typeof slot === "number" ? stepFrom(this.#sliders[slot].step) : null;
    if (typeof slot === "number" && step !== null) this.#rate(slot, step);
  }

  /** @override @param {Choice} choice */
  play(choice) {
    for (const slider of this.#sliders) slider.finishDrag();
    this.#typing.text = "";
    super.play(choice);
    if (typeof choice === "number") {
      this.#lastSlot = choice;
      this.#sliders[choice].input.focus({ preventScroll: true });
      this.#sliders[choice].element.scrollIntoView({ block: "nearest", inline: "nearest" });
    } else {
      for (const { input } of this.#sliders) input.blur();
    }
  }

  /** @override @param {string} key */
  actionOf(key) {
    const { steps, step } = this.#scale;
    const typing = this.#typing;
    if (key === SORT_KEY && this.#sorts) return () => this.#sort();
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (direction) return () => this.#playNeighbour(direction);
    if (/^\d$/.test(key)) return () => this.#rateLive(() => this.#typed(key));
    const isDecimal = /^[.,]$/.test(key) && step < 1;
    if (isDecimal || (key === "-" && this.#scale.min < 0)) return () => typing.addSign(key);
    const tenth = Math.max(1, Math.floor(steps / 10));
    const by = { ArrowUp: 1, ArrowDown: -1, PageUp: tenth, PageDown: -tenth }[key];
    const end = { Home: 0, End: steps }[key];
    if (by === undefined && end === undefined) return super.actionOf(key);
    return () => {
      typing.text = "";
      this.#rateLive((now) => end ?? (now === null ? Math.floor(steps / 2) : now + (by ?? 0)));
    };
  }

  /** @param {string} digit */
  #typed(digit) {
    const { min, max } = this.#scale;
    const score = Number(
      this.#typing.add(digit, (all) => Number(all) >= Math.min(min, 0) && Number(all) <= max),
    );
    return score >= min && score <= max ? this.#stepOf(score) : null;
  }

  /** @override */
  refresh() {
    this.#sliders.forEach((slider, slot) => {
      const unsaved = this.booth.outbox.unsavedScore(slot);
      const score = unsaved ?? this.booth.state.scores[slot];
      slider.show(
        score === null ? null : this.#stepOf(score),
        unsaved === null,
        slot === this.deck.choice,
      );
    });
    super.refresh();
  }

  /** @override */
  leave() {
    for (const slider of this.#sliders) slider.finishDrag();
    super.leave();
  }
}
