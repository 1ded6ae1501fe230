// Training: all sounds of all recordings, and the volume.

import { button, make, say, setCaption } from "./dom.js";
import { ListeningView } from "./listening-view.js";

export class TrainingView extends ListeningView {
  #recordings;

  /** @param {import("./booth.js").Booth} booth @param {TrainingPage} page */
  constructor(booth, page) {
    super(booth, page);
    this.#recordings = page.lineups.map((_, index) => button("", "", () => this.#choose(index)));
    const list = make(
      "nav",
      { class: "card recordings", "aria-label": say("recordings") },
      ...this.#recordings,
    );
    const sounds = make(
      "section",
      { class: "card practice" },
      make("p", { class: "lines" }, say("training_advice")),
      make("div", {}, ...page.labels.map((_, slot) => this.soundButton(slot))),
    );
    this.layOut(
      [make("div", { class: "training" }, list, this.transport, sounds)],
      "keys_recording",
    );
  }

  /** @param {number} index */
  #choose(index) {
    const count = this.#recordings.length;
    this.load((index + count) % count);
    this.#recordings[this.deck.lineup].scrollIntoView({ block: "nearest", inline: "nearest" });
    this.booth.refresh();
  }

  /** @override @param {string} key */
  actionOf(key) {
    const direction = { ArrowUp: -1, ArrowDown: 1 }[key];
    return direction ? () => this.#choose(this.deck.lineup + direction) : super.actionOf(key);
  }

  /** @override */
  refresh() {
    const { heard } = this.booth.state;
    this.#recordings.forEach((each, index) => {
      const counts = { heard: heard[index].filter(Boolean).length, count: heard[index].length };
      setCaption(each, say("recording", { number: index + 1, ...counts }));
      each.setAttribute("aria-current", `${index === this.deck.lineup}`);
    });
    for (const [choice, each] of this.buttons) {
      each.hidden = typeof choice === "number" && choice >= heard[this.deck.lineup].length;
    }
    super.refresh();
  }
}
