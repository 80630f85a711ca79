// The plots that give each row a column.
import * as is from "../core/options.js";
import type { Explanation } from "../shap/explanation.js";
import { featureWithValues, MENU_FEATURES } from "./dependence.js";
import { ORDERS, type OrderedDescription } from "./draw/order.js";
import { Figure } from "./figure.js";
import * as common from "./options.js";
import { chooseRows } from "./sample.js";
import { similarOrder } from "./similarity.js";
import { Subject } from "./subject.js";

export interface HeatmapPlotOptions extends common.ExplanationOptions, common.DrawnRowsOptions {
  /** "similarity" (the default), "output", "position", or a feature's name or position. */
  order?: string | number;
  /** How many features are drawn apart; the rest are added together. Default 15, or 6 for `stackedForce`. */
  top?: number;
}

export interface StackedForceOptions extends HeatmapPlotOptions {
  /** One feature to show alone, by name or position. Default: all. */
  feature?: string | number;
}

/** About one row to a pixel. */
const DEFAULT_ROWS = 500;

const RULES: is.Rules<HeatmapPlotOptions> = {
  ...common.EXPLANATION_RULES,
  ...common.SAMPLE_RULES,
  // Ordering by similarity takes time that grows with the square of this.
  maxRows: is.isInteger(1, 5000),
  order: common.isNameOrPosition,
  top: common.isTop,
};

function orderedFigure(subject: Subject, kind: string, options: StackedForceOptions & { top: number }): Figure {
  const { order = "similarity", top, feature } = options;
  const by = ORDERS.includes(order as string) ? [] : [featureWithValues(subject, order)];
  const shown = feature === undefined ? [] : [subject.feature(feature)];
  const features = [...new Set([...subject.leaders(Math.max(top, MENU_FEATURES)), ...by, ...shown])];
  const rows = subject.rows(chooseRows(subject, { ...options, features, most: DEFAULT_ROWS }), features);
  const [byAt, shownAt] = [by, shown].map((named) =>
    named.length > 0 ? String(features.indexOf(named[0])) : undefined,
  );
  const state = { order: byAt ?? String(order), show: shownAt };
  return new Figure(
    common.describe<OrderedDescription>(kind, options, { rows, top, similar: rows.outputs.map(similarOrder), state }),
  );
}

/** Every row's force plot on its side, with menus for the order of the rows and for what is shown. */
export function stackedForce(explanation: Explanation, options: StackedForceOptions = {}): Figure {
  // Bands are told apart by colour, of which there are eight.
  const rules = { ...RULES, top: is.isInteger(1, 8), feature: common.isNameOrPosition };
  common.checkCall("stackedForce", explanation, options, rules);
  return orderedFigure(new Subject("stackedForce", explanation, options), "stackedForce", {
    ...options,
    top: options.top ?? 6,
  });
}

/** Contributions as colours, with a column for each row and the predictions above. */
export function heatmapPlot(explanation: Explanation, options: HeatmapPlotOptions = {}): Figure {
  common.checkCall("heatmapPlot", explanation, options, RULES);
  return orderedFigure(new Subject("heatmapPlot", explanation, options), "heatmap", {
    ...options,
    top: options.top ?? 15,
  });
}
