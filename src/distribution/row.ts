// A row's distribution as users get it. Its functions check their argument, and work apart from their object, as in
// `grid.map(row.density)`. They are made on demand, so that a million rows do not hold millions of closures.
import { InputError, quote } from "../core/errors.js";
import { INSPECT } from "../core/summary.js";
import type { Distribution } from "./distribution.js";
import { RefinedDistribution, type DrnDistribution } from "./drn/refined.js";
import type { GlmDistribution } from "./families.js";

type Curve = "density" | "logDensity" | "cdf" | "survival" | "quantile" | "crps";

export function publicRow(one: Distribution): Required<Distribution> {
  return one instanceof RefinedDistribution ? new DrnRow(one) : new Row(one as GlmDistribution);
}

class Row implements Required<Distribution> {
  readonly #one: GlmDistribution | RefinedDistribution;

  constructor(one: GlmDistribution | RefinedDistribution) {
    this.#one = one;
  }

  #curve(name: Curve): (value: number) => number {
    return (value) => {
      if (typeof value === "number") return this.#one[name](value);
      const remedy = typeof value === "object" && value ? `; for several, write values.map(distribution.${name})` : "";
      throw new InputError(`${name} takes one number, not ${quote(value)}${remedy}.`);
    };
  }

  get density(): (y: number) => number {
    return this.#curve("density");
  }

  get logDensity(): (y: number) => number {
    return this.#curve("logDensity");
  }

  get cdf(): (y: number) => number {
    return this.#curve("cdf");
  }

  get survival(): (y: number) => number {
    return this.#curve("survival");
  }

  get quantile(): (p: number) => number {
    return this.#curve("quantile");
  }

  get crps(): (y: number) => number {
    return this.#curve("crps");
  }

  get mean(): () => number {
    return () => this.#one.mean();
  }

  get variance(): () => number {
    return () => this.#one.variance();
  }

  [INSPECT](): string {
    return this.#one[INSPECT]();
  }
}

class DrnRow extends Row implements DrnDistribution {
  readonly baseline: Row;
  readonly #one: RefinedDistribution;

  constructor(one: RefinedDistribution) {
    super(one);
    this.baseline = new Row(one.baseline);
    this.#one = one;
  }

  get masses(): () => Float64Array {
    return () => this.#one.masses();
  }

  get baselineMasses(): () => Float64Array {
    return () => this.#one.baselineMasses();
  }

  get adjustmentFactors(): () => Float64Array {
    return () => this.#one.adjustmentFactors();
  }
}
