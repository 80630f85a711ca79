// A baseline whose mass between the first and last cutpoints is shared anew among the bins, and flat within each.
import { INSPECT } from "../../core/summary.js";
import { checkChance, massBetween, type Distribution } from "../distribution.js";
import { describeDistribution, type GlmDistribution } from "../families.js";

/** What a DRN predicts for one row. */
export interface DrnDistribution extends Required<Distribution> {
  /** The GLM's distribution for the same row. */
  readonly baseline: Required<Distribution>;
  /** [bin]: the chance of each bin. */
  masses(): Float64Array;
  /** [bin]: the baseline's. */
  baselineMasses(): Float64Array;
  /** [bin]: the one over the other. */
  adjustmentFactors(): Float64Array;
}

/** A row's record holds each bin's mass, the CDF at each cutpoint, and the mass above the last. */
export function recordLength(cutpoints: readonly number[]): number {
  return 2 * cutpoints.length;
}

/** The last place before `length` whose value, counted from `start`, is at most `value`. */
export function lastAtMost(sorted: ArrayLike<number>, start: number, length: number, value: number): number {
  let [low, high] = [0, length];
  while (high - low > 1) {
    const middle = (low + high) >>> 1;
    if (sorted[start + middle] <= value) low = middle;
    else high = middle;
  }
  return low;
}

/** The integral of the square of a line that runs from `a` to `b`. */
const squaredLine = (width: number, a: number, b: number): number => (width * (a * a + a * b + b * b)) / 3;

export class RefinedDistribution implements DrnDistribution {
  readonly baseline: GlmDistribution;
  readonly #cutpoints: readonly number[];
  readonly #bins: number;
  readonly #records: Float64Array;
  /** Where the masses and the CDF start in the records. */
  readonly #masses: number;
  readonly #levels: number;

  constructor(baseline: GlmDistribution, cutpoints: readonly number[], records: Float64Array, at: number) {
    this.baseline = baseline;
    this.#cutpoints = cutpoints;
    this.#bins = cutpoints.length - 1;
    this.#records = records;
    this.#masses = at;
    this.#levels = at + this.#bins;
  }

  /** -1 in the tails. */
  #binOf(y: number): number {
    const cuts = this.#cutpoints;
    return y >= cuts[0] && y < cuts[this.#bins] ? lastAtMost(cuts, 0, this.#bins, y) : -1;
  }

  #height(bin: number): number {
    return this.#records[this.#masses + bin] / (this.#cutpoints[bin + 1] - this.#cutpoints[bin]);
  }

  #massAbove(): number {
    return this.#records[this.#levels + this.#bins + 1];
  }

  density(y: number): number {
    const bin = this.#binOf(y);
    return bin < 0 ? this.baseline.density(y) : this.#height(bin);
  }

  logDensity(y: number): number {
    const bin = this.#binOf(y);
    return bin < 0 ? this.baseline.logDensity(y) : Math.log(this.#height(bin));
  }

  cdf(y: number): number {
    const bin = this.#binOf(y);
    if (bin < 0) return this.baseline.cdf(y);
    return Math.min(1, this.#records[this.#levels + bin] + this.#height(bin) * (y - this.#cutpoints[bin]));
  }

  survival(y: number): number {
    const bin = this.#binOf(y);
    if (bin < 0) return this.baseline.survival(y);
    let above = this.#massAbove();
    for (let k = this.#bins - 1; k > bin; k--) above += this.#records[this.#masses + k];
    return Math.min(1, above + this.#height(bin) * (this.#cutpoints[bin + 1] - y));
  }

  quantile(p: number): number {
    checkChance(p);
    const records = this.#records;
    const cuts = this.#cutpoints;
    // The tails are judged by their own masses, which the sum of the bins would round.
    if (p === 0 || !(p >= records[this.#levels] && 1 - p > this.#massAbove())) return this.baseline.quantile(p);
    const bin = lastAtMost(records, this.#levels, this.#bins, p);
    const share = (p - records[this.#levels + bin]) / records[this.#masses + bin];
    return cuts[bin] + Math.min(1, share || 0) * (cuts[bin + 1] - cuts[bin]);
  }

  /** The mean less the baseline's. */
  #shift(): number {
    const { baseline } = this;
    const cuts = this.#cutpoints;
    const twice = 2 * baseline.mean();
    let sum = 0;
    for (let k = 0; k < this.#bins; k++) sum += this.#records[this.#masses + k] * (cuts[k] + cuts[k + 1] - twice);
    return sum / 2 + baseline.gapBelow(cuts[this.#bins]) - baseline.gapBelow(cuts[0]);
  }

  mean(): number {
    return this.baseline.mean() + this.#shift();
  }

  /** Squares are taken about the baseline's mean, so that a mean far from zero costs no digits. */
  variance(): number {
    const { baseline } = this;
    const cuts = this.#cutpoints;
    const centre = baseline.mean();
    let sum = baseline.variance() * (this.#records[this.#levels] + this.#massAbove());
    for (let k = 0; k < this.#bins; k++) {
      sum += squaredLine(this.#records[this.#masses + k], cuts[k] - centre, cuts[k + 1] - centre);
    }
    return sum + baseline.squareGap(cuts[this.#bins]) - baseline.squareGap(cuts[0]) - this.#shift() ** 2;
  }

  crps(y: number): number {
    if (!Number.isFinite(y)) return Math.abs(y);
    const { baseline } = this;
    const cuts = this.#cutpoints;
    const [first, last] = [cuts[0], cuts[this.#bins]];
    let sum = baseline.squaredTail(Math.min(y, first), false) + baseline.squaredTail(Math.max(y, last), true);
    if (y < first) sum += baseline.squaredTail(y, true) - baseline.squaredTail(first, true);
    if (y > last) sum += baseline.squaredTail(y, false) - baseline.squaredTail(last, false);
    for (let k = 0; k < this.#bins; k++) {
      const split = Math.min(cuts[k + 1], Math.max(cuts[k], y));
      const [start, end] = [this.#records[this.#levels + k], this.#records[this.#levels + k + 1]];
      const middle = start + this.#height(k) * (split - cuts[k]);
      sum += squaredLine(split - cuts[k], start, middle) + squaredLine(cuts[k + 1] - split, 1 - middle, 1 - end);
    }
    return sum;
  }

  masses(): Float64Array {
    return this.#records.slice(this.#masses, this.#levels);
  }

  baselineMasses(): Float64Array {
    return this.masses().map((_, k) => massBetween(this.baseline, this.#cutpoints[k], this.#cutpoints[k + 1]));
  }

  adjustmentFactors(): Float64Array {
    return this.baselineMasses().map((mass, k) => this.#records[this.#masses + k] / mass);
  }

  [INSPECT](): string {
    return describeDistribution("Refined", this);
  }
}
