// The plots of a single prediction.
import * as is from "../core/options.js";
import type { Explanation } from "../shap/explanation.js";
import { clamp, indices } from "./draw/numbers.js";
import type { RowsDescription } from "./draw/rows.js";
import { Figure } from "./figure.js";
import * as common from "./options.js";
import { Subject } from "./subject.js";
import { describeRow } from "./what-if.js";

export interface RowPlotOptions extends common.ExplanationOptions {
  /** The row's position in the explanation. Default 0. */
  row?: number;
  /** At most this many features are named; the rest are folded together. Default 10. */
  top?: number;
}

const RULES: is.Rules<RowPlotOptions> = { ...common.EXPLANATION_RULES, row: is.isInteger(0), top: common.isTop };

/** The picker works without a kernel for the rows that this many numbers hold. */
const PICKER_NUMBERS = 5000;
const PICKER_ROWS = 200;

function rowFigure(kind: string, explanation: Explanation, options: RowPlotOptions): Figure {
  common.checkCall(kind, explanation, options, RULES);
  const { row = 0, top = 10 } = options;
  common.checkRow(kind, row, explanation.rowCount);
  const subject = new Subject(kind, explanation, options);
  const features = indices(explanation.features.length);
  const affordable = Math.floor(PICKER_NUMBERS / (features.length * (subject.outputs.length + 1)));
  const size = clamp(affordable, 1, Math.min(PICKER_ROWS, explanation.rowCount));
  const first = clamp(row - Math.floor(size / 2), 0, explanation.rowCount - size);
  const rows = subject.rows(
    indices(size).map((i) => first + i),
    features,
    { errors: true },
  );
  return new Figure(common.describe<RowsDescription>(kind, options, { rows, top, state: { row } }), {
    result: explanation,
    answer: (question) => question.ask === "row" && describeRow(subject, question.row),
  });
}

/** One prediction as steps from the base value, a feature at a time. */
export function waterfall(explanation: Explanation, options: RowPlotOptions = {}): Figure {
  return rowFigure("waterfall", explanation, options);
}

/** One prediction as the balance of the features that push it up and those that push it down. */
export function force(explanation: Explanation, options: RowPlotOptions = {}): Figure {
  return rowFigure("force", explanation, options);
}
