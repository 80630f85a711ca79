// What explanations and interactions have in common.
import { DISPLAY, type MimeBundle } from "../core/display.js";
import { count } from "../core/errors.js";
import { filePath } from "../core/paths.js";
import { formatNumber, INSPECT, summaryBundle, summaryText, type Summary } from "../core/summary.js";
import type { ModelTask } from "../models/model.js";
import type { Table } from "../table/table.js";
import { sumRows } from "./additivity.js";
import { describeProvenance, type Provenance } from "./provenance.js";

export interface ResultParts {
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
}

const SHOWN_TERMS = 10;
const SHOWN_OUTPUTS = 6;

export abstract class ShapResult {
  /** In the model's order, spelled as in `data`. */
  readonly features: string[];
  readonly outputs: string[];
  readonly rowCount: number;
  /** [output]: the prediction when no feature is known. */
  readonly base: Float64Array;
  /** [row][feature][output]; for interactions, [row][feature][feature][output]. */
  readonly values: Float64Array;
  /** Laid out like `values`, when those were sampled. */
  readonly standardErrors: Float64Array | undefined;
  /** The explained rows. A feature that joins several columns has no column of its own. */
  readonly data: Table | undefined;
  readonly task: ModelTask;
  readonly categorical: string[];
  readonly provenance: Provenance;
  /** The values that a row has for each output. */
  readonly #cells: number;

  /** @internal */
  protected constructor(parts: ResultParts, cells: number) {
    this.features = parts.features;
    this.outputs = parts.outputs;
    this.rowCount = parts.values.length / (cells * parts.outputs.length);
    this.base = parts.base;
    this.values = parts.values;
    this.standardErrors = parts.standardErrors;
    this.data = parts.data;
    this.task = parts.task;
    this.categorical = parts.categorical ?? [];
    this.provenance = parts.provenance;
    this.#cells = cells;
  }

  /** The mean magnitude of the values over all rows, laid out like one row: [feature][output] for an explanation. */
  importance(): Float64Array {
    const sums = new Float64Array(this.#cells * this.outputs.length);
    for (let at = 0; at < this.values.length; at += sums.length) {
      for (let i = 0; i < sums.length; i++) sums[i] += Math.abs(this.values[at + i]);
    }
    return sums.map((sum) => sum / this.rowCount);
  }

  /** [row][output]: the base plus all contributions, which is the prediction in the explanation's space. */
  predictions(): Float64Array {
    return sumRows(this.values, this.base, this.#cells);
  }

  /** Writes everything, the rows too, to one file that `loadExplanation` or `loadInteractions` reads. */
  async save(path: string | URL): Promise<void> {
    const { saveResult } = await import("./store.js");
    await saveResult(this, filePath("save", path));
  }

  /** The summary's title, and its terms with their importance for each output. */
  protected abstract overview(): { title: string; heading: string; terms: [string, Float64Array][] };

  #summary(): Summary {
    const { title, heading, terms } = this.overview();
    const total = (amounts: Float64Array): number => amounts.reduce((sum, amount) => sum + amount);
    const ranked = terms.sort(([, a], [, b]) => total(b) - total(a));
    const outputs = this.outputs.slice(0, SHOWN_OUTPUTS);
    const numbers = (amounts: Float64Array, digits: number): string[] =>
      outputs.map((_, k) => formatNumber(amounts[k], digits));
    const rows = ranked.slice(0, SHOWN_TERMS).map(([name, amounts]) => [name, ...numbers(amounts, 4)]);
    if (ranked.length > SHOWN_TERMS)
      rows.push([count(ranked.length - SHOWN_TERMS, "more", "more"), ...outputs.map(() => "")]);
    const size = [count(this.rowCount, "row"), count(this.features.length, "feature")];
    if (this.outputs.length > 1) size.push(count(this.outputs.length, "output"));
    const cut = this.outputs.length > SHOWN_OUTPUTS ? [`The first ${SHOWN_OUTPUTS} outputs are shown.`] : [];
    const header = [
      heading,
      ...outputs.map((name) => (this.outputs.length > 1 ? `mean |${name}|` : "mean |contribution|")),
    ];
    return {
      title: `${title}: ${size.join(", ")}`,
      facts: [...describeProvenance(this.provenance), ["Base value", numbers(this.base, 6).join(", ")]],
      grid: { header, rows, numeric: header.map((_, j) => j > 0) },
      notes: [...this.provenance.notes, ...cut],
    };
  }

  [DISPLAY](): MimeBundle {
    return summaryBundle(this.#summary());
  }

  [INSPECT](): string {
    return summaryText(this.#summary());
  }
}
