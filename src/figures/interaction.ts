import * as is from "../core/options.js";
import { Interactions } from "../shap/interactions.js";
import type { InteractionDescription, Triangle } from "./draw/interaction.js";
import { indices, ranked, rounded, sum } from "./draw/numbers.js";
import { Figure } from "./figure.js";
import * as common from "./options.js";
import { chooseRows } from "./sample.js";
import { Subject } from "./subject.js";

export interface InteractionPlotOptions extends common.ExplanationOptions, common.DrawnRowsOptions {
  /** The pair to show first, by name or position: one along the bottom, and one as colour. Default: the strongest. */
  features?: [string | number, string | number];
  /** How many features the matrix has: those that interact most. Default 8. */
  top?: number;
}

const RULES: is.Rules<InteractionPlotOptions> = {
  ...common.EXPLANATION_RULES,
  ...common.SAMPLE_RULES,
  features: is.rule(
    "two features",
    (pair) => is.isArrayOf(common.isNameOrPosition).accepts(pair) && (pair as unknown[]).length === 2,
  ),
  top: is.isInteger(2, 20),
};
const isInteractions = is.rule(
  "Interactions, as explainInteractions() gives",
  (value) => value instanceof Interactions,
);

/** A matrix of how strongly pairs of features interact, beside a scatter of the chosen pair. */
export function interactionPlot(interactions: Interactions, options: InteractionPlotOptions = {}): Figure {
  is.checkValue("interactionPlot: the first argument", interactions, isInteractions);
  const explanation = interactions.toExplanation();
  common.checkCall("interactionPlot", explanation, options, RULES);
  const subject = new Subject("interactionPlot", explanation, options);
  const [size, outputs] = [interactions.features.length, interactions.outputs.length];
  // A pair's two cells each hold half of it.
  const whole = (values: Float64Array, row: number, i: number, j: number, output: number): number =>
    (i === j ? 1 : 2) * values[((row * size + i) * size + j) * outputs + output];
  const importance = interactions.importance();
  const strength = (i: number, j: number): number =>
    i === j ? 0 : sum(subject.outputs.map((k) => whole(importance, 0, i, j, k)));
  const order = ranked(indices(size).map((i) => Math.max(...indices(size).map((j) => strength(i, j)))));
  const named = options.features?.map((feature) => subject.feature(feature));
  const features = [...new Set([...order.slice(0, options.top ?? 8), ...(named ?? [])])];
  const partner = features[ranked(features.map((j, at) => (at === 0 ? -1 : strength(features[0], j))))[0]];
  const [feature, color] = (named ?? [features[0], partner]).map((j) => features.indexOf(j));

  const triangle = <Cell>(cell: (i: number, j: number) => Cell): Triangle<Cell> =>
    features.map((i, at) => features.slice(0, at + 1).map((j) => cell(i, j)));
  const ids = chooseRows(subject, { ...options, features, extra: (features.length * (features.length + 1)) / 2 });
  const content = {
    rows: subject.rows(ids, features, { rest: false }),
    top: features.length,
    strengths: subject.outputs.map((k) => triangle((i, j) => whole(importance, 0, i, j, k))),
    pairs: subject.outputs.map((k) =>
      triangle((i, j) => ids.map((row) => rounded(whole(interactions.values, row, i, j, k), 4))),
    ),
    state: { feature, color: String(color) },
  };
  return new Figure(common.describe<InteractionDescription>("interaction", options, content));
}
