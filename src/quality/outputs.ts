import { InputError, quote, quoteList } from "../core/errors.js";
import * as is from "../core/options.js";
import { Explanation } from "../shap/explanation.js";

export const isOutput: is.Rule = is.either(is.isText, is.isInteger(0));
export const isExplanation: is.Rule = is.rule(
  "an Explanation, as explain() gives",
  (value) => value instanceof Explanation,
);

/** The position of a feature, output or column given by name or position. */
export function locate(caller: string, noun: string, wanted: string | number, names: readonly string[]): number {
  const position = typeof wanted === "number" ? wanted : names.indexOf(wanted);
  if (position >= 0 && position < names.length) return position;
  const guess = typeof wanted === "string" && is.closest(wanted, names);
  const remedy = guess ? `did you mean ${quote(guess)}?` : `the ${noun}s are ${quoteList(names)}.`;
  throw new InputError(`${caller}: there is no ${noun} ${quote(wanted)}; ${remedy}`);
}

/** [row]: the position of the largest of its `outputs` predictions. */
export function likeliest(predictions: Float64Array, outputs: number): Int32Array {
  const best = new Int32Array(predictions.length / outputs);
  for (let row = 0, at = 0; row < best.length; row++, at += outputs) {
    for (let k = 1; k < outputs; k++) if (predictions[at + k] > predictions[at + best[row]]) best[row] = k;
  }
  return best;
}

/** [row]: the output that is judged. By default that is a multiclass row's predicted class, and otherwise the first. */
export function judgedOutputs(
  caller: string,
  explanation: Explanation,
  output: string | number | undefined,
): Int32Array {
  const { outputs, rowCount, task } = explanation;
  if (output !== undefined) return new Int32Array(rowCount).fill(locate(caller, "output", output, outputs));
  const isMulticlass = task === "classification" && outputs.length > 1;
  return isMulticlass ? likeliest(explanation.predictions(), outputs.length) : new Int32Array(rowCount);
}

/** Fills `into` with one row's contributions to one output, and returns it. */
export function readRow(
  { values, outputs }: Explanation,
  row: number,
  output: number,
  into: Float64Array,
): Float64Array {
  for (let j = 0; j < into.length; j++) into[j] = values[(row * into.length + j) * outputs.length + output];
  return into;
}
