import type { Link } from "../models/link.js";
import type { ModelTask, Space } from "../models/model.js";
import type { Table } from "../table/table.js";

/** How an explanation was made. Plain data. */
export interface Provenance {
  /** "tree", or "imported" for values computed elsewhere. */
  method: string;
  /** Whether the values are the Shapley values themselves, up to float64 rounding. */
  exact: boolean;
  space: Space;
  /** What the values measure, such as "log-odds". Empty for the target's own units. */
  units: string;
  /** What turns base plus contributions into a response. The identity when `space` is "response". */
  link: Link;
  /** What that response measures, such as "probability". */
  responseUnits: string;
  /** How an absent feature is filled in: from the background, or by the trees' own cover. */
  reference?: "interventional" | "path-dependent";
  /** 0 without a background. */
  backgroundRows: number;
  seed: number;
  /** The model's library, objective and file. */
  model?: string;
  /** The largest gap, over all rows, between a prediction and its base plus contributions. */
  additivityError?: number;
  /** What the reader should know, one sentence each. */
  notes: string[];
}

/** What is known of all the rows, when an explanation holds only a sample of them. */
export interface Population {
  rowCount: number;
  /** [feature][output], as `importance` gives. */
  importance: Float64Array;
}

/** New values for some of a row's features, by name. Null is a missing value. */
export type Changes = Record<string, number | string | boolean | null>;

export interface ExplanationParts {
  features: string[];
  outputs: string[];
  base: Float64Array;
  values: Float64Array;
  standardErrors?: Float64Array;
  data?: Table;
  task: ModelTask;
  /** Features that are categories, although their column may hold numbers. */
  categorical?: string[];
  provenance: Provenance;
  population?: Population;
  /** Explains other rows in the same way. Present while the model is at hand. */
  explainAgain?: (table: Table) => Promise<Explanation>;
}

/** Each feature's contribution to each prediction. */
export class Explanation {
  /** In the model's order, spelled as in `data`. */
  readonly features: string[];
  readonly outputs: string[];
  readonly rowCount: number;
  /** [output]: the prediction when no feature is known. */
  readonly base: Float64Array;
  /** [row][feature][output]. */
  readonly values: Float64Array;
  /** Laid out like `values`, when those were sampled. */
  readonly standardErrors: Float64Array | undefined;
  /** The explained rows. A feature that joins several columns has no column of its own. */
  readonly data: Table | undefined;
  readonly task: ModelTask;
  readonly categorical: string[];
  readonly provenance: Provenance;
  readonly population: Population | undefined;
  /** Explains one row again with some values changed. Undefined unless the model is at hand. */
  readonly whatIf: ((row: number, changes: Changes) => Promise<Explanation>) | undefined;

  constructor(parts: ExplanationParts) {
    this.features = parts.features;
    this.outputs = parts.outputs;
    this.rowCount = parts.values.length / (parts.features.length * parts.outputs.length);
    this.base = parts.base;
    this.values = parts.values;
    this.standardErrors = parts.standardErrors;
    this.data = parts.data;
    this.task = parts.task;
    this.categorical = parts.categorical ?? [];
    this.provenance = parts.provenance;
    this.population = parts.population;
  }

  /** [feature][output]: the mean magnitude of each feature's contributions. */
  importance(): Float64Array {
    if (this.population) return this.population.importance;
    const sums = new Float64Array(this.features.length * this.outputs.length);
    for (let at = 0; at < this.values.length; at += sums.length) {
      for (let i = 0; i < sums.length; i++) sums[i] += Math.abs(this.values[at + i]);
    }
    return sums.map((sum) => sum / this.rowCount);
  }

  /** [row][output]: the base plus all contributions, which is the prediction in the explanation's space. */
  predictions(): Float64Array {
    const outputs = this.outputs.length;
    const sums = new Float64Array(this.rowCount * outputs);
    for (let row = 0, at = 0; row < this.rowCount; row++) {
      sums.set(this.base, row * outputs);
      for (let i = 0; i < this.features.length * outputs; i++) sums[row * outputs + (i % outputs)] += this.values[at++];
    }
    return sums;
  }
}
