// One row's loss and penalties, and their gradient by its log adjustments. It is in float64, as a CDF near 1 has no
// digits left in float32. Each term adds to `slopes` its derivative by the bins' shares p.
import type { GlmDistribution } from "../families.js";
import { LEAST_MASS } from "./network.js";
import { lastAtMost } from "./refined.js";

/** What training minimises. */
export interface DrnObjective {
  /** "jbce" is the cross-entropy of the CDF at every cutpoint; "nll" is minus the log density. Default "jbce". */
  loss: "jbce" | "nll";
  /** Times the Kullback–Leibler divergence between the baseline and the DRN. Default 0.003, or 0.06 for "nll". */
  klPenalty: number;
  /** "forwards" weighs the divergence by the baseline, and "backwards" by the DRN. Default "forwards". */
  klDirection: "forwards" | "backwards";
  /** Times the squared gap between the two means. Default 0. */
  meanPenalty: number;
  /** Times the summed squares of the density's second differences. Default: the response's variance × 0.0003, or × 0.006 for "nll". */
  roughnessPenalty: number;
  /** Times the summed sizes of its first differences. Default 0. */
  variationPenalty: number;
}

export const NO_PENALTIES = { klPenalty: 0, meanPenalty: 0, roughnessPenalty: 0, variationPenalty: 0 };

export interface Case {
  y: number;
  baseline: GlmDistribution;
  /** The baseline's record: see `packBaseline`. */
  record: Float64Array;
  logs: Float32Array | Float64Array;
}

const LEAST_CHANCE = 1e-15;
const LEAST_SHARE = 1e-300;

export class RowLoss {
  /** [bin]: the gradient at the last `evaluate`. */
  readonly gradient: Float64Array;
  readonly #objective: DrnObjective;
  readonly #cuts: readonly number[];
  readonly #bins: number;
  readonly #shares: Float64Array;
  readonly #slopes: Float64Array;
  /** [bin]: one over its width. */
  readonly #heights: Float64Array;
  /** The baseline's mass between the first and last cutpoints. */
  #inner = 0;

