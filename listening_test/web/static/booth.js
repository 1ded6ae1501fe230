// A sitting in this tab: its state as the server last told it, and the view that shows it.

import { AnswerView } from "./answer-view.js";
import { ClockWatch } from "./clock.js";
import { say, useWords } from "./dom.js";
import { Outbox } from "./outbox.js";
import { Player } from "./player.js";
import { Refusal } from "./requests.js";
import { SlidersView } from "./sliders-view.js";
import { Library } from "./sounds.js";
import { messageView, questionsView, readingView } from "./text-views.js";
import { TrainingView } from "./training-view.js";

const WORTH_SAVING = ["rate", "answer", "pick", "comment"];

export class Booth {
  /** @type {State} */
  state = /** @type {State} */ ({});
  /** @type {string[] | null} */
  upcoming = null;
  /** With it, the listener can go on in another browser. */
  returnCode = "";
  #frame;
  #isOpen = false;
  #isTurning = false;
  #isWarning = false;
  #hasSaved = false;
  #isOver = false;
  #clock;
  #failed;

  /** @param {import("./frame.js").Frame} frame @param {string} token @param {AudioContext} context
   * @param {(reason: string, hasLost: boolean) => void} failed
   *   Called once, when this tab cannot go on. */
  constructor(frame, token, context, failed) {
    this.#frame = frame;
    this.#failed = failed;
    this.player = new Player(context);
    this.library = new Library(token, () => this.refresh());
    this.#clock = new ClockWatch(
      this.player,
      (step) => this.outbox.send(step),
      () => this.refresh(),
    );
    this.outbox = new Outbox(token, {
      answered: (state, refused) => this.#take(state, refused),
      changed: () => this.refresh(),
      failed: (reason) => this.fail(reason),
    });
  }

  /** @param {number} outputRateHz */
  async open(outputRateHz) {
    try {
      const { words, language, returnCode, state } = await this.outbox.open(outputRateHz);
      useWords(words, language);
      this.returnCode = returnCode;
      this.#isOpen = true;
      this.#frame.onNext = () => this.#turn("next");
      this.#frame.onBack = () => this.#turn("back");
      this.#take(state, []);
    } catch (error) {
      this.fail(error instanceof Refusal ? error.message : "cannot_go_on");
    }
  }

  /** @param {string} reason */
  fail(reason) {
    if (this.#isOver) return;
    const hasLost = reason === "elsewhere" && this.hasUnsavedAnswers;
    this.#isOver = true;
    this.player.stop();
    this.library.stop();
    this.#clock.stop();
    this.#frame.setBusy(false);
    this.#failed(reason, hasLost);
  }

  get hasUnsavedAnswers() {
    return !this.#isOver && this.#unanswered.some(({ kind }) => WORTH_SAVING.includes(kind));
  }

  get #unanswered() {
    return [...this.outbox.waiting.map(({ step }) => step), ...this.#clock.held];
  }

  /** @param {Step} step */
  send(step) {
    if (this.#isOver) return;
    if (step.kind !== "listened") this.#isWarning = false;
    this.#hasSaved ||= WORTH_SAVING.includes(step.kind);
    this.#clock.pass(step);
    if (this.#clock.held.length) this.refresh();
  }

  /** The listener tried something for which the page is not ready. */
  warn() {
    this.#isWarning = true;
    this.refresh();
  }

  /** @param {"next" | "back" | "decline"} kind */
  #turn(kind) {
    if (this.#isTurning) return;
    // With steps on their way, only the server knows what is missing.
    const isRefused = this.state.missing && !this.#unanswered.length;
    if (kind === "next" && (this.#frame.view.missing?.() || isRefused)) {
      this.warn();
      return;
    }
    this.#frame.view.leave?.();
    this.#isTurning = true;
    this.send({ kind, agrees: kind === "next" });
  }

  /** @param {State} state @param {Step[]} refused */
  #take(state, refused) {
    if (this.#isOver) return;
    this.state = state;
    this.#isTurning &&= this.#unanswered.some((step) => "agrees" in step);
    this.#isWarning ||= refused.some(({ kind }) => kind === "rate" || kind === "next");
    if (state.page) {
      this.outbox.view = state.view;
      this.upcoming = state.page.upcoming;
      this.#isWarning = this.#hasSaved = this.#clock.hasStalled = false;
      this.player.stop();
      this.player.setVolume(state.volumeDb);
      if (!this.upcoming) this.library.clear();
      else if (!("lineups" in state.page)) this.library.want(this.upcoming);
      this.#frame.show(this.#viewOf(state.page));
    }
    this.refresh();
  }

  /** @param {Page} page @returns {View} */
  #viewOf(page) {
    switch (page.kind) {
      case "consent":
      case "reading":
        return readingView(
          page,
          () => this.refresh(),
          () => this.#turn("decline"),
        );
      case "message":
        return messageView(page);
      case "questions":
        return questionsView(page, (step) => this.send(step));
      case "training":
        return new TrainingView(this, page);
      case "sliders":
        return new SlidersView(this, page);
      default:
        return new AnswerView(this, page);
    }
  }

  refresh() {
    if (this.#isOver) return;
    const { trouble } = this.outbox;
    const unsaved = trouble && say(trouble === "offline" ? trouble : "server_unsaved");
    const silence = this.library.isCutOff
      ? "sounds_offline"
      : this.#clock.hasStalled && "sound_stalled";
    const alert = unsaved || (silence ? say(silence) : "");
    if (!this.#isOpen) {
      this.#frame.update({ alert });
      return;
    }
    const { view } = this.#frame;
    view.refresh?.();
    this.#frame.setBusy(this.#isTurning);
    this.#frame.update({
      ...this.state,
      missing: view.missing?.() || this.state.missing,
      saved: this.hasUnsavedAnswers ? say("saving") : this.#hasSaved ? say("saved") : "",
      isWarning: this.#isWarning,
      alert,
    });
  }
}
