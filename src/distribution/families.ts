// The distributions that a GLM predicts. Partial moments and the CRPS of both families follow from one function,
// `gapBelow`: g(y), the integral of (mean − t) f(t) up to y.
import { formatNumber, INSPECT } from "../core/summary.js";
import { checkChance, type Distribution } from "./distribution.js";
import { gammaTail, LOG_ROOT_TWO_PI, normalCdf, normalQuantile, stirlingError } from "./special.js";

/** Gamma has a log link, and Gaussian the identity. */
export type Family = "gamma" | "gaussian";
export const FAMILIES: readonly Family[] = ["gamma", "gaussian"];

/** A perfect fit has no dispersion, and its distributions are given this much so that they stay defined. */
const LEAST_DISPERSION = 1e-300;
const MOST_REMEMBERED = 1000;

/** A family with its dispersion: all that the rows of one model share. */
export class Law {
  readonly family: Family;
  readonly dispersion: number;
  /** Of the Gaussian, or of the gamma of mean 1. */
  readonly deviation: number;
  /** The logarithm of that distribution's density at its mean. */
  readonly logPeak: number;
  readonly #quantiles = new Map<number, number>();

  constructor(family: Family, dispersion: number) {
    this.family = family;
    this.dispersion = Math.max(dispersion, LEAST_DISPERSION);
    this.deviation = Math.sqrt(this.dispersion);
    const correction = family === "gamma" ? stirlingError(1 / this.dispersion) : 0;
    this.logPeak = -LOG_ROOT_TWO_PI - Math.log(this.deviation) - correction;
  }

  /** The distribution for a linear predictor. */
  at(predictor: number): GlmDistribution {
    return this.family === "gamma" ? new Gamma(this, Math.exp(predictor)) : new Gaussian(this, predictor);
  }

  /** A quantile of the distribution whose predictor is 0. Every row's is a shift or a multiple of it. */
  standardQuantile(p: number): number {
    let found = this.#quantiles.get(p);
    if (found !== undefined) return found;
    checkChance(p);
    found = this.family === "gamma" ? gammaQuantile(this, p) : this.deviation * normalQuantile(p);
    if (this.#quantiles.size >= MOST_REMEMBERED) this.#quantiles.clear();
    this.#quantiles.set(p, found);
    return found;
  }
}

/** Newton's method on the logarithms of the value and of the nearer tail, with bisection when it leaves the bracket. */
function gammaQuantile(law: Law, p: number): number {
  if (p === 0 || p === 1) return p === 0 ? 0 : Infinity;
  const [standard, isUpper] = [law.at(0), p > 0.5];
  const [goal, direction] = isUpper ? [Math.log(1 - p), -1] : [Math.log(p), 1];
  let [low, high, at] = [-750, 50, 0];
  for (let round = 0; round < 200; round++) {
    const y = Math.exp(at);
    const tail = isUpper ? standard.survival(y) : standard.cdf(y);
    const excess = direction * (Math.log(tail) - goal);
    const step = (excess * tail) / (y * standard.density(y));
    if (Math.abs(step) <= 1e-14 * Math.max(1, Math.abs(at))) return Math.exp(at - step);
    if (excess > 0) high = at;
    else low = at;
    at = at - step > low && at - step < high ? at - step : (low + high) / 2;
  }
  return Math.exp(at);
}

export abstract class GlmDistribution implements Distribution {
  constructor(
    protected readonly law: Law,
    protected readonly centre: number,
  ) {}

  abstract logDensity(y: number): number;
  abstract cdf(y: number): number;
  abstract survival(y: number): number;
  abstract quantile(p: number): number;
  abstract variance(): number;
  /** The integral of (mean − t) f(t) up to `y`, which is also that of (t − mean) f(t) from `y` on. */
  abstract gapBelow(y: number): number;
  /** The integral of (t − mean)² f(t) up to `y` is variance × cdf(y) less this. */
  abstract squareGap(y: number): number;
  /** Half the mean distance between two draws, times the share of g × f that lies below `y`, or above. */
  protected abstract spreadTail(y: number, isUpper: boolean): number;

