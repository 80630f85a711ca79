import type { Density } from "./draw/contribution.js";
import { extent, indices, rounded } from "./draw/numbers.js";

const BINS = 512;

/**
 * An Epanechnikov kernel estimate at `steps` even steps over the range of `values`, which must be finite. They are
 * binned first, so the cost is one pass however many there are. What would fall past an end is reflected back.
 */
export function density(values: Float64Array, steps: number): Density {
  const [from, to] = extent(values);
  if (!(to > from)) return { from, to, heights: [1] };
  const bins = new Float64Array(BINS);
  for (const value of values) bins[Math.min(BINS - 1, Math.floor(((value - from) / (to - from)) * BINS))]++;
  // A kernel narrower than a step would fall between the steps.
  const reach = Math.min(BINS, Math.max(bandwidth(bins, values.length), (1.5 * BINS) / (steps - 1)));
  const kernel = (gap: number): number => Math.max(0, 0.75 * (1 - (gap / reach) ** 2)) / reach;
  const heights = indices(steps).map((step) => {
    const at = (step * BINS) / (steps - 1);
    let total = 0;
    bins.forEach(
      (rows, i) =>
        (total += rows && rows * (kernel(i + 0.5 - at) + kernel(i + 0.5 + at) + kernel(2 * BINS - i - 0.5 - at))),
    );
    return rounded(((total / values.length) * BINS) / (to - from), 3);
  });
  return { from, to, heights };
}

/** Silverman's rule, in bins, with the factor that makes it the half-width of an Epanechnikov kernel. */
function bandwidth(bins: Float64Array, total: number): number {
  const mean = bins.reduce((sum, rows, i) => sum + rows * i, 0) / total;
  const deviation = Math.sqrt(bins.reduce((sum, rows, i) => sum + rows * (i - mean) ** 2, 0) / total);
  const [first, third] = [0.25, 0.75].map((share) => {
    let seen = 0;
    return bins.findIndex((rows) => (seen += rows) >= share * total);
  });
  return 2.214 * 0.9 * Math.min(deviation, (third - first) / 1.34 || deviation) * total ** -0.2;
}
