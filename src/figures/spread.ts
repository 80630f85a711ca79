import type { Spread } from "./draw/boxes.js";
import { quantile, sum } from "./draw/numbers.js";

export function spreadOf(label: string, values: ArrayLike<number>): Spread {
  const sorted = Float64Array.from(values).sort();
  const percentiles = [0.05, 0.25, 0.5, 0.75, 0.95].map((share) => quantile(sorted, share));
  return { label, mean: sum(sorted) / sorted.length, percentiles };
}
