// Fidelity (Amara and others, 2022): whether the marked edges are needed for the prediction, and whether they are enough.
import { InputError } from "../../core/errors.js";
import * as is from "../../core/options.js";
import { runTask, TASK_RULES, type TaskOptions } from "../../core/progress.js";
import { predictorOf, type GraphExplanation } from "../explainers/explanation.js";
import type { Outcome } from "../explainers/result.js";
import type { FieldMasks } from "../explainers/scene.js";
import {
  checkClassifier,
  checkEdgeMasks,
  complement,
  listOf,
  softMasks,
  topEdgeMasks,
  type Explanations,
} from "./masks.js";

export interface FidelityOptions extends TaskOptions {
  /** Judges the highest edges of each explanation, kept whole, instead of its masks as they are. */
  topK?: number;
}

export interface Fidelity {
  /** The share of rows whose class changes without the explanation. Higher is better. */
  plus: number;
  /** The share whose class changes with only the explanation. Lower is better. */
  minus: number;
  /** The harmonic mean of `plus` and 1 - `minus`. */
  characterization: number;
  /** How far the target's probability falls without the explanation, on average. For regression, how far the output moves. */
  drop: number;
  /** The same, with only the explanation. */
  dropAlone: number;
}

export async function fidelity(explanations: Explanations, options: FidelityOptions = {}): Promise<Fidelity> {
  const list = listOf("fidelity", explanations);
  is.checkOptions("fidelity", options, { ...TASK_RULES, topK: is.isInteger(0) });
  checkClassifier("fidelity", list);
  const { topK } = options;
  if (topK !== undefined) checkEdgeMasks("fidelity", list);
  const [found] = await measure(
    list,
    (why) => [topK === undefined ? softMasks(why) : topEdgeMasks(why)(topK)],
    options,
  );
  return found;
}

/** A result for each of the masks that `masksOf` gives, over the rows of all the explanations. */
async function measure(
  list: readonly GraphExplanation[],
  masksOf: (why: GraphExplanation) => FieldMasks[],
  options: TaskOptions,
): Promise<Fidelity[]> {
  const rows = list.reduce((sum, why) => sum + why.index.length, 0);
  const sums: Omit<Fidelity, "characterization">[] = [];
  await runTask("Measuring fidelity", options, async (task) => {
    for (const [done, why] of list.entries()) {
      for (const [at, masks] of masksOf(why).entries()) {
        const sum = (sums[at] ??= { plus: 0, minus: 0, drop: 0, dropAlone: 0 });
        const [without, alone] = [await predictorOf(why).under(complement(masks)), await predictorOf(why).under(masks)];
        sum.plus += changedRows(why, without);
        sum.minus += changedRows(why, alone);
        sum.drop += totalDrop(why, without);
        sum.dropAlone += totalDrop(why, alone);
        await task.advance(done / list.length);
      }
    }
  });
  return sums.map((sum) => {
    const [plus, minus, drop, dropAlone] = [sum.plus, sum.minus, sum.drop, sum.dropAlone].map((value) => value / rows);
    return { plus, minus, characterization: harmonic(plus, minus, 0.5), drop, dropAlone };
  });
}

/** Rows that agreed with the target and no longer do, or the reverse. A model's own prediction always agreed. */
function changedRows({ target, prediction }: GraphExplanation, { classes }: Outcome): number {
  return (
    classes?.filter((found, row) => (found === target[row]) !== (prediction.classes![row] === target[row])).length ??
    NaN
  );
}

function totalDrop(why: GraphExplanation, { values, score }: Outcome): number {
  const { prediction, index, provenance } = why;
  if (provenance.mode !== "regression") return (prediction.score - score) * index.length;
  const { output, width } = predictorOf(why).objective.meaning;
  const gaps = values
    .map((value, at) => Math.abs(value - prediction.values[at]))
    .filter((_, at) => (output ?? at % width) === at % width);
  return (gaps.reduce((sum, gap) => sum + gap, 0) * index.length) / gaps.length;
}

