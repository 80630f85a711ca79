import { InputError, quote } from "../../core/errors.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import * as is from "../../core/options.js";
import type { Family } from "../families.js";
import { lastAtMost } from "./refined.js";

/** Evenly spaced cutpoints, of which some are then dropped so that no bin is sparse. */
export interface CutpointOptions {
  /** Default 0, or 5% below a negative least response. */
  from?: number;
  /** Default 5% above the greatest response. */
  to?: number;
  /** Before merging. Default a tenth of the rows, from 10 to 300. */
  count?: number;
  /** Bins are merged until each holds this many rows. Default 1. */
  minRows?: number;
}

const RULES: is.Rules<CutpointOptions> = {
  from: is.isFiniteNumber,
  to: is.isFiniteNumber,
  count: is.isInteger(2),
  minRows: is.isInteger(0),
};

const [FEWEST, MOST] = [10, 300];
const MARGIN = 0.05;
/** A range from zero that is this many times the response's own would leave it only a few bins. */
const MOST_WASTE = 4;

/** `what` starts the sentence of a refusal. */
export function checkCutpoints(what: string, given: ArrayLike<number>, family: Family): number[] {
  const cutpoints = Array.from(given);
  if (cutpoints.length < 2) throw new InputError(`${what} needs at least two numbers, the ends of one bin.`);
  cutpoints.forEach((cut, k) => {
    if (!Number.isFinite(cut)) throw new InputError(`${what}[${k}] is ${quote(cut)}; give a finite number.`);
    if (k === 0 || cut > cutpoints[k - 1]) return;
    const problem = `${what} must be sorted in increasing order, but [${k}] is ${cut} after ${cutpoints[k - 1]}`;
    throw new InputError(`${problem}; sort them, and remove repeats.`);
  });
  if (family !== "gamma" || cutpoints[0] >= 0) return cutpoints;
  throw new InputError(`${what}[0] is ${cutpoints[0]}, where a gamma baseline has no mass; start at 0 or above.`);
}

function defaultRange(response: Float64Array): [number, number] {
  const [least, most] = [Math.min, Math.max].map((pick) => response.reduce((a, b) => pick(a, b)));
  const [from, to] = [Math.min(0, least * (1 + MARGIN)), most + MARGIN * Math.abs(most)];
  const span = most - least;
  if (span === 0)
    throw new InputError(`fitDrn: the response is ${least} in every row; there is no distribution to refine.`);
  return to > most && to - from <= MOST_WASTE * span ? [from, to] : [least - MARGIN * span, most + MARGIN * span];
}

export function chooseCutpoints(
  response: Float64Array,
  family: Family,
  options: CutpointOptions,
  limits: Limits,
): number[] {
  is.checkOptions("fitDrn: cutpoints", options, RULES);
  const range = defaultRange(response);
  const { from = range[0], to = range[1], minRows = 1 } = options;
  const { count = Math.min(MOST, Math.max(FEWEST, Math.ceil(response.length / 10))) } = options;
  if (from >= to)
    throw new InputError(`fitDrn: the cutpoints would run from ${from} down to ${to}; give from below to.`);
  checkLimit(limits, "networkWeights", count, "fitDrn: a network with that many cutpoints");
  const spaced = Array.from({ length: count }, (_, k) =>
    k === count - 1 ? to : from + ((to - from) * k) / (count - 1),
  );
  return mergeSparse(checkCutpoints("fitDrn: cutpoints", spaced, family), response, minRows);
}

/** From the left, a bin ends at the first cutpoint that leaves `minRows` rows on both sides. */
function mergeSparse(cutpoints: number[], response: Float64Array, minRows: number): number[] {
  const bins = cutpoints.length - 1;
  const counts = new Float64Array(bins);
  for (const y of response) if (y >= cutpoints[0] && y <= cutpoints[bins]) counts[lastAtMost(cutpoints, 0, bins, y)]++;
  const kept = [cutpoints[0]];
  let [held, left] = [0, counts.reduce((sum, rows) => sum + rows)];
  for (let k = 0; k < bins - 1; k++) {
    [held, left] = [held + counts[k], left - counts[k]];
    if (held < minRows || left < minRows) continue;
    kept.push(cutpoints[k + 1]);
    held = 0;
  }
  return [...kept, cutpoints[bins]];
}
