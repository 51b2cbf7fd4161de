// What the program sends. harness/page/site.py and the modules beside it make these.

export type View = "ask" | "row" | "words" | "sentences" | "text";
/** Our words and the user's, in turn. */
export type Phrase = string[];
/** A token's place or a word; its new label; a kind; and the label that the page last saw. */
export type Change = [number | string, string | null, string, string | null];

export interface Label {
  name: string;
  key: string;
}

export interface State {
  version: number;
  corpus: string;
  file: string;
  isTable: boolean;
  originals: string[] | null;
  isRightToLeft: boolean;
  labels: Label[];
  isFixed: boolean;
  /** Each head that has parts, with all of them as `Key=Value`. */
  parts: [string, string[]][];
  refining: string | null;
  answers: number;
  othersAnswers: number;
  undo: { id: string; said: Phrase } | null;
  notices: string[];
  preview: string[] | null;
}

export interface Excerpt {
  place: number;
  word: string;
  left: string;
  shown: string;
  right: string;
  own: string;
  opinions: [string, string][];
}

export interface ScreenToken extends Excerpt {
  /** Whole labels, with the guess first. */
  ranking: string[];
  heads: [string, number][];
  /** The whole label that it would get under each head that has parts. */
  parts: [string, string][];
  isBlind: boolean;
  isChecked: boolean;
  isDoubtful: boolean;
}

export interface ListedToken extends Excerpt {
  label: string;
  probability: number;
  likelier?: string;
  listed?: string;
}

export interface Screen {
  view: View;
  tokens: ScreenToken[];
  translation?: string;
  number?: number;
  count?: number;
  needsAnswers?: boolean;
}

export interface Reply {
  state: State;
  screen?: Screen;
  said?: Phrase;
  refusal?: string;
  before?: number;
  exceptions?: number[];
  wouldMerge?: string;
}

export interface Estimate {
  accuracy: number;
  low: number;
  high: number;
  answers: number;
  random_answers: number;
}

export interface Progress {
  version: number;
  tokens: number;
  checked: number;
  fewest: number;
  curve: Estimate[];
  outlook: [number, number][];
  audit: Estimate | null;
  weights: [string, number][];
  shares: [string, number][];
  rows: Estimate | null;
  facets: { name: string; share: number; precision: number | null; recall: number | null }[];
}

export interface Rule {
  word: string;
  shown: string;
  label: string;
  isAlways: boolean;
}

export interface Agreement {
  colleague: string;
  tokens: number;
  observed: number | null;
  kappa: number | null;
  confusions: [string, string, number][];
}

export interface Group {
  title: string;
  words: string[];
  share: number;
}

export interface LabelSummary {
  label: string;
  parts: { part: string; share: number; words: string[] }[];
  words: string[];
  endings: string[];
  uncertain: ListedToken[];
}

export interface Overview {
  version: number;
  isSample: boolean;
  moved: { since: number; count: number; pairs: [string, string, number][] } | null;
  labels: LabelSummary[];
  slips: ListedToken[];
  agreements: Agreement[];
  disputed: ListedToken[];
  exceptions: ListedToken[];
  contradictions: ListedToken[];
  answers: ListedToken[];
  words: Rule[];
  unused: string[];
  totals: Record<"slips" | "disputed" | "exceptions" | "contradictions" | "words", number>;
}

export interface Found {
  total: number;
  tokens: ListedToken[];
  near: string[];
  isSample: boolean;
}
