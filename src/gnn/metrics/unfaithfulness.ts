import { InputError } from "../../core/errors.js";
import { checkOptions, isInteger } from "../../core/options.js";
import { runTask, TASK_RULES, type TaskOptions } from "../../core/progress.js";
import { columnSums, predictorOf, type GraphExplanation } from "../explainers/explanation.js";
import { logProbabilities } from "../explainers/objective.js";
import type { FieldMasks } from "../explainers/scene.js";
import { descending } from "../explainers/threshold.js";
import { checkClassifier, listOf, softMasks, type Explanations } from "./masks.js";

export interface UnfaithfulnessOptions extends TaskOptions {
  /** Replaces the node mask by one that keeps this many features whole: those with the largest sums. */
  topFeatures?: number;
}

/**
 * 1 - exp(-KL), from 0 to 1, where KL is the mean divergence of the classes' probabilities under the masks from those
 * without (Agarwal and others, 2023). Lower is better.
 */
export async function unfaithfulness(explanations: Explanations, options: UnfaithfulnessOptions = {}): Promise<number> {
  const list = listOf("unfaithfulness", explanations);
  checkOptions("unfaithfulness", options, { ...TASK_RULES, topFeatures: isInteger(1) });
  checkClassifier("unfaithfulness", list);
  const { topFeatures } = options;
  let [divergence, rows] = [0, 0];
  await runTask("Measuring unfaithfulness", options, async (task) => {
    for (const [done, why] of list.entries()) {
      const predictor = predictorOf(why);
      const masked = await predictor.under({
        ...softMasks(why),
        ...(topFeatures && { nodes: featureMasks(why, topFeatures) }),
      });
      const [before, after] = [why.prediction, masked].map(({ values }) =>
        logProbabilities(predictor.objective.meaning, values),
      );
      divergence += after.reduce((sum, log, at) => sum + Math.exp(log) * (log - before[at]), 0);
      rows += why.index.length;
      await task.advance((done + 1) / list.length);
    }
  });
  return Math.max(0, -Math.expm1(-divergence / rows));
}

function featureMasks({ field, provenance }: GraphExplanation, count: number): FieldMasks["nodes"] {
  if (!provenance.nodeMask || provenance.nodeMask === "object") {
    throw new InputError(
      'unfaithfulness: topFeatures needs a mask by feature; set nodeMask to "attributes" or "common-attributes".',
    );
  }
  return field.nodes.map((part) => {
    const mask = new Float32Array(part.width);
    for (const feature of descending(columnSums(part)).subarray(0, count)) mask[feature] = 1;
    return { mask, width: part.width };
  });
}
