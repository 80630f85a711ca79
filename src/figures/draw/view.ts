// A plot is a pure function from a description and the state of its controls to a view.
import type { Page } from "./page.js";
import type { Range } from "./scene.js";
import type { ThemeName } from "./theme.js";

/** Plain JSON: all that is needed to draw a figure. Each kind adds its numbers. */
export interface Description {
  version: 1;
  kind: string;
  title?: string;
  theme?: ThemeName;
  width?: number;
  /** Where the controls start. @internal */
  state: State;
}

/** Limits on one feature's contribution, and perhaps on its value, that pick out a cohort. */
export interface Brush {
  /** A position among the description's features. */
  feature: number;
  contribution: Range;
  value?: Range;
  /** Categories in place of a range of values. */
  categories?: string[];
  /** Whether rows without a value pass a limit on values. */
  missing?: boolean;
}

/** What only the kernel can work out. */
export type Question =
  | { ask: "row"; row: number; changes?: Record<string, string> }
  | { ask: "cohort"; brush: Brush; output: number }
  | { ask: "edges"; kept: number; removed: number[] };

/** Plain JSON: the controls of every kind of figure. Outputs and features are positions in the description. */
export interface State {
  output?: number;
  row?: number;
  feature?: number;
  color?: string;
  order?: string;
  show?: string;
  approximation?: number;
  features?: number;
  brush?: Brush | null;
  /** What was typed for some of the row's features. A control's change adds to these, or clears them if empty. */
  changes?: Record<string, string>;
  /** Which of a subgraph's edges are kept: the strongest few, or those of at least some size. One clears the other. */
  topK?: number | null;
  threshold?: number | null;
  /** Positions among a subgraph's drawn edges: the one in hand, and those taken out of the graph. */
  edge?: number;
  removed?: number[];
  /** By panel. */
  zoom?: Record<string, { x: Range; y?: Range }>;
  /** The kernel's last answer to each kind of question. */
  answers?: Partial<Record<Question["ask"], { question: Question; answer: unknown }>>;
}

interface Labelled {
  id: string;
  label: string;
}

export type Control = Labelled &
  (
    | { type: "menu"; value: string; choices: [value: string, label: string][]; change(value: string): State }
    | { type: "slider"; value: number; range: Range; step: number; text: string; change(value: number): State }
    | { type: "number"; value: number; range: Range; change(value: number): State }
    | { type: "field"; value: string; suggestions: string[]; edited: boolean; change(value: string): State }
    | { type: "button"; change(): State }
  );

/** One chart of a figure. */
export interface Part {
  id: string;
  /** Whether it shares its row with the next part, where there is room. */
  half?: boolean;
  /** The state that it depends on, so that it is left alone when the rest changes. Default: all. */
  inputs?: unknown;
  controls?: Control[];
  /** Fields shown under it while the kernel can answer. */
  editor?: Control[];
  draw(page: Page): void;
}

export interface View {
  parts: Part[];
  controls?: Control[];
  questions?: Question[];
}

export function answerTo<Answer>(state: State, question: Question): Answer | undefined {
  const last = state.answers?.[question.ask];
  return last && JSON.stringify(last.question) === JSON.stringify(question) ? (last.answer as Answer) : undefined;
}

export function menu(
  id: "color" | "order" | "show",
  label: string,
  choices: [string, string][],
  value: string,
): Control {
  return { type: "menu", id, label, value, choices, change: (choice) => ({ [id]: choice }) };
}

export function outputMenu(outputs: { name: string }[], state: State): Control[] {
  if (outputs.length < 2) return [];
  const choices = outputs.map(({ name }, i): [string, string] => [String(i), name]);
  const value = String(state.output ?? 0);
  return [{ type: "menu", id: "output", label: "Output", value, choices, change: (at) => ({ output: Number(at) }) }];
}
