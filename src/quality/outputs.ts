import * as is from "../core/options.js";
import type { Explanation } from "../shap/explanation.js";
import { locate } from "../shap/names.js";

export const isOutput: is.Rule = is.either(is.isText, is.isInteger(0));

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
