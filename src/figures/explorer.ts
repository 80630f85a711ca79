import * as is from "../core/options.js";
import type { Changes, Explanation } from "../shap/explanation.js";
import { FEATURE_RULES, MENU_FEATURES, type FeaturePlotOptions } from "./dependence.js";
import { passes, type CohortAnswer } from "./draw/cohort.js";
import type { ExplorerDescription } from "./draw/explorer.js";
import { indices, ranked } from "./draw/numbers.js";
import type { Brush, Description, State } from "./draw/view.js";
import { Figure } from "./figure.js";
import * as common from "./options.js";
import { chooseRows } from "./sample.js";
import { Subject } from "./subject.js";
import { describeRow, readChanges } from "./what-if.js";

export interface ExplorerOptions extends FeaturePlotOptions {
  /** The row to show first. Default 0. */
  row?: number;
  /** How many features each chart names. Default 10. */
  top?: number;
}

/** What the reader has picked in an explorer. */
export interface ExplorerSelection {
  feature: string;
  output: string;
  row: number;
  /** The cohort, found among all rows and not only those drawn. Every row, while nothing is brushed. */
  rows: number[];
  /** The edits to `row`, in the form that `whatIf` takes. */
  changes: Changes;
}

export const EXPLORER_RULES: is.Rules<ExplorerOptions> = { ...FEATURE_RULES, row: is.isInteger(0), top: common.isTop };

export class Explorer extends Figure {
  readonly #subject: Subject;
  readonly #features: number[];

  /** `features` are the description's, as positions in the explanation. @internal */
  constructor(description: Description, subject: Subject, features: number[]) {
    super(description, {
      result: subject.explanation,
      answer(question) {
        if (question.ask === "row") return describeRow(subject, question.row, question.changes);
        if (question.ask !== "cohort") return undefined;
        return describeCohort(subject, features, question.brush, subject.outputs[question.output]);
      },
    });
    this.#subject = subject;
    this.#features = features;
  }

  get selection(): ExplorerSelection {
    const { feature = 0, output = 0, row = 0, brush, changes = {} } = this.state;
    const [subject, features] = [this.#subject, this.#features];
    const { explanation } = subject;
    return {
      feature: explanation.features[features[feature]],
      output: explanation.outputs[subject.outputs[output]],
      row,
      rows: brush ? cohortRows(subject, features, brush, subject.outputs[output]) : indices(explanation.rowCount),
      changes: readChanges(subject, changes),
    };
  }
}

function cohortRows(subject: Subject, features: number[], brush: Brush, output: number): number[] {
  const feature = features[brush.feature];
  const column = subject.column(feature);
  return indices(subject.explanation.rowCount).filter((row) =>
    passes(brush, subject.contribution(row, feature, output), column?.[row]),
  );
}

function describeCohort(subject: Subject, features: number[], brush: Brush, output: number): CohortAnswer {
  const rows = cohortRows(subject, features, brush, output);
  const sums = features.map(() => 0);
  for (const row of rows) {
    for (let j = 0; j < sums.length; j++) sums[j] += Math.abs(subject.contribution(row, features[j], output));
  }
  return { rows: rows.length, importance: sums.map((total) => total / (rows.length || 1)) };
}

export function explorerContent(
  subject: Subject,
  options: ExplorerOptions,
): { features: number[]; content: Omit<ExplorerDescription, keyof Description> & { state: State } } {
  const { row = 0, top = 10 } = options;
  common.checkRow(subject.caller, row, subject.explanation.rowCount);
  const lead =
    options.feature === undefined
      ? ranked(subject.importance(subject.outputs[0]))[0]
      : subject.feature(options.feature);
  const features = [...new Set([...subject.leaders(Math.max(top, 2 * MENU_FEATURES)), lead])];
  const rows = subject.rows(chooseRows(subject, { ...options, features, lead, keep: [row] }), features);
  const editable = subject.explanation.whatIf !== undefined;
  return { features, content: { rows, top, editable, state: { row, feature: features.indexOf(lead) } } };
}

/** Importance, beeswarm, dependence and waterfall, linked. With the model at hand, a row's values can be edited. */
export function explorer(explanation: Explanation, options: ExplorerOptions = {}): Explorer {
  common.checkCall("explorer", explanation, options, EXPLORER_RULES);
  const subject = new Subject("explorer", explanation, options);
  const { features, content } = explorerContent(subject, options);
  return new Explorer(common.describe<ExplorerDescription>("explorer", options, content), subject, features);
}
