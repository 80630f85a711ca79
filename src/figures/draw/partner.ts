// Finds the feature that interacts most with another, from Shapley values alone. Rows with the same value of a
// feature would all get the same contribution from it, but for interactions; so the partner is the feature whose
// value best explains how a row's contribution differs from its neighbours' along that value.
import { byValue, indices, sum } from "./numbers.js";
import type { Feature } from "./rows.js";
import { groupBy } from "./scene.js";

const [MOST_STRETCHES, ROWS_IN_STRETCH, LEVELS, KINDS] = [8, 40, 4, 6];

/** [row]: one of a few groups of similar values, or -1 where missing. */
function levels({ values = [], categories }: Feature): number[] {
  if (categories) return values.map((value) => (value === null ? -1 : Math.min(value, KINDS)));
  const sorted = Float64Array.from(values.filter((value) => value !== null)).sort();
  const cuts = indices(LEVELS - 1).map((i) => sorted[Math.floor(((i + 1) * sorted.length) / LEVELS)]);
  // A value at a cut is a group of its own, so that a column of mostly zeros still splits.
  return values.map((value) => (value === null ? -1 : sum(cuts.map((cut) => 1 + Math.sign(value - cut)))));
}

/** The position of the strongest partner of `features[position]`, if any explains more than chance would. */
export function strongestPartner(features: Feature[], position: number, contributions: number[]): number | undefined {
  const order = byValue(features[position].values ?? []);
  const near = (i: number): number => contributions[order[Math.max(0, Math.min(order.length - 1, i))]];
  const residuals = order.map((_, i) => near(i) - (near(i - 1) + near(i + 1)) / 2);
  const stretches = Math.max(1, Math.min(MOST_STRETCHES, Math.floor(order.length / ROWS_IN_STRETCH)));
  const variance = sum(residuals.map((residual) => residual ** 2)) / order.length;
  let [best, most]: [number | undefined, number] = [undefined, 0];
  features.forEach((other, j) => {
    if (j === position || !other.values) return;
    const level = levels(other);
    const cells = groupBy(
      indices(order.length),
      (i) => Math.floor((i * stretches) / order.length) * 16 + level[order[i]],
    );
    const score = sum(
      [...cells.values()].map((cell) => sum(cell.map((i) => residuals[i])) ** 2 / cell.length - variance),
    );
    if (score > most) [best, most] = [j, score];
  });
  return best;
}
