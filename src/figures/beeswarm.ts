import type { Rules } from "../core/options.js";
import type { Explanation } from "../shap/explanation.js";
import type { RowsDescription } from "./draw/rows.js";
import { Figure } from "./figure.js";
import * as common from "./options.js";
import { chooseRows } from "./sample.js";
import { Subject } from "./subject.js";

export interface BeeswarmOptions extends common.ExplanationOptions, common.DrawnRowsOptions {
  /** How many features get a line of their own; the rest share one. Default 12. */
  top?: number;
}

export const MANY_ROWS_RULES: Rules<BeeswarmOptions> = {
  ...common.EXPLANATION_RULES,
  ...common.SAMPLE_RULES,
  top: common.isTop,
};

/** A dot for each row and feature, placed by contribution and coloured by the feature's value. */
export function beeswarm(explanation: Explanation, options: BeeswarmOptions = {}): Figure {
  common.checkCall("beeswarm", explanation, options, MANY_ROWS_RULES);
  const { top = 12 } = options;
  const subject = new Subject("beeswarm", explanation, options);
  const features = subject.leaders(top);
  const rows = subject.rows(chooseRows(subject, { ...options, features }), features);
  return new Figure(common.describe<RowsDescription>("beeswarm", options, { rows, top }));
}
