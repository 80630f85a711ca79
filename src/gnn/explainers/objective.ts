// What a model's outputs mean, and the loss and score that the explainers follow. All in float64.
import type { Meaning, Outcome } from "./result.js";

/** The least probability whose logarithm is taken, so that slopes stay well inside float32. */
const TINY = 1e-30;

export function sigmoid(logit: number): number {
  return 1 / (1 + Math.exp(-logit));
}

export function classCount({ mode, width }: Pick<Meaning, "mode" | "width">): number {
  return mode === "binary" ? 2 : width;
}

/** A target for some rows of the output. Slopes are written into `slope`, which has the output's shape. */
export class Objective {
  readonly meaning: Meaning;
  /** A class for each row, or for regression [row][output]. */
  readonly target: Float64Array;

  constructor(meaning: Meaning, target: Float64Array) {
    this.meaning = meaning;
    this.target = target;
  }

  /** Cross-entropy or squared error, as a mean over rows. */
  loss(values: Float32Array, slope: Float32Array): number {
    const { mode, width, output } = this.meaning;
    const terms = mode === "regression" && output === undefined ? values.length : values.length / width;
    if (mode !== "regression") return -this.#sumLogs(values, slope, Number, (_, size) => -size / terms) / terms;
    return this.#sumValues(values, (value, at) => {
      slope[at] = (2 * (value - this.target[at])) / terms;
      return (value - this.target[at]) ** 2 / terms;
    });
  }

  /** The way in which the loss falls, at a size that no certainty of the model's can round to 0. */
  direction(values: Float32Array, slope: Float32Array): void {
    if (this.meaning.mode !== "regression") this.#sumLogs(values, slope, Number, () => 1);
    else this.#sumValues(values, (value, at) => (slope[at] = this.target[at] - value || 1));
  }

  /** The target's output on the scale of `returns`, summed over rows. */
  score(values: Float32Array, slope?: Float32Array): number {
    const { mode, gives, returns, width } = this.meaning;
    if (mode === "regression") {
      if (slope) this.#sumValues(values, (_, at) => (slope[at] = 1));
      return this.#sumValues(values, Number);
    }
    const scale = returns === "raw" ? gives : returns;
    if (scale === "probabilities") return this.#sumLogs(values, slope, Math.exp, (log, size) => Math.exp(log) * size);
    if (scale === "log-probabilities" && (gives !== scale || mode === "binary")) {
      return this.#sumLogs(values, slope, Number, (_, size) => size);
    }
    // A binary classifier's one output speaks for class 1, so class 0 takes its opposite.
    return this.target.reduce((sum, target, row) => {
      const [at, sign] = mode === "binary" ? [row, 2 * target - 1] : [row * width + target, 1];
      if (slope) slope[at] = sign;
      return sum + sign * values[at];
    }, 0);
  }

  outcome(values: Float32Array): Outcome {
    const { mode, width, output } = this.meaning;
    const rows = values.length / width;
    const found = { values: values.slice(), shape: [rows, width] };
    if (mode === "regression") {
      return { ...found, score: this.score(values) / (output === undefined ? values.length : rows) };
    }
    const probabilities = logProbabilities(this.meaning, values).map(Math.exp);
    const classes = classCount(this.meaning);
    const total = this.target.reduce((sum, target, row) => sum + probabilities[row * classes + target], 0);
    return { ...found, probabilities, classes: likeliestClasses(this.meaning, values), score: total / rows };
  }

  #sumValues(values: Float32Array, term: (value: number, at: number) => number): number {
    const { width, output } = this.meaning;
    let sum = 0;
    for (let at = output ?? 0; at < values.length; at += output === undefined ? 1 : width) sum += term(values[at], at);
    return sum;
  }

  /** Sums `term` of each row's log-probability of its target. A row's slope is its direction times `scale`. */
  #sumLogs(
    values: Float32Array,
    slope: Float32Array | undefined,
    term: (log: number) => number,
    scale: (log: number, size: number) => number,
  ): number {
    const { width } = this.meaning;
    let sum = 0;
    for (let row = 0; row < this.target.length; row++) {
      const { log, size } = targetLog(this.meaning, values, row * width, this.target[row], slope);
      sum += term(log);
      if (slope) for (let j = 0, factor = scale(log, size); j < width; j++) slope[row * width + j] *= factor;
    }
    return sum;
  }
}

/**
 * The log-probability of `target` in the row at `start`. Its slope is `size` times what is written to `direction`.
 * The other classes' share is never found as 1 - p, which is 0 for a model that is sure.
 */
function targetLog(
  { mode, gives, width }: Meaning,
  values: Float32Array,
  start: number,
  target: number,
  direction?: Float32Array,
): { log: number; size: number } {
  const isFlipped = mode === "binary" && target === 0;
  const at = mode === "binary" ? start : start + target;
  if (direction) direction.fill(0, start, start + width)[at] = isFlipped ? -1 : 1;
  if (gives === "probabilities") {
    const probability = Math.max(isFlipped ? 1 - values[at] : values[at], TINY);
    return { log: Math.log(probability), size: 1 / probability };
  }
  if (mode === "multiclass") return againstOthers(otherLogits(values, start, width, at, direction) - values[at]);
  if (gives === "raw") return againstOthers(isFlipped ? values[at] : -values[at]);
  const rest = Math.max(-Math.expm1(values[at]), TINY);
  return isFlipped ? { log: Math.log(rest), size: (1 - rest) / rest } : { log: values[at], size: 1 };
}

function againstOthers(gap: number): { log: number; size: number } {
  return { log: -Math.max(gap, 0) - Math.log1p(Math.exp(-Math.abs(gap))), size: sigmoid(gap) };
}

/** The log of the summed exponentials of a row without the entry `at`. Each one's share is written negated. */
function otherLogits(values: Float32Array, start: number, width: number, at: number, shares?: Float32Array): number {
  let [most, sum] = [-Infinity, 0];
  for (let j = start; j < start + width; j++) if (j !== at && values[j] > most) most = values[j];
  for (let j = start; j < start + width; j++) if (j !== at) sum += Math.exp(values[j] - most);
  if (shares) for (let j = start; j < start + width; j++) if (j !== at) shares[j] = -Math.exp(values[j] - most) / sum;
  return most + Math.log(sum);
}

/** [row][class]. */
export function logProbabilities(meaning: Meaning, values: Float32Array): Float64Array {
  const classes = classCount(meaning);
  return new Float64Array((values.length / meaning.width) * classes).map(
    (_, at) => targetLog(meaning, values, Math.floor(at / classes) * meaning.width, at % classes).log,
  );
}

/** Ties go to the lower class, as in PyTorch. */
export function likeliestClasses({ mode, gives, width }: Meaning, values: Float32Array): Int32Array {
  const even = { raw: 0, probabilities: 0.5, "log-probabilities": -Math.LN2 }[gives];
  return new Int32Array(values.length / width).map((_, row) => {
    if (mode === "binary") return Number(values[row] > even);
    let best = 0;
    for (let j = 1; j < width; j++) if (values[row * width + j] > values[row * width + best]) best = j;
    return best;
  });
}
