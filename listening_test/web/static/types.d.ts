// What the server sends (views.py) and takes (messages.py), and what every view offers.

interface Welcome {
  title: string;
  words: Record<string, string>;
  /** What a listener needs, and how long the test takes. */
  advice: string;
  language: string;
  idParameter: string;
  /** The parts of the link that the study stores. */
  keptParameters: string[];
  rateHz: number;
}

type Markdown = string | { tag: string; href?: string; start?: number; children: Markdown[] };

/** A hidden sound's slot, or an open one's name. */
type Choice = number | string;

interface Lineup {
  /** A ticket for each letter, which fits one file of the pool. Without a pool, its address. */
  hidden: string[];
  pool?: string[];
  open: { name: string; at: string }[];
  outline: string | null;
}

interface Scale {
  min: number;
  max: number;
  step: number;
  steps: number;
  labels: string[];
  /** Of the labels, and of the lines, from 0 to 1. */
  places: number[];
  rules: number[];
}

interface Answer {
  score: number;
  caption: string;
  key: string;
}

interface SoundPage {
  title?: string;
  question: string;
  hint: string;
  lineups: Lineup[];
  labels: string[];
  loops?: boolean;
  restarts?: boolean;
  hasVolume: boolean;
  comment?: string | null;
}

type TrainingPage = SoundPage & { kind: "training" };
type SlidersPage = SoundPage & { kind: "sliders"; scale: Scale; isNarrow: boolean; sorts: boolean };
type AnswerPage = SoundPage & {
  kind: "category" | "choice" | "headphones";
  answers: Answer[];
  turns: Choice[];
};
type ReadingPage = {
  kind: "consent" | "reading";
  title: string;
  markdown: Markdown[];
  note?: string;
};
type MessagePage = {
  kind: "message";
  title: string;
  text: string;
  note?: string;
  code?: string;
  link?: string;
};
type QuestionsPage = {
  kind: "questions";
  title: string;
  questions: { question: string; choices: string[]; answer: string }[];
};
type Page = TrainingPage | SlidersPage | AnswerPage | ReadingPage | MessagePage | QuestionsPage;

interface State {
  view: string;
  place: string;
  progress: [number, number];
  missing: string;
  remark: string;
  /** The key of the Next button's words, or "" where there is no such button. */
  next: string;
  canGoBack: boolean;
  volumeDb: number;
  volumeIsLocked: boolean;
  heard: boolean[][];
  scores: (number | null)[];
  secondsToGo: number[];
  ended: Choice[];
  canAnswer: boolean;
  /** Only where the view has changed. It lists the next pages' addresses, or null at the end. */
  page?: Page & { upcoming: string[] | null };
}

type Step =
  | { kind: "play" | "ended"; lineup: number; sound: Choice; position_s?: number }
  | { kind: "listened"; lineup: number; sound: number; seconds: number }
  | { kind: "stop" | "seek"; position_s: number }
  | { kind: "loop"; start_s: number; end_s: number }
  | { kind: "rate"; slot: number; score: number }
  | { kind: "volume"; volume_db: number }
  | { kind: "answer" | "comment"; question: number; text: string }
  | { kind: "pick"; question: number; choice: number | null }
  | { kind: "next" | "back" | "decline"; agrees: boolean };

interface Numbered {
  number: number;
  view: string;
  step: Step;
}

/** A channel's samples each. */
type Sound = Float32Array<ArrayBuffer>[];

interface View {
  element: HTMLElement;
  firstFocus?: HTMLElement;
  /** What the page itself needs, beyond what the server does. */
  missing?(): string;
  refresh?(): void;
  /** Returns whether the key has a use. */
  press?(key: string, event: KeyboardEvent): boolean;
  /** Stops the sound. The view may still go on. */
  leave?(): void;
  discard?(): void;
}

interface Navigator {
  audioSession?: { type: string };
}
