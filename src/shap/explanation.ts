import { rule, type Rule } from "../core/options.js";
import type { Table } from "../table/table.js";
import { ShapResult, type ResultParts } from "./result.js";
import { selectParts, type SelectOptions } from "./select.js";
import { changedRow, type Changes } from "./what-if.js";

export type { Provenance } from "./provenance.js";
export type { Changes } from "./what-if.js";

/** What is known of all the rows, when an explanation holds only a sample of them. */
export interface Population {
  rowCount: number;
  /** [feature][output], as `importance` gives. */
  importance: Float64Array;
}

export interface ExplanationParts extends ResultParts {
  population?: Population;
  /** Explains other rows in the same way. Present while the model is at hand. */
  explainAgain?: (table: Table) => Promise<Explanation>;
}

/** Each feature's contribution to each prediction. */
export class Explanation extends ShapResult {
  /** @internal */
  readonly population: Population | undefined;
  /** Explains one row again with some values changed. Undefined unless the model is at hand. */
  readonly whatIf: ((row: number, changes: Changes) => Promise<Explanation>) | undefined;
  readonly #explainAgain: ExplanationParts["explainAgain"];

  /** @internal */
  constructor(parts: ExplanationParts) {
    super(parts, parts.features.length);
    const { data, explainAgain } = parts;
    this.population = parts.population;
    this.#explainAgain = explainAgain;
    this.whatIf = data && explainAgain && (async (row, changes) => explainAgain(changedRow(data, row, changes)));
  }

  override importance(): Float64Array {
    return this.population?.importance ?? super.importance();
  }

  /** An explanation of some rows, some features or one output. */
  select(selection: SelectOptions): Explanation {
    const again = this.#explainAgain;
    const explainAgain =
      again && (async (table: Table) => (await again(table)).select({ ...selection, rows: undefined }));
    return new Explanation({ ...selectParts(this, selection, 1), explainAgain });
  }

  protected overview(): { title: string; heading: string; terms: [string, Float64Array][] } {
    const [importance, outputs] = [this.importance(), this.outputs.length];
    const terms = this.features.map((name, i): [string, Float64Array] => [
      name,
      importance.subarray(i * outputs, (i + 1) * outputs),
    ]);
    return { title: "Explanation", heading: "feature", terms };
  }
}

export const isExplanation: Rule = rule("an Explanation, as explain() gives", (value) => value instanceof Explanation);
