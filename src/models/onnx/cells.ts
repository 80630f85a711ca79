// A graph is traced on one row whose values are unknown. Each cell of each tensor then says how it depends on the row.
import { below, lastRoundingBelow, lastRoundingTo } from "../read/cuts.js";
import type { Ensemble } from "./ensemble.js";
import type { Value } from "./proto.js";

/** A function of one feature, with ONNX Runtime's own rounding. */
export interface Column {
  kind: "column";
  feature: number;
  at(input: number): Value;
  /** How it behaves from one edge to the next: it is constant, it only rises or only falls, or we cannot say. */
  form: Form;
  /** Ascending inputs, each the last of its stretch. Asked for only once the whole graph is traced. */
  edges(): number[];
  /** Set where it is just the input, in float32 or in float64. */
  plain?: "float" | "double";
  /** Calls that `at` makes. */
  cost: number;
}

export type Form = "steps" | "monotone" | "other";

export interface Sum {
  kind: "sum";
  terms: Cell[];
  weights: number[];
  constant: number;
}

/** One target of a tree ensemble. */
export interface Leaves {
  kind: "leaves";
  ensemble: Ensemble;
  target: number;
}

export interface Linked {
  kind: "linked";
  link: "logistic" | "exp" | "softmax";
  /** One cell, but for a softmax, whose outputs all share this array. */
  scores: Cell[];
  index: number;
}

export type Cell = Value | Column | Sum | Leaves | Linked;

/** Thrown where a value is not one of the kinds above. The graph then runs in ONNX Runtime. */
export class Untraceable extends Error {}

export function ensure(condition: unknown): asserts condition {
  if (!condition) throw new Untraceable();
}

const MOST_COST = 2000;

export const isValue = (cell: Cell): cell is Value => typeof cell !== "object";
export const isColumn = (cell: Cell): cell is Column => !isValue(cell) && cell.kind === "column";
export const isLinked = (cell: Cell): cell is Linked => !isValue(cell) && cell.kind === "linked";
export const isSteady = (cell: Cell): boolean => isValue(cell) || (isColumn(cell) && cell.form === "steps");

/** Whether the cells depend on one feature at most, and on nothing else. */
export function areOneFeature(cells: readonly Cell[]): boolean {
  const first = cells.find(isColumn);
  return cells.every((cell) => isValue(cell) || (isColumn(cell) && cell.feature === first!.feature));
}

/**
 * A function of cells that depend on one feature. `form` is how it behaves in its one unsteady argument, if it has
 * one, between the values `turns` of that argument.
 */
export function derive(
  cells: readonly Cell[],
  apply: (...values: never[]) => Value,
  form: Form,
  turns: readonly number[] = [],
): Cell {
  ensure(areOneFeature(cells));
  const call = apply as (...values: Value[]) => Value;
  const columns = cells.filter(isColumn);
  if (columns.length === 0) return call(...(cells as Value[]));
  const cost = columns.reduce((sum, column) => sum + column.cost, 1);
  ensure(cost < MOST_COST);
  const moving = columns.filter((column) => column.form !== "steps");
  const reads = cells.map((cell) => (isColumn(cell) ? cell.at : () => cell as Value));
  const [first, second] = reads;
  let edges: number[] | undefined;
  return {
    kind: "column",
    feature: columns[0].feature,
    at:
      reads.length === 1
        ? (x) => call(first(x))
        : reads.length === 2
          ? (x) => call(first(x), second(x))
          : (x) => call(...reads.map((read) => read(x))),
    form: moving.length === 0 ? "steps" : moving.length === 1 && moving[0].form === "monotone" ? form : "other",
    edges() {
      const crossed = (): number[] => moving.flatMap((column) => turns.flatMap((turn) => crossings(column, turn)));
      const isSame = columns.length === 1 && (moving.length === 0 || turns.length === 0);
      return (edges ??= isSame
        ? columns[0].edges()
        : [...new Set([...columns.flatMap((column) => column.edges()), ...crossed()])].sort((a, b) => a - b));
    },
    cost,
  };
}

/** The inputs after which a column starts or stops being less than `level`, or equal to it, other than at its edges. */
export function crossings(column: Column, level: number, sides: readonly ("<" | "<=")[] = ["<", "<="]): number[] {
  if (column.form === "steps" || level !== level) return [];
  if (column.plain === "double") return [below(level), level];
  if (column.plain && Math.fround(level) === level) {
    return sides.map((side) => (side === "<" ? lastRoundingBelow(level) : lastRoundingTo(level)));
  }
  const ends = [...column.edges(), Infinity];
  return ends.flatMap((end, i) =>
    sides.flatMap((side) => {
      const test = (input: number): boolean =>
        side === "<" ? (column.at(input) as number) < level : (column.at(input) as number) <= level;
      const start = i === 0 ? -Infinity : -below(-ends[i - 1]);
      return test(start) === test(end) ? [] : [lastAlike(start, end, test)];
    }),
  );
}

/** The greatest double on which `test` answers as it does on `low`, given that it changes once on the way to `high`. */
function lastAlike(low: number, high: number, test: (input: number) => boolean): number {
  const answer = test(low);
  for (let middle = between(low, high); middle > low && middle < high; middle = between(low, high)) {
    if (test(middle) === answer) low = middle;
    else high = middle;
  }
  return low;
}

/** About halfway by count of doubles, so that a search takes some 64 steps whatever the scale. */
function between(low: number, high: number): number {
  if (low < 0) return high > 0 ? 0 : -between(-high, -low);
  if (high <= 4 * low && high < Infinity) return low + (high - low) / 2;
  if (high === Infinity) return Number.MAX_VALUE;
  return Math.max(Number.MIN_VALUE, Math.sqrt(Math.max(low, Number.MIN_VALUE)) * Math.sqrt(high));
}

export function sumOf(terms: Cell[], weights: number[], constant = 0): Cell {
  ensure(terms.length === weights.length && terms.every((term) => typeof term !== "string" && !isLinked(term)));
  if (terms.every(isValue))
    return terms.reduce<number>((sum, term, i) => sum + (term as number) * weights[i], constant);
  return { kind: "sum", terms, weights, constant };
}

export const linked = (link: "logistic" | "exp", score: Cell): Linked => ({
  kind: "linked",
  link,
  scores: [score],
  index: 0,
});
export const softmax = (scores: Cell[]): Linked[] =>
  scores.map((_, index) => ({ kind: "linked", link: "softmax", scores, index }));
