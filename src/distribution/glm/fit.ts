import { solveFactored } from "../../core/cholesky.js";
import { count, InputError, quote } from "../../core/errors.js";
import { checkLimit, resolveLimits, type Limits } from "../../core/limits.js";
import * as is from "../../core/options.js";
import { runTask, subtask, TASK_RULES, type Task, type TaskOptions } from "../../core/progress.js";
import { checkTable, ownName, type Table } from "../../table/table.js";
import { FAMILIES, type Family } from "../families.js";
import { completeColumns, termCount, type Feature } from "../terms.js";
import * as training from "../training.js";
import { Glm } from "./glm.js";
import { solveGlm } from "./irls.js";

/** Options of `fitGlm`. */
export interface FitGlmOptions extends TaskOptions, training.CategoryOptions {
  /** The response's column. */
  target: string;
  /** "gamma", with a log link, or "gaussian", with the identity. */
  family: Family;
  /** Default: every column but the target, the weights and the offset. */
  features?: readonly string[];
  /** Prior weights, such as the number of claims behind an average: a column, or a number for each row. */
  weights?: string | ArrayLike<number>;
  /** A column that is added to the linear predictor, such as the logarithm of exposure. Predicting needs it too. */
  offset?: string;
  /** A fit that needs more is refused. Default 100. */
  maxIterations?: number;
  /** The fit ends when no linear predictor moves by more. For Gaussian, a share of the largest response. Default 1e-10. */
  tolerance?: number;
  /** Raises a limit. */
  limits?: Partial<Limits>;
}

const RULES: is.Rules<FitGlmOptions> = {
  ...TASK_RULES,
  target: is.rule("the name of the response's column", is.isText.accepts),
  family: is.isOneOf(...FAMILIES),
  features: training.isNames,
  categories: training.isNames,
  reference: is.rule("an object of labels by column name", is.isRecord),
  weights: training.isColumn,
  offset: is.rule("a column's name, as predictions need it too (add one with table.withColumn)", is.isText.accepts),
  maxIterations: is.isInteger(1),
  tolerance: is.isNumber(1e-14, 1),
  limits: is.isObject,
};

/** Fits a generalised linear model by iteratively reweighted least squares. Columns of text are categories. */
export async function fitGlm(table: Table, options: FitGlmOptions): Promise<Glm> {
  checkTable("fitGlm: the data", table);
  is.checkOptions("fitGlm", options ?? {}, RULES);
  for (const name of ["target", "family"] as const) is.checkValue(`fitGlm: ${name}`, options?.[name], RULES[name]);
  const { family, maxIterations = 100, tolerance = 1e-10 } = options;
  const own = (name: unknown): string | undefined => (typeof name === "string" ? ownName(table, name) : undefined);
  const [target, offset] = [own(options.target)!, own(options.offset)];
  const names =
    options.features?.map((name) => ownName(table, name)) ??
    training.otherColumns(table, [target, offset, own(options.weights)]);
  training.checkDistinct("fitGlm", names);
  training.checkNotTarget("fitGlm", offset === undefined ? names : [...names, offset], target);
  if (offset !== undefined && names.includes(offset)) {
    throw new InputError(`fitGlm: the offset ${quote(offset)} is also a feature; take it out of features.`);
  }
  const response = training.readResponse(table, target, family);
  const weights = training.readWeights("fitGlm", table, options.weights);
  const offsets = offset === undefined ? response.map(() => 0) : training.readNumbers("offset", table, offset);
  const features = training.findFeatures("fitGlm", table, names, options);
  const raw = completeColumns(table, features).columns;
  const rows = weights.filter((weight) => weight > 0).length;
  checkSize(features, rows, resolveLimits(options.limits));

  return runTask(`Fitting a GLM to ${count(rows, "row")}`, options, async (task) => {
    const { columns, centres, scales } = training.standardize(features, raw, weights);
    const problem = { family, features, columns, response, weights, offsets, maxIterations, tolerance };
    const fit = await solveGlm(problem, subtask(task, 0, 0.9));
    const dispersion = fit.pearson / (rows - fit.coefficients.length);
    // The intercept in the columns' own units is this combination of the standardized coefficients.
    const origin = Float64Array.from([1, ...centres.map((centre, j) => -centre / scales[j])]);
    const errors = await standardErrors(fit.information, origin, dispersion, subtask(task, 0.9, 1));
    const intercept = dot(origin, fit.coefficients);
    const coefficients = scales.map((scale, j) => fit.coefficients[j + 1] / scale);
    const statistics = {
      standardErrors: scales.map((scale, j) => errors[j + 1] / scale),
      interceptStandardError: errors[0],
      deviance: fit.deviance,
      rows,
      iterations: fit.iterations,
    };
    return new Glm({ family, target, features, offset, intercept, coefficients, dispersion, statistics });
  });
}

const dot = (a: Float64Array, b: Float64Array): number => a.reduce((sum, value, i) => sum + value * b[i], 0);

/** Of the combination `origin`, and then of each coefficient after the first. */
async function standardErrors(
  lower: Float64Array,
  origin: Float64Array,
  dispersion: number,
  task: Task,
): Promise<number[]> {
  const errors: number[] = [];
  for (let term = 0; term < origin.length; term++) {
    const combination = term === 0 ? origin : origin.map((_, i) => +(i === term));
    errors.push(Math.sqrt(dispersion * dot(combination, solveFactored(lower, combination.slice()))));
    await task.advance(term / origin.length);
  }
  return errors;
}

/** The usual cause of too many terms is a column of ids, so the message names the column with the most labels. */
function checkSize(features: Feature[], rows: number, limits: Limits): void {
  const terms = termCount(features);
  const [widest] = features.filter(({ labels }) => labels).sort((a, b) => b.labels!.length - a.labels!.length);
  const culprit =
    widest && 2 * widest.labels!.length > terms
      ? `, whose column ${quote(widest.name)} has ${count(widest.labels!.length, "label")} such as ${quote(widest.labels![0])},`
      : "";
  if (rows <= terms + 1) {
    const problem = `the model${culprit} has ${count(terms + 1, "coefficient")} for ${count(rows, "row")}`;
    throw new InputError(
      `fitGlm: ${problem}; give more rows, leave out columns of ids, and write amounts as plain numbers.`,
    );
  }
  checkLimit(limits, "terms", terms, `fitGlm: the model${culprit}`);
}
