import { InputError, quote } from "../core/errors.js";
import * as is from "../core/options.js";
import type { FeatureMatrix, FeatureSpec } from "../table/schema.js";
import { Model, type ModelInfo } from "./model.js";
import { describeOutputs, OUTPUT_RULES, type OutputOptions } from "./outputs.js";
import type { Portable } from "./portable.js";
import type { Part, PartSum } from "./structure.js";
import { repeatRows } from "./walk.js";

export interface LinearParts {
  /** For each feature: [output] slopes, or for a category, [code][output] effects. Other codes add nothing. */
  weights: Float64Array[];
  /** Added to each output. */
  intercept: Float64Array;
  /** Whether a missing value adds nothing, as in XGBoost's linear booster. Otherwise it makes the prediction missing. */
  skipsMissing?: boolean;
}

/** An intercept plus one term for each feature. */
export class LinearModel extends Model {
  readonly #parts: LinearParts;

  /** @internal */
  constructor(info: ModelInfo, parts: LinearParts) {
    super(info);
    this.#parts = parts;
  }

  /** @internal */
  evaluate(matrix: FeatureMatrix): Float64Array {
    const { intercept, parts } = this.structure();
    const raw = repeatRows(intercept, matrix.rowCount);
    for (const part of parts) part.addTo(raw, matrix);
    return raw;
  }

  /** @internal */
  override structure(): PartSum {
    const { weights, intercept } = this.#parts;
    return { kind: "parts", intercept, parts: weights.map((_, feature) => this.#term(feature)) };
  }

  /** @internal */
  override gradients({ rowCount }: FeatureMatrix, output: number): Float64Array {
    const { weights } = this.#parts;
    return new Float64Array(rowCount * weights.length).map((_, at) => weights[at % weights.length][output]);
  }

  /** @internal */
  override portable(): Portable {
    return { module: "linear.js", payload: [this.info, this.#parts] };
  }

  #term(feature: number): Part {
    const { skipsMissing, intercept } = this.#parts;
    const [weights, outputs] = [this.#parts.weights[feature], intercept.length];
    const isCategory = this.info.schema.features[feature].kind === "category";
    return {
      features: [feature],
      addTo(sums, { rowCount, columns }) {
        for (let row = 0; row < rowCount; row++) {
          const value = columns[feature][row];
          if (value !== value && (skipsMissing || isCategory)) continue;
          for (let k = 0; k < outputs; k++) {
            sums[row * outputs + k] += isCategory ? (weights[value * outputs + k] ?? 0) : weights[k] * value;
          }
        }
      },
    };
  }
}

export function revive([info, parts]: [ModelInfo, LinearParts]): (matrix: FeatureMatrix) => Float64Array {
  const model = new LinearModel(info, parts);
  return (matrix) => model.evaluate(matrix);
}

/** A number, or one for each output. */
export type Coefficient = number | ArrayLike<number>;

export interface LinearOptions extends OutputOptions {
  /** Default 0. */
  intercept?: Coefficient;
}

/**
 * A linear model from its coefficients, by feature name. A category takes an object of effects by label, in which a
 * label that is left out adds nothing.
 */
export function linearModel(
  coefficients: Record<string, Coefficient | Record<string, Coefficient>>,
  options: LinearOptions = {},
): LinearModel {
  is.checkValue("linearModel: the coefficients", coefficients, HAS_ENTRIES);
  is.checkOptions("linearModel", options, { ...OUTPUT_RULES, intercept: IS_COEFFICIENT });
  const terms = Object.entries(coefficients).map(([name, given]) => readTerm(name, given));
  const outputs = terms[0].rows[0].length;
  const intercept = options.intercept === undefined ? Array<number>(outputs).fill(0) : listOf(options.intercept);
  for (const { spec, rows } of [...terms, { spec: { name: "intercept" }, rows: [intercept] }]) {
    if (rows.every((row) => row.length === outputs)) continue;
    throw new InputError(`linearModel: ${quote(spec.name)} needs ${outputs} numbers, one for each output.`);
  }
  const schema = { features: terms.map(({ spec }) => spec), named: true };
  return new LinearModel(
    { library: "Linear model", schema, notes: [], ...describeOutputs("linearModel", options, outputs) },
    { weights: terms.map(({ rows }) => Float64Array.from(rows.flat())), intercept: Float64Array.from(intercept) },
  );
}

const HAS_ENTRIES = is.rule(
  "an object with an entry for each feature",
  (value) => is.isRecord(value) && !ArrayBuffer.isView(value) && Object.keys(value).length > 0,
);

const IS_COEFFICIENT = is.rule("a finite number, or one for each output", (value) => {
  return is.isArrayLike(value)
    ? listOf(value as number[]).length > 0 && (value as number[]).every(Number.isFinite)
    : Number.isFinite(value);
});

const listOf = (given: Coefficient): number[] => (typeof given === "number" ? [given] : Array.from(given));

function readTerm(name: string, given: unknown): { spec: FeatureSpec; rows: number[][] } {
  const isCategory = HAS_ENTRIES.accepts(given);
  const effects = isCategory ? Object.values(given as object) : [given];
  for (const effect of effects) is.checkValue(`linearModel: the coefficient of ${quote(name)}`, effect, IS_COEFFICIENT);
  return {
    spec: isCategory
      ? { name, kind: "category", labels: Object.keys(given as object), unseen: "other" }
      : { name, kind: "number" },
    rows: (effects as Coefficient[]).map(listOf),
  };
}
