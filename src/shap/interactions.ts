import { Explanation } from "./explanation.js";
import { ShapResult, type ResultParts } from "./result.js";
import { selectParts, type SelectOptions } from "./select.js";

/**
 * Each prediction shared among features and their pairs. A pair's interaction is halved between its two cells, and the
 * diagonal holds main effects, so a feature's cells add up to its Shapley value.
 */
export class Interactions extends ShapResult {
  /** @internal */
  constructor(parts: ResultParts) {
    super(parts, parts.features.length ** 2);
  }

  /** The interactions of some rows, some features or one output. */
  select(selection: SelectOptions): Interactions {
    return new Interactions(selectParts(this, selection, 2));
  }

  /** Each feature's Shapley value: its main effect and its half of every interaction. */
  toExplanation(): Explanation {
    const [features, outputs] = [this.features.length, this.outputs.length];
    const values = new Float64Array(this.rowCount * features * outputs);
    this.values.forEach(
      (value, at) => (values[Math.floor(at / (features * outputs)) * outputs + (at % outputs)] += value),
    );
    return new Explanation({ ...this, values });
  }

  protected overview(): { title: string; heading: string; terms: [string, Float64Array][] } {
    const [importance, outputs] = [this.importance(), this.outputs.length];
    const terms = this.features.flatMap((name, i) =>
      this.features.slice(0, i + 1).map((other, j): [string, Float64Array] => {
        const at = (i * this.features.length + j) * outputs;
        const amounts = importance.subarray(at, at + outputs);
        return i === j ? [name, amounts] : [`${other} × ${name}`, amounts.map((half) => 2 * half)];
      }),
    );
    return { title: "Interactions", heading: "feature or pair", terms };
  }
}
