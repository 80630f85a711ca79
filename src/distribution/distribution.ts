// The interfaces that the built-in models and users' own have in common.
import { InputError, quote } from "../core/errors.js";
import { isRecord, rule, type Rule } from "../core/options.js";
import type { Table } from "../table/table.js";

/** What is predicted for one row. */
export interface Distribution {
  /** The probability density at `y`. */
  density(y: number): number;
  /** The chance of `y` or less. */
  cdf(y: number): number;
  /** The value with a chance `p` of not being exceeded. */
  quantile(p: number): number;
  /** The expected value. */
  mean(): number;
  /** The expected squared distance from the mean. */
  variance(): number;
  /** The chance of more than `y`, without the rounding of 1 − cdf. */
  survival?(y: number): number;
  /** The logarithm of the density, even where the density underflows. */
  logDensity?(y: number): number;
  /** The continuous ranked probability score of the outcome `y`. */
  crps?(y: number): number;
}

/** A model that predicts a distribution for each row. */
export interface DistributionalModel {
  /** The columns that it reads. */
  readonly features: readonly string[];
  /** The column that it predicts. */
  readonly target?: string;
  /** The model that it refines, if any. */
  readonly baseline?: DistributionalModel;
  /** One for each row of the table, in order. */
  distributions(table: Table): readonly Distribution[] | Promise<readonly Distribution[]>;
}

export const isDistributionalModel: Rule = rule(
  "a model from fitGlm, fitDrn or loadDrn, or an object with features and distributions(table)",
  (value) => isRecord(value) && typeof value.distributions === "function",
);

/** A model's distributions, after a check that there is one for each row, with the methods that the caller `needs`. */
export async function distributionsOf(
  caller: string,
  model: DistributionalModel,
  table: Table,
  needs: readonly (keyof Distribution)[],
): Promise<readonly Distribution[]> {
  const found = await model.distributions(table);
  if (!Array.isArray(found) || found.length !== table.rowCount) {
    const given = Array.isArray(found) ? `an array of ${found.length}` : quote(found);
    throw new InputError(
      `${caller}: the model's distributions returned ${given}; return an array of ${table.rowCount}, one for each row.`,
    );
  }
  for (const method of needs) {
    if (found.every((one) => typeof one?.[method] === "function")) continue;
    throw new InputError(`${caller}: one of the model's distributions has no method ${method}; give each one.`);
  }
  return found;
}

export function checkChance(p: number): void {
  if (typeof p === "number" && p >= 0 && p <= 1) return;
  throw new InputError(`quantile takes a chance from 0 to 1, such as 0.9 for the 90th percentile, not ${quote(p)}.`);
}

/** The chance of a value above `from` and up to `to`. Small masses in the upper tail would vanish from the CDF. */
export function massBetween(distribution: Distribution, from: number, to: number): number {
  const below = from === -Infinity ? 0 : distribution.cdf(from);
  if (below > 0.5 && distribution.survival) {
    return distribution.survival(from) - (to === Infinity ? 0 : distribution.survival(to));
  }
  return (to === Infinity ? 1 : distribution.cdf(to)) - below;
}
