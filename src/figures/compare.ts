import type { Explanation } from "../shap/explanation.js";
import { indices } from "./draw/numbers.js";
import type { RowsDescription } from "./draw/rows.js";
import { Figure } from "./figure.js";
import * as common from "./options.js";
import { Subject } from "./subject.js";

export interface ComparePlotOptions extends common.ExplanationOptions {
  /** Up to eight rows. Default: the first three. */
  rows?: number[];
  /** How many features are named; the rest are added together. Default 8. */
  top?: number;
}

/** A few rows side by side, with the features that set them apart first. */
export function comparePlot(explanation: Explanation, options: ComparePlotOptions = {}): Figure {
  const rules = { ...common.EXPLANATION_RULES, rows: common.isRowList(8), top: common.isTop };
  common.checkCall("comparePlot", explanation, options, rules);
  const { rows: ids = indices(Math.min(3, explanation.rowCount)), top = 8 } = options;
  for (const row of ids) common.checkRow("comparePlot", row, explanation.rowCount);
  const rows = new Subject("comparePlot", explanation, options).rows(ids, indices(explanation.features.length));
  return new Figure(common.describe<RowsDescription>("compare", options, { rows, top }));
}