  constructor(cutpoints: readonly number[], objective: DrnObjective) {
    [this.#cuts, this.#bins, this.#objective] = [cutpoints, cutpoints.length - 1, objective];
    [this.gradient, this.#shares, this.#slopes] = [0, 1, 2].map(() => new Float64Array(this.#bins));
    this.#heights = this.#shares.map((_, k) => 1 / (cutpoints[k + 1] - cutpoints[k]));
  }

  evaluate(one: Case): number {
    const { loss, klPenalty, meanPenalty, roughnessPenalty, variationPenalty } = this.#objective;
    const [shares, slopes] = [this.#shares, this.#slopes.fill(0)];
    const logTotal = this.#share(one);
    let value = loss === "jbce" ? this.#crossEntropy(one) : this.#logLoss(one);
    if (klPenalty > 0) value += this.#divergence(one, logTotal);
    if (meanPenalty > 0) value += this.#meanGap(one);
    if (roughnessPenalty > 0 || variationPenalty > 0) value += this.#unevenness();
    let mean = 0;
    for (let k = 0; k < shares.length; k++) mean += shares[k] * slopes[k];
    for (let k = 0; k < shares.length; k++) this.gradient[k] = shares[k] * (slopes[k] - mean);
    return value;
  }

  /** Fills in the softmax, and gives the logarithm of its divisor. */
  #share({ record, logs }: Case): number {
    const shares = this.#shares;
    let [most, total, inner] = [-Infinity, 0, 0];
    for (let k = 0; k < shares.length; k++) if (logs[k] > most) most = logs[k];
    for (let k = 0; k < shares.length; k++) {
      total += shares[k] = Math.max(record[k], LEAST_MASS) * Math.exp(logs[k] - most);
      inner += record[k];
    }
    for (let k = 0; k < shares.length; k++) shares[k] = shares[k] / total + LEAST_SHARE;
    this.#inner = inner;
    return most + Math.log(total);
  }

  /** Cutpoints below y are scored by the mass above them, and the rest by the mass below. */
  #crossEntropy({ y, record }: Case): number {
    const [bins, inner, shares, slopes] = [this.#bins, this.#inner, this.#shares, this.#slopes];
    const cuts = this.#cuts;
    // A product of chances takes one logarithm for many.
    let [sum, product] = [0, 1];
    for (const isUpper of [false, true]) {
      let chance = record[isUpper ? 2 * bins + 1 : bins];
      const pulls = this.gradient.fill(0);
      for (let i = 0; i < bins; i++) {
        const k = isUpper ? bins - 1 - i : i;
        if (!isUpper) chance += inner * shares[k];
        if (y > cuts[k + 1] === isUpper) {
          product *= Math.max(chance, LEAST_CHANCE);
          if (chance > LEAST_CHANCE) pulls[k] = -inner / (bins * chance);
          if (product < 1e-250) [sum, product] = [sum + Math.log(product), 1];
        }
        if (isUpper) chance += inner * shares[k];
      }
      for (let i = 0, pull = 0; i < bins; i++) {
        const k = isUpper ? i : bins - 1 - i;
        slopes[k] += isUpper ? pull : pull + pulls[k];
        pull += pulls[k];
      }
    }
    return -(sum + Math.log(product)) / bins;
  }

  #logLoss({ y, baseline }: Case): number {
    if (y < this.#cuts[0] || y >= this.#cuts[this.#bins]) return -baseline.logDensity(y);
    const bin = lastAtMost(this.#cuts, 0, this.#bins, y);
    this.#slopes[bin] -= 1 / this.#shares[bin];
    return -Math.log(this.#shares[bin] * this.#heights[bin]) - Math.log(Math.max(this.#inner, LEAST_SHARE));
  }

  #divergence({ record, logs }: Case, logTotal: number): number {
    const { klPenalty, klDirection } = this.#objective;
    const [shares, slopes, isForwards] = [this.#shares, this.#slopes, klDirection === "forwards"];
    let sum = 0;
    for (let k = 0; k < shares.length; k++) {
      const mass = Math.max(record[k], LEAST_MASS);
      const logFactor = logs[k] - logTotal;
      sum += (isForwards ? -mass : shares[k]) * logFactor;
      slopes[k] += klPenalty * (isForwards ? -mass / shares[k] : logFactor + 1);
    }
    return klPenalty * sum;
  }

  #meanGap({ baseline }: Case): number {
    const [cuts, bins, { meanPenalty }] = [this.#cuts, this.#bins, this.#objective];
    const lever = (k: number): number => this.#inner * ((cuts[k] + cuts[k + 1]) / 2 - baseline.mean());
    let gap = baseline.gapBelow(cuts[bins]) - baseline.gapBelow(cuts[0]);
    for (let k = 0; k < bins; k++) gap += this.#shares[k] * lever(k);
    for (let k = 0; k < bins; k++) this.#slopes[k] += 2 * meanPenalty * gap * lever(k);
    return meanPenalty * gap * gap;
  }

  #unevenness(): number {
    const { roughnessPenalty, variationPenalty } = this.#objective;
    const [shares, slopes, heights] = [this.#shares, this.#slopes, this.#heights];
    let [sum, before] = [0, 0];
    for (let k = 1; k < shares.length; k++) {
      const rise = shares[k] * heights[k] - shares[k - 1] * heights[k - 1];
      const bend = k > 1 ? rise - before : 0;
      const pull = 2 * roughnessPenalty * bend;
      const push = variationPenalty * Math.sign(rise);
      sum += variationPenalty * Math.abs(rise) + roughnessPenalty * bend * bend;
      slopes[k] += (pull + push) * heights[k];
      slopes[k - 1] -= (2 * pull + push) * heights[k - 1];
      if (k > 1) slopes[k - 2] += pull * heights[k - 2];
      before = rise;
    }
    return sum;
  }
}
