/** A score as it is printed, and what is said of it while its sound is chosen. */
type Score = [text: string, detail: string];

/** The listeners' scores, or the measures. A grid's first row holds the overall scores. */
interface Kind {
  id: string;
  choices: { title: string; meaning: string; grid: (Score | null)[][] }[];
}

interface Voice {
  source: AudioBufferSourceNode;
  gain: AudioParam;
  /** The frame of the context's clock at which it is, or would have been, at its beginning. */
  origin: number;
  /** The frame of that clock from which it sounds. */
  start: number;
  buffer: AudioBuffer;
}

interface HTMLScriptElement {
  /** A sound's script sets this to its file, in Base64. */
  flac?: string;
}