function harmonic(plus: number, minus: number, weight: number): number {
  return 1 / ((weight && weight / plus) + (1 - weight && (1 - weight) / (1 - minus)));
}

/** The weighted harmonic mean of `plus` and 1 - `minus`. `plusWeight` is 0.5 by default, and `minus` has the rest. */
export function characterization(
  found: { plus: number; minus: number },
  options: { plusWeight?: number } = {},
): number {
  const isShare = is.isNumber(0, 1);
  is.checkValue("characterization: the fidelity", found, is.isObject);
  for (const name of ["plus", "minus"] as const) is.checkValue(`characterization: ${name}`, found[name], isShare);
  is.checkOptions("characterization", options, { plusWeight: isShare });
  return harmonic(found.plus, found.minus, options.plusWeight ?? 0.5);
}

export interface FidelityCurveOptions extends TaskOptions {
  /** How many of each explanation's highest edges to keep, ascending. Default: 1, 2, 3, 5, 10 and 20. */
  topK?: readonly number[];
}

/** A number for each of `topK`. For regression, only `drop` and `dropAlone` are numbers. */
export interface FidelityCurve extends Record<keyof Fidelity, number[]> {
  topK: number[];
  /** As `fidelityCurveArea` gives; undefined where that would refuse. */
  area: number | undefined;
}

export async function fidelityCurve(
  explanations: Explanations,
  options: FidelityCurveOptions = {},
): Promise<FidelityCurve> {
  const list = listOf("fidelityCurve", explanations);
  is.checkOptions("fidelityCurve", options, { ...TASK_RULES, topK: is.isArrayOf(is.isInteger(0)) });
  checkEdgeMasks("fidelityCurve", list);
  const { topK = [1, 2, 3, 5, 10, 20] } = options;
  checkAscending("fidelityCurve: topK", topK);
  const points = await measure(list, (why) => topK.map(topEdgeMasks(why)), options);
  const along = (name: keyof Fidelity): number[] => points.map((point) => point[name]);
  const [plus, minus] = [along("plus"), along("minus")];
  const area = minus.every((share) => share < 1) ? fidelityCurveArea({ plus, minus, x: topK }) : undefined;
  return {
    topK: [...topK],
    plus,
    minus,
    characterization: along("characterization"),
    drop: along("drop"),
    dropAlone: along("dropAlone"),
    area,
  };
}

/** The area under `plus` / (1 - `minus`) over ascending `x`, by trapezoids. */
export function fidelityCurveArea(curve: Record<"plus" | "minus" | "x", readonly number[]>): number {
  const caller = "fidelityCurveArea";
  is.checkValue(`${caller}: the curve`, curve, is.isObject);
  const { plus, minus, x } = curve;
  for (const [name, values] of Object.entries({ plus, minus, x }))
    is.checkValue(`${caller}: ${name}`, values, is.isArrayOf(is.isNumber()));
  if (plus.length !== x.length || minus.length !== x.length) {
    throw new InputError(
      `${caller}: plus, minus and x have ${plus.length}, ${minus.length} and ${x.length} values; give as many of each.`,
    );
  }
  checkAscending(`${caller}: x`, x);
  if (minus.includes(1))
    throw new InputError(
      `${caller}: minus[${minus.indexOf(1)}] is 1, where the curve is infinite; leave that point out.`,
    );
  const heights = plus.map((share, at) => share / (1 - minus[at]));
  return x.slice(1).reduce((sum, end, at) => sum + ((end - x[at]) * (heights[at] + heights[at + 1])) / 2, 0);
}

function checkAscending(what: string, values: readonly number[]): void {
  if (values.length === 0) throw new InputError(`${what} is empty; give at least one number.`);
  const odd = values.findIndex((value, at) => value < values[at - 1]);
  if (odd >= 0) throw new InputError(`${what} must ascend, but ${values[odd]} follows ${values[odd - 1]}.`);
}
