// The views without sound.

import { button, make, say } from "./dom.js";

const MAX_TEXT = 2000;
/** @type {(keyof HTMLElementTagNameMap)[]} */
// biome-ignore format: a list of names
const TAGS = [
  "a", "blockquote", "br", "code", "em", "h1", "h2", "h3", "h4", "h5", "h6", "hr", "li", "ol", "p",
  "pre", "s", "strong", "table", "tbody", "td", "th", "thead", "tr", "ul",
];
const ELSEWHERE = { target: "_blank", rel: "noopener noreferrer" };

/** @param {string} title @param {...(Node | null | false)} content */
function card(title, ...content) {
  return make("section", { class: "card sheet" }, make("h1", { dir: "auto" }, title), ...content);
}

/** @param {string} text */
function paragraph(text) {
  return make("p", { class: "lines", dir: "auto" }, text);
}

/** @param {string | undefined} text */
function notice(text) {
  return text ? make("p", { class: "lines notice", dir: "auto" }, text) : null;
}

/** @param {Record<string, string>} attributes @param {string} text */
export function textField(attributes, text) {
  const field = make("input", {
    type: "text",
    maxlength: MAX_TEXT,
    autocomplete: "off",
    dir: "auto",
    ...attributes,
  });
  field.value = text;
  return field;
}

/** @param {Markdown} node @returns {Node | string} */
function built(node) {
  if (typeof node === "string") return node;
  const isLink = node.href && /^(https?|mailto):/i.test(node.href);
  const element = make(
    TAGS.find((tag) => tag === node.tag) ?? "span",
    isLink ? { href: `${node.href}`, ...ELSEWHERE } : { dir: "auto" },
    ...node.children.map(built),
  );
  if (node.start && element instanceof HTMLOListElement) element.start = node.start;
  return element;
}

/** Screen readers outline a page by levels, which must go on from the title's without a gap.
 * @param {HTMLElement} text */
function levelHeadings(text) {
  /** @type {string[]} */
  let above = [];
  for (const heading of text.querySelectorAll("h1, h2, h3, h4, h5, h6")) {
    above = [...above.filter((tag) => tag < heading.tagName), heading.tagName];
    heading.setAttribute("aria-level", `${1 + above.length}`);
  }
}

/** @param {string} advice What a listener needs, and how long the test takes.
 * @param {string} given An ID from the link cannot be changed. @param {() => void} changed */
export function signInView(advice, given, changed) {
  const name = say("listener_id");
  const field = textField({ "aria-label": name, placeholder: name, autocapitalize: "off" }, given);
  field.maxLength = 200;
  field.readOnly = Boolean(given.trim());
  field.addEventListener("input", changed);
  const request = field.readOnly ? name : say("sign_in");
  const missing = () => (field.value.trim() ? "" : say("id_missing"));
  const code = textField(
    { autocapitalize: "characters", spellcheck: "false", maxlength: "40" },
    "",
  );
  code.addEventListener("input", changed);
  const codeLine = make("label", { hidden: "" }, say("return_code"), code);
  return {
    element: card(say("welcome"), notice(advice), paragraph(request), field, codeLine),
    firstFocus: field,
    field,
    code,
    missing,
    askForCode() {
      codeLine.hidden = false;
      code.focus();
    },
  };
}

/** @param {MessagePage} page @returns {View} */
export function messageView({ title, text, note, code, link }) {
  const shown = code
    ? make("p", {}, `${say("completion_code")} `, make("strong", { class: "code" }, code))
    : null;
  const onward = link
    ? make("a", { class: "primary", href: link, rel: "noreferrer" }, say("completion_link"))
    : null;
  return { element: card(title, paragraph(text), notice(note), shown, onward) };
}

/** @param {ReadingPage} page @param {() => void} changed @param {() => void} decline
 * @returns {View} */
export function readingView({ kind, title, markdown, note }, changed, decline) {
  // A long text scrolls, which the keys can do only from a place that Tab reaches.
  const text = make("div", { class: "markdown", tabindex: 0 }, ...markdown.map(built));
  levelHeadings(text);
  const agreed = make("input", { type: "checkbox" });
  agreed.addEventListener("change", changed);
  const asks = kind === "consent";
  const tick = make("label", { class: "tick" }, agreed, say("agree"));
  const answers = make("div", { class: "consent" }, tick, button(say("decline"), "", decline));
  const element = card(title, notice(note), text, asks && answers);
  element.classList.add("wide");
  const missing = () => (asks && !agreed.checked ? say("consent_missing") : "");
  return { element, missing, firstFocus: asks ? agreed : undefined };
}

/** @param {QuestionsPage} page @param {(step: Step) => void} send @returns {View} */
export function questionsView({ title, questions }, send) {
  const fields = questions.map(({ choices, answer }, question) => {
    if (!choices.length) {
      const field = textField({}, answer);
      field.addEventListener("input", () => send({ kind: "answer", question, text: field.value }));
      return field;
    }
    const options = [say("choose"), ...choices].map((choice) => make("option", {}, choice));
    const field = make("select", {}, ...options);
    field.selectedIndex = choices.indexOf(answer) + 1;
    field.addEventListener("change", () => {
      send({
        kind: "pick",
        question,
        choice: field.selectedIndex ? field.selectedIndex - 1 : null,
      });
    });
    return field;
  });
  const labelled = fields.map((field, n) =>
    make("label", { dir: "auto" }, questions[n].question, field),
  );
  return { element: card(title, ...labelled), firstFocus: fields[0] };
}
