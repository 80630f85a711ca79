import type { Explanation } from "../shap/explanation.js";
import { MANY_ROWS_RULES, type BeeswarmOptions } from "./beeswarm.js";
import type { RowsDescription } from "./draw/rows.js";
import { Figure } from "./figure.js";
import * as common from "./options.js";
import { chooseRows } from "./sample.js";
import { Subject } from "./subject.js";

export interface DecisionPlotOptions extends BeeswarmOptions {
  /** The rows to draw, whatever `maxRows` says. Default: all, or a sample of 150. */
  rows?: number[];
}

/** More lines than this cannot be followed. */
const DEFAULT_ROWS = 150;

/** A line for each row, from the base value through each feature to its prediction. */
export function decisionPlot(explanation: Explanation, options: DecisionPlotOptions = {}): Figure {
  common.checkCall("decisionPlot", explanation, options, { ...MANY_ROWS_RULES, rows: common.isRowList(5000) });
  for (const row of options.rows ?? []) common.checkRow("decisionPlot", row, explanation.rowCount);
  const { top = 12 } = options;
  const subject = new Subject("decisionPlot", explanation, options);
  const features = subject.leaders(top);
  const ids = options.rows ?? chooseRows(subject, { ...options, features, most: DEFAULT_ROWS });
  const rows = { ...subject.rows(ids, features), chosen: options.rows && true };
  return new Figure(common.describe<RowsDescription>("decision", options, { rows, top }));
}