  density(y: number): number {
    return Math.exp(this.logDensity(y));
  }

  mean(): number {
    return this.centre;
  }

  crps(y: number): number {
    return Math.abs(y) === Infinity ? Infinity : this.squaredTail(y, false) + this.squaredTail(y, true);
  }

  /** The integral of cdf² up to `y`, or of survival² from `y` on. Both are found by parts. */
  squaredTail(y: number, isUpper: boolean): number {
    const [tail, distance] = isUpper ? [this.survival(y), this.centre - y] : [this.cdf(y), y - this.centre];
    return tail * (distance * tail + 2 * this.gapBelow(y)) - this.spreadTail(y, isUpper);
  }

  [INSPECT](): string {
    return describeDistribution(this.law.family === "gamma" ? "Gamma" : "Gaussian", this);
  }
}

export function describeDistribution(kind: string, distribution: Distribution): string {
  const [mean, deviation] = [distribution.mean(), Math.sqrt(distribution.variance())].map((x) => formatNumber(x, 5));
  return `${kind} distribution: mean ${mean}, standard deviation ${deviation}`;
}

class Gaussian extends GlmDistribution {
  logDensity(y: number): number {
    return this.law.logPeak - (y - this.centre) ** 2 / (2 * this.law.dispersion);
  }

  cdf(y: number): number {
    return normalCdf((y - this.centre) / this.law.deviation);
  }

  survival(y: number): number {
    return normalCdf((this.centre - y) / this.law.deviation);
  }

  quantile(p: number): number {
    return this.centre + this.law.standardQuantile(p);
  }

  variance(): number {
    return this.law.dispersion;
  }

  gapBelow(y: number): number {
    return this.law.dispersion * this.density(y);
  }

  squareGap(y: number): number {
    return this.gapBelow(y) * (y - this.centre);
  }

  protected spreadTail(y: number, isUpper: boolean): number {
    const z = (Math.SQRT2 * (y - this.centre)) / this.law.deviation;
    return (this.law.deviation / Math.sqrt(Math.PI)) * normalCdf(isUpper ? -z : z);
  }
}

class Gamma extends GlmDistribution {
  /** The logarithm of y f(y). */
  #logWeighted(y: number): number {
    const ratio = y / this.centre;
    return this.law.logPeak + (Math.log(ratio) - (ratio - 1)) / this.law.dispersion;
  }

  logDensity(y: number): number {
    if (y < 0 || y === Infinity) return -Infinity;
    if (y !== 0) return this.#logWeighted(y) - Math.log(y);
    const { dispersion } = this.law;
    return dispersion === 1 ? -Math.log(this.centre) : dispersion > 1 ? Infinity : -Infinity;
  }

  cdf(y: number): number {
    return gammaTail(1 / this.law.dispersion, y / this.centre, false);
  }

  survival(y: number): number {
    return gammaTail(1 / this.law.dispersion, y / this.centre, true);
  }

  quantile(p: number): number {
    return this.centre * this.law.standardQuantile(p);
  }

  variance(): number {
    return this.law.dispersion * this.centre ** 2;
  }

  gapBelow(y: number): number {
    return y <= 0 ? 0 : this.law.dispersion * this.centre * Math.exp(this.#logWeighted(y));
  }

  squareGap(y: number): number {
    return this.gapBelow(y) * (y - this.centre + this.law.dispersion * this.centre);
  }

  protected spreadTail(y: number, isUpper: boolean): number {
    const shape = 1 / this.law.dispersion;
    // Γ(2a) / (2^(2a − 1) a Γ(a)²), with the large terms of Stirling's formula cancelled by hand.
    const spread = Math.exp(stirlingError(2 * shape) - 2 * stirlingError(shape)) / Math.sqrt(Math.PI * shape);
    return this.centre * spread * gammaTail(2 * shape, y / this.centre, isUpper);
  }
}
