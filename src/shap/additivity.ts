// Contributions must add up to the prediction. Every run checks every row, and refuses to return values that do not.
import { InputError, optionName } from "../core/errors.js";

/** Float64 rounding stays thousands of times below this, and any fault in an algorithm far above it. */
const TOLERANCE = 1e-10;

/** `magnitude` is the size of the numbers that were summed. */
export function checkAdditivity(error: number, magnitude: number): void {
  if (error <= TOLERANCE * magnitude) return;
  throw new Error(
    `Contributions miss a prediction by ${error}, where rounding explains at most ${TOLERANCE * magnitude}. ` +
      "This is a fault in explainlab; please report it, with the model if you can.",
  );
}

/** [row][output]: `base` plus all of a row's `values`, of which there are `cells` for each output. */
export function sumRows(values: Float64Array, base: Float64Array, cells: number): Float64Array {
  const outputs = base.length;
  const sums = new Float64Array(values.length / cells);
  for (let to = 0; to < sums.length; to += outputs) {
    for (let k = 0; k < outputs; k++) {
      let sum = base[k];
      for (let at = to * cells + k; at < (to + outputs) * cells; at += outputs) sum += values[at];
      sums[to + k] = sum;
    }
  }
  return sums;
}

/** The largest gap between a row's answer and its base plus contributions. */
export function largestGap(values: Float64Array, base: Float64Array, answers: Float64Array): number {
  const sums = sumRows(values, base, values.length / answers.length);
  const at = sums.findIndex((sum) => !Number.isFinite(sum));
  if (at < 0) return sums.reduce((most, sum, i) => Math.max(most, Math.abs(sum - answers[i])), 0);
  throw new InputError(
    `The model gives no finite answer for a mix of row ${Math.floor(at / base.length)} (counting from 0) and a ` +
      `background row; join features that only make sense together with ${optionName("groups")}.`,
  );
}

/** Checks that each row's values add up to its answer, and returns the largest gap. */
export function checkSums(
  values: Float64Array,
  base: Float64Array,
  answers: Float64Array,
  backgroundAnswers: Float64Array,
): number {
  const largest = (numbers: Float64Array): number => numbers.reduce((most, one) => Math.max(most, Math.abs(one)), 0);
  const error = largestGap(values, base, answers);
  checkAdditivity(error, largest(values) + largest(answers) + largest(backgroundAnswers));
  return error;
}
