// The rating slider, which has no position until it is set. It moves only while it is live.

import { keepDrags, make, say, setText, within } from "./dom.js";

const DRAG_PIXELS = 10;

/** @param {Scale} scale @param {number} step */
export function scoreAt(scale, step) {
  return Number((scale.min + step * scale.step).toFixed(9));
}

/** @param {number} place @param {string} text */
export function placed(place, text = "") {
  const made = make("span", { dir: "auto" }, text);
  made.style.setProperty("--at", `${100 * place}%`);
  return made;
}

export class Slider {
  /** @type {number | null} */
  step = null;
  #scale;
  #setTo;
  #isLive = false;
  #isDragged = false;
  #box = new DOMRect();
  #wokenAt = -Infinity;
  #reading = make("span", { class: "reading", "aria-hidden": "true" });
  #track;

  /** @param {Scale} scale @param {string} letter @param {HTMLElement} play
   * @param {{woken(): void, setTo(step: number): void}} handlers */
  constructor(scale, letter, play, { woken, setTo }) {
    this.#scale = scale;
    this.#setTo = setTo;
    // Unseen, but screen readers can work it.
    this.input = make("input", {
      type: "range",
      max: scale.steps,
      "aria-label": say("rating", { sound: letter }),
    });
    this.input.addEventListener("input", () =>
      this.#isLive ? setTo(this.input.valueAsNumber) : woken(),
    );
    const lines = scale.rules.map((rule) => placed(rule));
    this.#track = make("div", { class: "track" }, ...lines, make("i"), make("b"));
    const area = make("div", { class: "area" }, this.input, this.#track);
    this.element = make("div", { class: "slider" }, this.#reading, area, play);
    this.#followPointer(area, woken);
  }

  /** @param {HTMLElement} area @param {() => void} woken */
  #followPointer(area, woken) {
    /** @type {PointerEvent | null} */
    let down = null;
    let wasLive = false;
    keepDrags(area, () => this.#isDragged);
    area.onmousedown = (event) => event.preventDefault();
    area.onpointerdown = (event) => {
      if (event.button) return;
      // The second half of a double click on a sleeping slider must not overwrite its rating.
      const isSecondHalf = !wasLive && event.timeStamp - this.#wokenAt < 400;
      // The page may shift under a held pointer, as when a message appears.
      this.#box = this.#track.getBoundingClientRect();
      [down, wasLive] = [event, this.#isLive && !isSecondHalf];
      area.setPointerCapture(event.pointerId);
      // A finger may be about to scroll, so it acts only once it lifts or moves along the track.
      if (event.pointerType === "touch") return;
      if (wasLive) this.#dragTo(event);
      else this.#wake(woken, event);
    };
    area.onpointermove = (event) => {
      if (!down) return;
      const along = this.#isUpright ? event.clientY - down.clientY : event.clientX - down.clientX;
      if (!this.#isDragged && Math.abs(along) < DRAG_PIXELS) return;
      if (!this.#isLive) this.#wake(woken, event);
      this.#dragTo(event);
    };
    area.onpointerup = (event) => {
      if (down && !this.#isDragged && event.pointerType === "touch") {
        if (wasLive) this.#dragTo(event);
        else this.#wake(woken, event);
      }
      down = null;
      this.finishDrag();
    };
    area.onpointercancel = () => {
      down = null;
      this.finishDrag();
    };
  }

  /** @param {() => void} woken @param {Event} event */
  #wake(woken, event) {
    this.#wokenAt = event.timeStamp;
    woken();
  }

  get #isUpright() {
    return getComputedStyle(this.element).flexDirection === "column";
  }

  /** @param {PointerEvent} event */
  #dragTo(event) {
    if (!this.#isLive) return;
    const box = this.#box;
    const share = this.#isUpright
      ? (box.bottom - event.clientY) / box.height
      : (event.clientX - box.left) / box.width;
    this.#isDragged = true;
    this.#draw(Math.round(within(share, 0, 1) * this.#scale.steps), false);
  }

  finishDrag() {
    if (!this.#isDragged) return;
    this.#isDragged = false;
    if (this.step !== null) this.#setTo(this.step);
  }

  /** @param {number | null} step @param {boolean} isSaved @param {boolean} isLive */
  show(step, isSaved, isLive) {
    this.#isLive = isLive;
    this.element.classList.toggle("live", isLive);
    if (!this.#isDragged) this.#draw(step, isSaved);
  }

  /** @param {number | null} step @param {boolean} isSaved */
  #draw(step, isSaved) {
    const words = step === null ? say("not_rated") : `${scoreAt(this.#scale, step)}`;
    this.step = step;
    setText(this.#reading, words);
    this.input.valueAsNumber = step ?? this.#scale.steps / 2;
    this.input.setAttribute("aria-valuetext", words);
    this.element.classList.toggle("rated", step !== null);
    this.element.classList.toggle("unsaved", !isSaved);
    this.element.style.setProperty("--value", `${(100 * (step ?? 0)) / this.#scale.steps}%`);
  }
}
