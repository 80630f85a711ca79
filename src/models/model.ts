import { joinArrays } from "../core/arrays.js";
import { DISPLAY, type MimeBundle } from "../core/display.js";
import { count } from "../core/errors.js";
import { checkOptions, isOneOf } from "../core/options.js";
import { runTask, TASK_RULES, type TaskOptions } from "../core/progress.js";
import { INSPECT, summaryBundle, summaryText } from "../core/summary.js";
import { matchColumns } from "../table/match.js";
import type { FeatureMatrix, Schema } from "../table/schema.js";
import type { Table } from "../table/table.js";
import { describeModel } from "./describe.js";
import { applyLink, type Link } from "./link.js";
import type { Portable } from "./portable.js";
import type { Structure } from "./structure.js";

/** "raw" is the margin, before the link; "response" is after it: a probability, an amount of money. */
export type Space = "raw" | "response";

export type ModelTask = "regression" | "classification" | "ranking";

/** All that is known of a model apart from how it computes. Plain data. */
export interface ModelInfo {
  /** Such as "XGBoost 3.2.0". */
  library: string;
  /** The library's name for what was trained, such as "binary:logistic". */
  objective?: string;
  /** The file that the model came from. */
  source?: string;
  task: ModelTask;
  /** @internal */
  schema: Schema;
  /** A binary classifier has one output, its positive class. */
  outputs: string[];
  link: Link;
  /** What the numbers in each space measure, such as "log-odds" and "probability". Empty for the target's own units. */
  units: Record<Space, string>;
  /** What the user should know about how the model was read, such as rounds left out: one sentence each. */
  notes: string[];
}

export interface PredictOptions extends TaskOptions {
  /** Default "raw", as for `explain`, so that contributions add up to the prediction. */
  space?: Space;
}

/** What the user should know about how a model treats these rows: one sentence each. */
export type Review = (matrix: FeatureMatrix) => string[];

/** Rows that `predict` evaluates between one look at the signal and the next. */
const STEP_ROWS = 32_768;

export abstract class Model {
  readonly features: string[];
  readonly outputs: string[];
  readonly info: ModelInfo;
  readonly #review: Review | undefined;

  /** @internal */
  constructor(info: ModelInfo, review?: Review) {
    this.#review = review;
    this.info = info;
    this.features = info.schema.features.map(({ name }) => name);
    this.outputs = info.outputs;
  }

  /** Raw outputs, as [row][output], in a new array. @internal */
  abstract evaluate(matrix: FeatureMatrix): Float64Array | Promise<Float64Array>;

  /** The model as a sum of trees or of small parts, where it is one. @internal */
  structure(): Structure | undefined {
    return undefined;
  }

  /** Roughly what one row takes on one thread, where the model knows that from its own size. @internal */
  secondsARow(): number | undefined {
    return undefined;
  }

  /** The model in a form that a worker thread can evaluate, where it has one. @internal */
  portable(): Portable | undefined {
    return undefined;
  }

  /** What only the model can tell of these rows, such as labels that it has not seen: one sentence each. @internal */
  notesOn(matrix: FeatureMatrix): string[] {
    return this.#review?.(matrix) ?? [];
  }

  /** For a differentiable model: [row][feature], the slope of one raw output. @internal */
  gradients?(matrix: FeatureMatrix, output: number): Float64Array | Promise<Float64Array>;

  /** Predictions, as [row][output]. */
  async predict(table: Table, options: PredictOptions = {}): Promise<Float64Array> {
    checkOptions("predict", options, { ...TASK_RULES, space: isOneOf("raw", "response") });
    const { rowCount, columns, labels } = matchColumns(table, this.info.schema);
    const raw = await runTask(`Predicting ${count(rowCount, "row")}`, options, async (task) => {
      const parts: Float64Array[] = [];
      for (let start = 0; start < rowCount; start += STEP_ROWS) {
        const end = Math.min(rowCount, start + STEP_ROWS);
        const some = columns.map((column) => column.subarray(start, end));
        parts.push(await this.evaluate({ rowCount: end - start, columns: some, labels }));
        await task.advance(end / rowCount);
      }
      return parts.length === 1 ? parts[0] : joinArrays(Float64Array, parts);
    });
    return options.space === "response" ? applyLink(this.info.link, raw, this.outputs.length) : raw;
  }

  [DISPLAY](): MimeBundle {
    return summaryBundle(describeModel(this));
  }

  [INSPECT](): string {
    return summaryText(describeModel(this));
  }
}
