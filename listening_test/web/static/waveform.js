// A waveform with a playhead. A click seeks and a drag chooses a region. Places run from 0 to 1.

import { keepDrags, make, say, within } from "./dom.js";

const DRAG_PIXELS = 8;
// A canvas keeps the colour in which it was drawn.
const LOOKS = ["(prefers-color-scheme: dark)", "(forced-colors: active)"].map((q) => matchMedia(q));

export class Waveform {
  #canvas = make("canvas");
  /** @type {Uint8Array | null} */
  #peaks = null;
  #redraw = () => this.#draw();
  #watch = new ResizeObserver(this.#redraw);
  /** @type {[number, number]} */
  region = [0, 1];

  /** @param {((place: number) => void) | null} sought
   * @param {((start: number, end: number) => void) | null} chosen */
  constructor(sought, chosen) {
    const names = ["bar", "before", "after", "playhead"];
    const parts = names.map((name) => make("div", { class: name }));
    const look = { class: sought ? "waveform bare" : "waveform bare plain", role: "img" };
    this.element = make("div", { ...look, "aria-label": say("time_line") }, this.#canvas, ...parts);
    this.#watch.observe(this.element);
    for (const look of LOOKS) look.addEventListener("change", this.#redraw);
    if (sought) this.#followPointer(sought, chosen);
  }

  /** @param {(place: number) => void} sought
   * @param {((start: number, end: number) => void) | null} chosen */
  #followPointer(sought, chosen) {
    const { element } = this;
    /** @type {PointerEvent | null} */
    let down = null;
    let isDrag = false;
    /** @param {PointerEvent} event */
    const place = (event) => {
      const box = element.getBoundingClientRect();
      return within((event.clientX - box.left) / box.width, 0, 1);
    };
    /** @param {PointerEvent} first @param {PointerEvent} last @returns {[number, number]} */
    const span = (first, last) => {
      const ends = [place(first), place(last)];
      return [Math.min(...ends), Math.max(...ends)];
    };
    keepDrags(element, () => isDrag);
    element.onpointerdown = (event) => {
      if (event.button) return;
      [down, isDrag] = [event, false];
      element.setPointerCapture(event.pointerId);
    };
    element.onpointermove = (event) => {
      if (!down || !chosen) return;
      isDrag ||= Math.abs(event.clientX - down.clientX) > DRAG_PIXELS;
      if (isDrag) this.#shade(...span(down, event));
    };
    element.onpointerup = (event) => {
      if (down && chosen && isDrag) chosen(...span(down, event));
      else if (down) sought(place(event));
    };
    element.onlostpointercapture = () => {
      down = null;
      this.#shade(...this.region);
    };
  }

  /** Null draws a bar that fills, since a flat line would look like silence. @param {Uint8Array | null} peaks */
  showPeaks(peaks) {
    this.#peaks = peaks;
    this.element.classList.toggle("bare", !peaks);
    this.#draw();
  }

  /** @param {number} start @param {number} end */
  showRegion(start, end) {
    this.region = [start, end];
    this.#shade(start, end);
  }

  /** @param {number} place */
  showPlayhead(place) {
    this.element.style.setProperty("--playhead", `${100 * place}%`);
  }

  discard() {
    this.#watch.disconnect();
    for (const look of LOOKS) look.removeEventListener("change", this.#redraw);
  }

  /** @param {number} start @param {number} end */
  #shade(start, end) {
    this.element.style.setProperty("--start", `${100 * start}%`);
    this.element.style.setProperty("--end", `${100 * end}%`);
    this.element.classList.toggle("looped", start > 0 || end < 1);
  }

  #draw() {
    const { clientWidth: width, clientHeight: height } = this.element;
    const [canvas, peaks] = [this.#canvas, this.#peaks];
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const painter = canvas.getContext("2d");
    if (!painter || !peaks) return;
    painter.scale(devicePixelRatio, devicePixelRatio);
    painter.fillStyle = getComputedStyle(canvas).color;
    const count = Math.floor(width / 3);
    for (let bar = 0; bar < count; bar++) {
      const first = Math.floor((bar * peaks.length) / count);
      const own = peaks.subarray(first, first + Math.ceil(peaks.length / count));
      const size = Math.max(1, (Math.max(0, ...own) / 255) * (height - 6));
      painter.fillRect(3 * bar, (height - size) / 2, 2, size);
    }
  }
}
