// Building elements. Text only ever becomes a text node.

/** @type {Record<string, string>} */
let words = {};

/** @param {Record<string, string>} own @param {string} language */
export function useWords(own, language) {
  words = own;
  document.documentElement.lang = language;
}

/** @param {string} key @param {Record<string, string | number>} values */
export function say(key, values = {}) {
  const text = words[key] ?? words.cannot_go_on ?? "";
  return text.replace(/\{\{|\}\}|\{(\w+)\}/g, (all, name) => (name ? `${values[name]}` : all[1]));
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number>} attributes
 * @param {...(Node | string | null | false | undefined)} children
 */
export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  for (const child of children) if (child) element.append(child);
  return element;
}

/** Screen readers announce every change, so equal text is left alone.
 * @param {HTMLElement} element @param {string} text */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** The key is hidden on a touch screen. @param {string} key */
export function keyHint(key) {
  return key ? make("span", { class: "key", "aria-hidden": "true" }, `(${key})`) : null;
}

/** @param {string} text @param {string} key @param {(event: MouseEvent) => void} action */
export function button(text, key, action, role = "") {
  const made = make(
    "button",
    { type: "button", class: role },
    make("span", {}, text),
    keyHint(key),
  );
  // A click must leave the focus where it is, or Enter and Space would press this button again.
  made.addEventListener("mousedown", (event) => event.preventDefault());
  made.addEventListener("click", action);
  return made;
}

/** @param {HTMLElement} made @param {string} text */
export function setCaption(made, text) {
  setText(/** @type {HTMLElement} */ (made.firstElementChild), text);
}

/** Otherwise Chrome takes a quick drag for a fling, and swallows the next tap to stop that.
 * @param {HTMLElement} element @param {() => boolean} isDragging */
export function keepDrags(element, isDragging) {
  /** @param {TouchEvent} event */
  const keep = (event) => isDragging() && event.cancelable && event.preventDefault();
  element.addEventListener("touchmove", keep, { passive: false });
}

/** @param {number} value @param {number} low @param {number} high */
export function within(value, low, high) {
  return Math.min(high, Math.max(low, value));
}
