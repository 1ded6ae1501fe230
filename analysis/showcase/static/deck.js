// The bar at the bottom: what plays, where it is, and its spectrogram to seek in.

/** @param {string} id */
function element(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {number} seconds */
function clock(seconds) {
  const tenths = Math.floor(10 * seconds + 1e-6);
  return `${Math.floor(tenths / 600)}:${((tenths % 600) / 10).toFixed(1).padStart(4, "0")}`;
}

// biome-ignore lint/correctness/noUnusedVariables: page.js uses it
class Deck {
  #seek = element("seek");
  /** The share of the width at which a pointer is held. @type {number | null} */
  #held = null;

  /** @param {(share: number) => void} seek @param {() => void} moved */
  constructor(seek, moved) {
    /** @param {PointerEvent} event */
    const hold = (event) => {
      const { left, width } = this.#seek.getBoundingClientRect();
      this.#held = Math.min(1, Math.max(0, (event.clientX - left) / width));
      moved();
    };
    this.#seek.onpointerdown = (event) => {
      if (event.button) return;
      this.#seek.setPointerCapture(event.pointerId);
      hold(event);
    };
    this.#seek.onpointermove = (event) => this.#held !== null && hold(event);
    this.#seek.onpointerup = this.#seek.onpointercancel = () => {
      const share = this.#held;
      this.#held = null;
      if (share !== null) seek(share);
    };
  }

  /** @param {string} name @param {string} picture @param {number} rateHz */
  showSound(name, picture, rateHz) {
    element("now").textContent = name;
    element("picture").setAttribute("src", picture);
    for (const axis of document.querySelectorAll(".axis")) {
      axis.toggleAttribute("hidden", axis.getAttribute("data-rate") !== String(rateHz));
    }
  }

  /** @param {string} text */
  say(text, isFailure = false) {
    element("details").textContent = element("details").title = text;
    element("details").classList.toggle("failed", isFailure);
  }

  /** @param {boolean} playing */
  showState(playing) {
    element("play").textContent = playing ? "Pause" : "Play";
    document.body.classList.toggle("playing", playing);
  }

  /** @param {number} seconds @param {number} length */
  showPosition(seconds, length) {
    const shown = this.#held === null ? seconds : this.#held * length;
    element("time").textContent = `${clock(shown)} / ${clock(length)}`;
    element("playhead").style.left = `${(100 * shown) / length}%`;
    this.#seek.setAttribute("aria-valuenow", shown.toFixed(1));
    this.#seek.setAttribute("aria-valuemax", length.toFixed(1));
  }
}
