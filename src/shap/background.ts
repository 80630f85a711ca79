// Two ways to shrink a background. Neither is ever used unless the user asks for it.
import { DISPLAY, type MimeBundle } from "../core/display.js";
import { count } from "../core/errors.js";
import { kMeans } from "../core/kmeans.js";
import * as is from "../core/options.js";
import { runBlockingTask, TASK_RULES, type TaskOptions } from "../core/progress.js";
import { createRandom, isSeed, sampleIndices } from "../core/random.js";
import { INSPECT } from "../core/summary.js";
import { Table } from "../table/table.js";
import { standardScores } from "./matrix.js";
import { freeName } from "./names.js";

/** A few rows that stand for many. Pass it to `explain` as the background. */
export class WeightedRows {
  readonly table: Table;
  /** The share of the original rows that each row stands for. They add up to 1. */
  readonly weights: Float64Array;
  /** For an explanation's provenance. */
  readonly note: string;

  /** @internal */
  constructor(table: Table, weights: Float64Array, note: string) {
    this.table = table;
    this.weights = weights;
    this.note = note;
  }

  #withWeights(): Table {
    const name = freeName("weight", new Set(this.table.columnNames));
    return this.table.withColumn(name, this.weights).select([name, ...this.table.columnNames]);
  }

  [DISPLAY](): MimeBundle {
    return this.#withWeights()[DISPLAY]();
  }

  [INSPECT](): string {
    return this.#withWeights()[INSPECT]();
  }
}

export interface SampleOptions {
  /** How many rows to keep. Default 100. A table with no more than that is kept whole. */
  rows?: number;
  /** Default 0. */
  seed?: number;
}

export interface SummarizeOptions extends SampleOptions, TaskOptions {
  /** The columns that distance is measured over, such as a model's features. Default: all. */
  columns?: readonly string[];
}

const SAMPLE_RULES: is.Rules<SampleOptions> = { rows: is.isInteger(1), seed: isSeed };
const hasRows = is.rule("a Table with at least one row", (value) => value instanceof Table && value.rowCount > 0);

/** Rows drawn at random without replacement, in their original order. */
export function sampleRows(table: Table, options: SampleOptions | number = {}): Table {
  const { rows = 100, seed = 0 } = checked("sampleRows", table, options, SAMPLE_RULES);
  return table.take(sampleIndices(createRandom(seed), table.rowCount, rows));
}

/**
 * Clusters the rows by k-means, and keeps the real row nearest each centre, weighted by its cluster's size. Real rows
 * hold only labels and values that the model could meet, which a mean would not.
 */
export function summarize(table: Table, options: SummarizeOptions | number = {}): WeightedRows {
  const rules = { ...SAMPLE_RULES, ...TASK_RULES, columns: is.isArrayOf(is.isText) };
  const {
    rows = 100,
    seed = 0,
    columns = table.columnNames,
    ...task
  } = checked<SummarizeOptions>("summarize", table, options, rules);
  const axes = columns.flatMap((name) => axesOf(table, name));
  const dimensions = Math.max(1, axes.length);
  const points = new Float64Array(table.rowCount * dimensions);
  axes.forEach((axis, j) => axis.forEach((value, row) => (points[row * dimensions + j] = value)));
  const { centres, assignment, weights } = runBlockingTask(
    `Summarizing ${count(table.rowCount, "row")}`,
    task,
    (advance) => kMeans(points, { dimensions, clusters: rows, random: createRandom(seed), advance }),
  );

  const nearest = new Map<number, { row: number; distance: number }>();
  assignment.forEach((cluster, row) => {
    const distance = axes.reduce((sum, axis, j) => sum + (axis[row] - centres[cluster * dimensions + j]) ** 2, 0);
    if (distance < (nearest.get(cluster)?.distance ?? Infinity)) nearest.set(cluster, { row, distance });
  });
  const kept = [...nearest].sort(([a], [b]) => weights[b] - weights[a]);
  return new WeightedRows(
    table.take(kept.map(([, { row }]) => row)),
    Float64Array.from(kept, ([cluster]) => weights[cluster] / table.rowCount),
    `The background is a weighted k-means summary of ${count(table.rowCount, "row")}.`,
  );
}

function checked<Options extends SampleOptions>(
  caller: string,
  table: Table,
  given: Options | number,
  rules: is.Rules<Options>,
): Options {
  const options = typeof given === "number" ? ({ rows: given } as Options) : given;
  is.checkValue(`${caller}: the table`, table, hasRows);
  is.checkOptions(caller, options, rules);
  return options;
}

/** Past this many, a column's rarer labels count as alike: a column of ids must not add an axis for every row. */
const MOST_LABELS = 16;

/** A column as coordinates: numbers in standard deviations, and an axis for each label and for being missing. */
function axesOf(table: Table, name: string): Float64Array[] {
  const column = table.column(name);
  if (!(column instanceof Float64Array)) {
    const counts = new Map<string | null, number>();
    for (const label of column) counts.set(label, (counts.get(label) ?? 0) + 1);
    const common = [...counts].sort(([, a], [, b]) => b - a).slice(0, MOST_LABELS);
    return common.map(([label]) => Float64Array.from(column, (own) => +(own === label)));
  }
  const scores = standardScores(column);
  const axis = scores.map((score) => score || 0);
  return scores.some(Number.isNaN) ? [axis, scores.map((score) => +Number.isNaN(score))] : [axis];
}
