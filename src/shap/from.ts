import { InputError, quote } from "../core/errors.js";
import * as is from "../core/options.js";
import { isTable, type Table } from "../table/table.js";
import { Explanation } from "./explanation.js";

export interface ImportedValues {
  features: string[];
  /** One row of numbers for each explained row; with several outputs, an array of numbers for each feature. */
  values: ArrayLike<ArrayLike<number>> | ArrayLike<ArrayLike<ArrayLike<number>>>;
  /** A number, or one for each output. */
  base: number | ArrayLike<number>;
  /** The explained rows, for figures that show feature values. */
  data?: Table;
  /** Default "regression". */
  task?: "regression" | "classification";
  /** The outputs' names. */
  outputs?: string[];
  /** What the values measure. With "log-odds", figures also show probabilities. */
  units?: string;
}

const RULES: is.Rules<ImportedValues> = {
  features: is.isArrayOf(is.isText),
  values: is.rule("an array of rows", (value) => Array.isArray(value) && value.length > 0),
  base: is.rule("a number, or one for each output", (value) =>
    is.isArrayLike(value) ? value.length > 0 && Array.from(value).every(Number.isFinite) : Number.isFinite(value),
  ),
  data: isTable,
  task: is.isOneOf("regression", "classification"),
  outputs: is.isArrayOf(is.isText),
  units: is.isText,
};

/** Wraps contributions that were computed elsewhere, so that every figure and measure works on them. */
export function explanationFrom(imported: ImportedValues): Explanation {
  is.checkOptions("explanationFrom", imported, RULES);
  for (const name of ["features", "values", "base"] as const) {
    is.checkValue(`explanationFrom: ${name}`, imported[name], RULES[name]);
  }
  const { features, values, data, task = "regression", units = "" } = imported;
  const base = Float64Array.from(typeof imported.base === "number" ? [imported.base] : imported.base);
  const outputs = imported.outputs ?? Array.from(base, (_, k) => (base.length > 1 ? `output ${k}` : "prediction"));
  if (features.length === 0 || new Set(features).size < features.length) fail("features must be distinct names");
  if (outputs.length !== base.length) fail(`outputs has ${outputs.length} names but base has ${base.length} numbers`);
  if (data && data.rowCount !== values.length) fail(`data has ${data.rowCount} rows but values has ${values.length}`);
  const isLogOdds = units === "log-odds";
  return new Explanation({
    features: [...features],
    outputs,
    base,
    values: flatten(values, features, base.length),
    data,
    task,
    provenance: {
      method: "imported",
      exact: false,
      space: "raw",
      units,
      link: !isLogOdds ? { name: "identity" } : base.length > 1 ? { name: "softmax" } : { name: "logistic", scale: 1 },
      responseUnits: isLogOdds ? "probability" : units,
      backgroundRows: 0,
      seed: 0,
      notes: [],
    },
  });
}

function flatten(rows: ArrayLike<unknown>, features: string[], outputs: number): Float64Array {
  const flat = new Float64Array(rows.length * features.length * outputs);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (!is.isArrayLike(row) || row.length !== features.length)
      fail(`values[${i}] must have one entry for each feature`);
    features.forEach((feature, j) => {
      const cell = row[j];
      const numbers = is.isArrayLike(cell) ? Array.from(cell) : [cell];
      if (numbers.length !== outputs || !numbers.every(Number.isFinite)) {
        const wanted = outputs > 1 ? `${outputs} finite numbers, as base has` : "a finite number";
        fail(`values[${i}][${j}], for ${quote(feature)}, must be ${wanted}, not ${quote(cell)}`);
      }
      flat.set(numbers as number[], (i * features.length + j) * outputs);
    });
  }
  return flat;
}

function fail(problem: string): never {
  throw new InputError(`explanationFrom: ${problem}.`);
}
