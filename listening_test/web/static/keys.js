// Letters, digits and signs on any keyboard layout, as in the desktop window.

const PAUSE_MS = 1200;
/** @type {Record<string, string>} */
const SIGNS = {
  BracketLeft: "[",
  BracketRight: "]",
  Comma: ",",
  Period: ".",
  Minus: "-",
  Equal: "+",
};

/** A French digit row has no digits, and a Russian keyboard no Latin letters, so the place counts.
 * @param {KeyboardEvent} event */
export function meaning(event) {
  const key = event.key ?? "";
  if (key === "[" || key === "]") return key;
  if (event.ctrlKey || event.metaKey || event.altKey) {
    return !event.altKey && key.toLowerCase() === "k" ? "Ctrl+K" : "";
  }
  if (key.length > 1) return key;
  if (/[a-z0-9]/i.test(key)) return key.toUpperCase();
  if (event.code.startsWith("Digit") && !event.shiftKey) return event.code.slice(-1);
  if (" +=-,.".includes(key)) return key;
  return SIGNS[event.code] ?? /^(?:Key|Digit)(.)$/.exec(event.code)?.[1] ?? "";
}

/** The digits of a number that is being typed. */
export class Typing {
  text = "";
  #at = 0;

  /** A minus begins a number. Otherwise it is the decimal sign. @param {string} sign */
  addSign(sign) {
    this.text = sign === "-" ? sign : `${this.text.split(".")[0].replace(/^-?$/, "$&0")}.`;
  }

  /** @param {string} digit @param {(longer: string) => boolean} fits */
  add(digit, fits) {
    const longer = this.text + digit;
    const isRecent = performance.now() - this.#at < PAUSE_MS;
    // A number that is off the scale must not leave its last digit as a rating.
    const goesOn = /[-.]$/.test(this.text) || (isRecent && (longer.includes(".") || fits(longer)));
    this.text = goesOn ? longer : digit;
    this.#at = performance.now();
    return this.text;
  }
}
