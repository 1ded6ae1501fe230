// What surrounds every view: the title, the progress, Back, Next and what is still missing.

import { button, make, say, setCaption, setText } from "./dom.js";
import { meaning } from "./keys.js";

const DOUBLE_CLICK_MS = 400;
const DOUBLE_ENTER_MS = 250;

/** @param {EventTarget | null} target */
function takesText(target) {
  return (
    target instanceof HTMLSelectElement ||
    (target instanceof HTMLInputElement && target.type === "text")
  );
}

export class Frame {
  /** @type {View} */
  view = { element: make("div") };
  onNext = () => {};
  onBack = () => {};
  #place = make("strong");
  #progress = make("progress", { value: 0, max: 1 });
  #main = make("main", { tabindex: -1 });
  #status = make("p", { role: "status", id: "status" });
  #saved = make("span", { class: "muted", id: "saved" });
  #alert = make("p", { role: "alert", id: "alert" });
  #back;
  #next;
  #shownAt = 0;
  #enteredAt = -Infinity;

  /** @param {string} title */
  constructor(title) {
    /** The second half of a double click must not turn the next page too.
     * @param {() => void} action @returns {(event: MouseEvent) => void} */
    const once = (action) => (event) => {
      if (event.detail < 2 || performance.now() - this.#shownAt > DOUBLE_CLICK_MS) action();
    };
    this.#back = button(
      "",
      say("key_back"),
      once(() => this.onBack()),
      "back",
    );
    this.#next = button(
      "",
      say("key_enter"),
      once(() => this.onNext()),
      "next",
    );
    this.#next.setAttribute("aria-describedby", "status");
    document.title = title;
    document.body.replaceChildren(
      make("header", {}, make("span", { class: "muted" }, title), this.#place, this.#progress),
      this.#alert,
      this.#main,
      make("footer", {}, this.#back, this.#status, this.#saved, this.#next),
    );
    document.addEventListener("pointerdown", () => {
      this.#enteredAt = -Infinity;
    });
    document.addEventListener("keydown", (event) => this.#press(event));
  }

  /** @param {View} view */
  show(view) {
    this.view.discard?.();
    this.view = view;
    this.#shownAt = performance.now();
    this.#main.inert = false;
    this.#main.replaceChildren(view.element);
    this.#main.scrollTop = 0;
    scrollTo(0, 0);
    (view.firstFocus ?? this.#main).focus({ preventScroll: true });
  }

  /** @param {Partial<State> & {saved?: string, alert?: string, isWarning?: boolean}} facts */
  update({ place = "", progress = [0, 1], missing = "", remark = "", next = "", ...facts }) {
    setText(this.#place, place);
    [this.#progress.max, this.#progress.value] = [progress[1] || 1, progress[0]];
    this.#progress.setAttribute("aria-label", say("progress"));
    setText(this.#status, missing || remark);
    this.#status.className = missing && facts.isWarning ? "warning" : "muted";
    setText(this.#saved, facts.saved ?? "");
    setText(this.#alert, facts.alert ?? "");
    setCaption(this.#back, say("back"));
    this.#back.hidden = !facts.canGoBack;
    setCaption(this.#next, next && say(next));
    this.#next.hidden = !next;
    this.#next.classList.toggle("primary", !missing);
  }

  /** While a page turns, what is entered would belong to neither. @param {boolean} isBusy */
  setBusy(isBusy) {
    if (this.#main.inert !== isBusy) this.#main.inert = isBusy;
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const [key, target] = [meaning(event), event.target];
    const enteredAt = this.#enteredAt;
    this.#enteredAt = -Infinity;
    if (event.defaultPrevented || event.isComposing) return;
    const isPressable = target instanceof HTMLButtonElement || target instanceof HTMLAnchorElement;
    if (isPressable && (key === " " || (key === "Enter" && !event.shiftKey))) return;
    if (key === "Enter") {
      event.preventDefault();
      const [own, turn] = event.shiftKey ? [this.#back, this.onBack] : [this.#next, this.onNext];
      const isEcho = event.repeat || event.timeStamp - enteredAt < DOUBLE_ENTER_MS;
      this.#enteredAt = event.timeStamp;
      if (!(isEcho || own.hidden)) turn();
    } else if (!takesText(target) && !this.#main.inert) {
      if (this.view.press?.(key, event)) event.preventDefault();
    }
  }
}
