// One row's distributions as lines to draw, and the intervals over which two of them are compared.
import { InputError, quote } from "../core/errors.js";
import { massBetween, type Distribution } from "../distribution/distribution.js";
import type { Forecast } from "../distribution/explain.js";
import { integrate } from "../distribution/integrate.js";
import type { Curve, Interval } from "./draw/distribution.js";
import { ticks } from "./draw/format.js";
import { clamp, extent, indices, rounded } from "./draw/numbers.js";
import type { Range } from "./draw/scene.js";

export type Measure = "density" | "cdf";

const [EVEN_POINTS, QUANTILE_POINTS] = [200, 50];
/** The share of each tail that may lie outside the picture. */
const TAIL = 0.004;
/** Below this level a density does not set the chart's height, as a gamma's may be infinite at zero. */
const POLE = 0.03;

/** What the picture must hold: the body of each distribution, and some `values`. */
export function rangeOf(distributions: Distribution[], values: number[]): Range {
  const [from, to] = extent(values, ...distributions.map((one) => [one.quantile(TAIL), one.quantile(1 - TAIL)]));
  const margin = 0.03 * (to - from) || Math.abs(from) / 10 || 1;
  const isPositive = from >= 0 && distributions.every((one) => one.cdf(0) === 0);
  return [isPositive && from < 8 * margin ? 0 : from - margin, to + margin];
}

function evenly([from, to]: Range, points: number): number[] {
  return indices(points + 1).map((i) => from + ((to - from) * i) / points);
}

/** Enough digits to tell apart the places in a range, however far from zero it lies. */
function shortener([from, to]: Range): (x: number) => number {
  const digits = clamp(5 + Math.ceil(Math.log10(Math.max(-from, to) / (to - from))), 5, 17);
  return (x) => rounded(x, digits);
}

/** Leaves out the inner points of level runs. */
function lineThrough(range: Range, places: number[], heights: number[]): Pick<Curve, "x" | "y"> {
  const y = heights.map((height) => rounded(height));
  const kept = indices(y.length).filter((i) => y[i] !== y[i - 1] || y[i] !== y[i + 1]);
  return { x: kept.map((i) => places[i]).map(shortener(range)), y: kept.map((i) => y[i]) };
}

export function curveOf(forecast: Forecast, row: number, role: Curve["role"], measure: Measure, range: Range): Curve {
  const { name, distributions, cutpoints = [] } = forecast;
  const one = distributions[row];
  const hair = 1e-9 * (range[1] - range[0]);
  // Its own quantiles find a peak that is narrow beside the rest of the picture.
  const own = indices(QUANTILE_POINTS).map((i) => one.quantile((i + 0.5) / QUANTILE_POINTS));
  const steps = measure === "density" ? cutpoints.flatMap((cut) => [cut - hair, cut]) : cutpoints;
  const places = [...evenly(range, EVEN_POINTS), ...own, ...steps]
    .filter((x) => x >= range[0] && x <= range[1])
    .sort((a, b) => a - b);
  const heights = places.map((x) => one[measure](x));
  const start = one.density(range[0]) === Infinity ? one.quantile(POLE) : -Infinity;
  const peak = extent(heights.filter((_, i) => places[i] >= start))[1];
  return { name, role, peak: rounded(peak), ...lineThrough(range, places, heights) };
}

/** A known density. Its CDF is its integral, from far enough to the left to have left nothing out. */
export function trueCurve(caller: string, given: (y: number) => number, measure: Measure, range: Range): Curve {
  const density = (y: number): number => {
    const height = given(y);
    if (typeof height === "number" && height >= 0) return height;
    // A formula for positive values often gives NaN below zero.
    if (y <= 0 && Number.isNaN(height)) return 0;
    throw new InputError(`${caller}: truth gave ${quote(height)} at ${y}; return a density, a number of at least 0.`);
  };
  const [places, span] = [evenly(range, 2 * EVEN_POINTS), range[1] - range[0]];
  const mass = (from: number, to: number): number => integrate(density, from, to, 1e-9);
  let heights = places.map(density);
  if (measure === "cdf") {
    const reach = indices(81).map((i) => range[0] - (span / 50) * (1.15 ** i - 1));
    let level = reach.slice(1).reduce((total, from, i) => total + mass(from, reach[i]), 0);
    heights = places.map((x, i) => (level += i > 0 ? mass(places[i - 1], x) : 0));
  }
  return { name: "True", role: "truth", peak: rounded(extent(heights)[1]), ...lineThrough(range, places, heights) };
}

/** Inner edges: round numbers, about a dozen intervals apart. */
export function roundEdges(range: Range): number[] {
  return ticks(range, 12);
}

export const EDGE_LEVELS = [0.05, 0.25, 0.5, 0.75, 0.9, 0.99];

/** The intervals between `edges` that show in `range`. An open end is null. */
export function intervalsOf(
  model: Distribution,
  baseline: Distribution,
  edges: readonly number[],
  range: Range,
): Interval[] {
  const shorten = shortener(range);
  const end = (x: number): number | null => (Number.isFinite(x) ? shorten(x) : null);
  return edges.slice(1).flatMap((to, i) => {
    const from = edges[i];
    if (to <= range[0] || from >= range[1] || !(from < to)) return [];
    const [mass, baselineMass] = [model, baseline].map((one) => rounded(Math.max(0, massBetween(one, from, to)), 6));
    return mass + baselineMass > 0 ? [{ from: end(from), to: end(to), mass, baselineMass }] : [];
  });
}
