// The constants that the kernels integrate with.
import { gaussLegendre } from "../../core/quadrature.js";
import * as L from "./layout.js";

/** Enough points to be exact on a path of `distinct` features: half as many, rounded up to a pair for SIMD. */
export function pointsFor(distinct: number): number {
  return 2 * Math.ceil(distinct / 4);
}

/** What walk.as.ts reads: the points, the weights, and g of a feature that the row fails. */
export function walkRule(size: number): number[] {
  const { points, weights } = gaussLegendre(size);
  return [...points, ...weights, ...points.map((t) => -1 / (1 - t))];
}

/** By series, the factor of point t, with weight w, for a set of `size` features: powers of t, then those of R and S. */
const SERIES: ((t: number, w: number, size: number) => number)[] = [
  (t, _, size) => t ** size,
  ...[0, 1].map((k) => (t: number, w: number, size: number) => (w * (1 - t) ** (size - k)) / t),
  ...[0, 1, 2].map((k) => (t: number, w: number, size: number) => (w * (1 - t) ** (size - k)) / (2 * t * t)),
];

let cachedWeights: Float64Array | undefined;

/** What leaf.as.ts reads, as [path length][series][set size][point]. */
export function leafWeights(): Float64Array {
  if (cachedWeights) return cachedWeights;
  const [sizes, rowLength] = [L.MOST_BITS + 1, L.WEIGHT_BYTES / 8];
  const table = new Float64Array(sizes * L.WEIGHT_SERIES * sizes * rowLength);
  for (let d = 1; d <= L.MOST_BITS; d++) {
    const { points, weights } = gaussLegendre(pointsFor(d));
    SERIES.forEach((factor, series) => {
      for (let size = 0; size <= d; size++) {
        const at = ((d * L.WEIGHT_SERIES + series) * sizes + size) * rowLength;
        points.forEach((t, q) => (table[at + q] = factor(t, weights[q], size)));
      }
    });
  }
  return (cachedWeights = table);
}

/** What pairs.as.ts reads: a! b! / (a + b + 1)! for a and b from -2 to `longest`, and 0 where either is negative. */
export function betaTable(longest: number): Float64Array {
  const width = longest + 3;
  const table = new Float64Array(width * width);
  for (let a = 0; a <= longest; a++) {
    for (let b = 0, at = (a + 2) * width + 2; b <= longest; b++, at++) {
      table[at] = b === 0 ? 1 / (a + 1) : (table[at - 1] * b) / (a + b + 1);
    }
  }
  return table;
}
