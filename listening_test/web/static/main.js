// From the link to a sitting. The sitting's secret follows the #, so a reload goes on with it.

import { Booth } from "./booth.js";
import { say, useWords } from "./dom.js";
import { Frame } from "./frame.js";
import { fetchJson, persisting, Refusal, stored } from "./requests.js";
import { messageView, signInView } from "./text-views.js";

/** @type {Welcome} */
const welcome = await persisting(() => fetchJson("welcome"));
useWords(welcome.words, welcome.language);
const frame = new Frame(welcome.title);
const claim = ownClaim();
const query = new URLSearchParams(location.search);
/** @type {Booth | null} */
let booth = null;

/** With it, the same ID can sign in again in this browser. */
function ownClaim() {
  const key = `claim ${location.pathname.toLowerCase()}`;
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  const fresh = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
  return stored(() => localStorage, key) ?? stored(() => localStorage, key, fresh) ?? fresh;
}

/** @param {string} reason */
function showEnd(reason, hasLost = false) {
  const title = say(reason === "full" ? "thanks" : "paused");
  frame.show(
    messageView({
      kind: "message",
      title,
      text: say(reason) + (hasLost ? `\n${say("lost_here")}` : ""),
      note: booth?.returnCode && say("return_advice", { code: booth.returnCode }),
    }),
  );
  const next = reason === "elsewhere" ? "go_on_here" : "try_again";
  frame.update({ next: reason === "full" ? "" : next });
  frame.onNext = () => location.reload();
}

/** One at the study's rate, and the rate to which the browser converts that. */
function openAudio() {
  // Otherwise an iPhone's silent switch mutes the test.
  if (navigator.audioSession) navigator.audioSession.type = "playback";
  const native = new AudioContext();
  const outputRateHz = native.sampleRate;
  void native.close();
  const context = new AudioContext({ sampleRate: welcome.rateHz, latencyHint: "balanced" });
  return context.sampleRate === welcome.rateHz ? { context, outputRateHz } : null;
}

/** @param {string} token */
async function begin(token) {
  let audio = null;
  try {
    audio = openAudio();
  } catch {}
  if (!audio) return showEnd("no_audio");
  booth = new Booth(frame, token, audio.context, showEnd);
  await booth.open(audio.outputRateHz);
}

/** A return code that has worked is kept, so that it is typed only once in a browser.
 * @param {string} id @param {string} typedCode @returns {Promise<string>} The sitting's secret. */
async function signIn(id, typedCode) {
  const key = `code ${location.pathname.toLowerCase()} ${id.trim().toLowerCase()}`;
  const code = typedCode || (stored(() => localStorage, key) ?? "");
  const kept = welcome.keptParameters.map((name) => [name, query.get(name)?.slice(0, 400) ?? ""]);
  const body = { id, claim, code, parameters: Object.fromEntries(kept) };
  const { token } = await fetchJson("sign-in", { body });
  if (typedCode) stored(() => localStorage, key, typedCode);
  return token;
}

/** @param {string} given From the link, or "". */
function askForId(given) {
  let [fault, isWarning, isAsking] = ["", false, false];
  const view = signInView(welcome.advice, given, () => {
    [fault, isWarning] = ["", false];
    refresh();
  });
  const refresh = () =>
    frame.update({ next: "start", missing: view.missing() || fault, isWarning });
  frame.show(view);
  // Nobody begins by merely opening the link, as a mail program's preview does.
  frame.onNext = async () => {
    if (isAsking) return;
    [isWarning, isAsking] = [true, true];
    try {
      if (view.missing()) return refresh();
      const token = await signIn(view.field.value, view.code.value);
      history.replaceState(null, "", `#${token}`);
      await begin(token);
    } catch (error) {
      const reason = error instanceof Refusal ? error.message : "cannot_go_on";
      if (reason === "full") return showEnd(reason);
      if (["id_taken", "return_refused"].includes(reason)) view.askForCode();
      fault = say(reason === "offline" ? "not_reached" : reason);
      if (reason === "id_taken") fault += ` ${say("return_request")}`;
      refresh();
    } finally {
      isAsking = false;
    }
  };
  refresh();
}

addEventListener("beforeunload", (event) => booth?.hasUnsavedAnswers && event.preventDefault());
addEventListener("hashchange", () => location.reload());
const token = location.hash.slice(1).replace(/[^\w-]/g, "");
if (token) void begin(token);
else askForId(query.get(welcome.idParameter) ?? query.get("PROLIFIC_PID") ?? "");
