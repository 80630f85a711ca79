// The plots of one row's predicted distribution.
import { InputError, quote, quoteList } from "../core/errors.js";
import * as is from "../core/options.js";
import { checkCutpoints } from "../distribution/drn/cutpoints.js";
import { DistributionExplanation } from "../distribution/explain.js";
import { checkProperty, propertyName, valueOf, type Property } from "../distribution/property.js";
import { locate } from "../shap/names.js";
import { matchColumns } from "../table/match.js";
import type { Row } from "../table/table.js";
import { checkCells, isColumnOrList, isMissing } from "./cells.js";
import { curveOf, EDGE_LEVELS, intervalsOf, rangeOf, roundEdges, trueCurve } from "./distribution-curves.js";
import type { DistributionDescription, Interval, Picture } from "./draw/distribution.js";
import { indices, ranked, rounded } from "./draw/numbers.js";
import type { Range } from "./draw/scene.js";
import type { Rows } from "./draw/rows.js";
import { Figure } from "./figure.js";
import * as common from "./options.js";
import { Subject } from "./subject.js";

/** Options of all three plots of a distribution. */
interface DistributionFigureOptions extends Omit<common.ExplanationOptions, "output"> {
  /** The row's position in the explanation. Default 0. */
  row?: number;
  /** Default "mean", and for `cdfPlot` the 90% quantile. */
  property?: "mean" | { quantile: number };
  /** The true density, where it is known, as it is for generated data. */
  truth?: (y: number, row: Row) => number;
  /** What came true: a column, a value for each row, or one number for `row`. */
  observed?: string | number | ArrayLike<number>;
  /** The stretch of the response to draw. Default: all but 0.4% of each tail. */
  range?: readonly number[];
}

/** Options of `densityPlot` and `cdfPlot`. */
export interface DistributionPlotOptions extends DistributionFigureOptions {
  /** At most this many features are named; the rest are folded together. Default 5. */
  top?: number;
}

/** Options of `adjustmentPlot`. */
export interface AdjustmentPlotOptions extends DistributionFigureOptions {
  /** Between round numbers (the default), the baseline's quantiles, the network's cutpoints, or these edges. */
  intervals?: "round" | "quantiles" | "bins" | readonly number[];
}

type Options = DistributionPlotOptions & AdjustmentPlotOptions;
type Kind = "adjustment" | "density" | "cdf";

const SHARED_RULES: is.Rules<DistributionFigureOptions> = {
  ...common.FIGURE_RULES,
  labels: common.EXPLANATION_RULES.labels,
  units: is.isText,
  row: is.isInteger(0),
  property: is.rule('"mean" or { quantile }', (value) => value === "mean" || is.isRecord(value)),
  truth: is.isFunction,
  observed: is.either(is.isFiniteNumber, isColumnOrList),
  range: is.rule(
    "two finite numbers in increasing order",
    (value) => Array.isArray(value) && value.length === 2 && value.every(Number.isFinite) && value[0] < value[1],
  ),
};
const STEP_RULES: is.Rules<DistributionPlotOptions> = { ...SHARED_RULES, top: common.isTop };
const ADJUSTMENT_RULES: is.Rules<AdjustmentPlotOptions> = {
  ...SHARED_RULES,
  intervals: is.either(is.isOneOf("round", "quantiles", "bins"), is.isList),
};
const isOutcome = is.rule("a number or null", (cell) => typeof cell === "number" || isMissing(cell));
const isResult = is.rule("the result of explainDistribution", (value) => value instanceof DistributionExplanation);

/** Works out each row's picture, at first and when the row picker asks. */
class Painter {
  readonly subject: Subject;
  readonly #observed: ArrayLike<number> | undefined;

  constructor(
    readonly kind: Kind,
    readonly result: DistributionExplanation,
    readonly options: Options,
  ) {
    const { explanation } = result;
    this.subject = new Subject(`${kind}Plot`, explanation, options, indices(explanation.outputs.length));
    this.#observed = this.#outcomes();
  }

  #outcomes(): ArrayLike<number> | undefined {
    const { observed, row = 0 } = this.options;
    const { data, rowCount } = this.result.explanation;
    if (typeof observed === "number") return indices(rowCount).map((at) => (at === row ? observed : NaN));
    if (typeof observed === "string") {
      locate(this.subject.caller, "column", observed, data!.columnNames);
      return matchColumns(data!, { features: [{ name: observed, kind: "number" }], named: true }).columns[0];
    }
    if (observed) checkCells(`${this.subject.caller}: observed`, observed, rowCount, isOutcome);
    return observed;
  }

  picture(row: number): Picture {
    const { model, baseline, others, quantiles, explanation } = this.result;
    const { truth, range: given } = this.options;
    common.checkRow(this.subject.caller, row, explanation.rowCount);
    const properties: Property[] = ["mean", ...quantiles.map((quantile) => ({ quantile }))];
    const sides = [model, ...(baseline ? [baseline] : [])].map(({ distributions }) => distributions[row]);
    const [ends, starts] = sides.map((one) => properties.map((property) => rounded(valueOf(one, property), 10)));
    const observed = Number.isFinite(this.#observed?.[row]) ? this.#observed![row] : undefined;
    const range = (given as Range) ?? rangeOf(sides, [...ends, ...(starts ?? []), observed ?? ends[0]]);
    const measure = this.kind === "cdf" ? "cdf" : "density";
    const curves = [
      curveOf(model, row, "model", measure, range),
      ...(baseline ? [curveOf(baseline, row, "baseline", measure, range)] : []),
      ...others.map((other) => curveOf(other, row, "other", measure, range)),
    ];
    if (truth) {
      const [values] = explanation.data!.slice(row, row + 1).toObjects();
      curves.push(trueCurve(this.subject.caller, (y) => truth(y, values), measure, range));
    }
    const named = curves.map((curve) => ({ ...curve, name: common.displayName(this.options, curve.name) }));
    const own = this.kind === "adjustment" ? { intervals: this.#intervals(row, range) } : { rows: this.#steps(row) };
    return { row, range, curves: named, starts, ends, observed, ...own };
  }

  /** The features that lead at any stop of the slider. */
  #steps(row: number): Rows {
    const { subject } = this;
    const { top = 5 } = this.options;
    const all = indices(subject.explanation.features.length);
    const leading = (output: number): number[] =>
      ranked(all.map((j) => Math.abs(subject.contribution(row, j, output)))).slice(0, top + 1);
    const leaders = new Set(subject.outputs.flatMap(leading));
    const rows = subject.rows(
      [row],
      all.filter((j) => leaders.has(j)),
      { errors: true },
    );
    return { ...rows, outputs: rows.outputs.map((output) => ({ ...output, name: "", importance: [] })) };
  }

  #intervals(row: number, range: Range): Record<string, Interval[]> {
    const { cutpoints, distributions } = this.result.model;
    const [model, baseline] = [distributions[row], this.result.baseline!.distributions[row]];
    const open = (edges: readonly number[]): number[] => [-Infinity, ...edges, Infinity];
    const { intervals } = this.options;
    const sets = {
      given: typeof intervals === "object" && checkCutpoints("adjustmentPlot: intervals", intervals, "gaussian"),
      round: open(roundEdges(range)),
      quantiles: open(EDGE_LEVELS.map((level) => baseline.quantile(level))),
      bins: cutpoints && open(cutpoints),
    };
    return Object.fromEntries(
      Object.entries(sets).flatMap(([name, edges]) =>
        edges ? [[name, intervalsOf(model, baseline, edges, range)]] : [],
      ),
    );
  }
}

/** The slider's stop that `property` names: 0 for the mean, and then each quantile's. */
function outputOf(caller: string, { quantiles }: DistributionExplanation, property: Property): number {
  checkProperty(caller, property);
  if (typeof property === "string") return 0;
  const at = quantiles.findIndex((level) => Math.abs(level - property.quantile) < 1e-12);
  if (at >= 0) return at + 1;
  const remedy = `pass quantiles: [${property.quantile}] to explainDistribution, or choose among ${quoteList(quantiles, 4)}`;
  throw new InputError(`${caller}: the ${propertyName(property)} was not explained; ${remedy}.`);
}

function distributionFigure(kind: Kind, result: DistributionExplanation, options: Options): Figure {
  const caller = `${kind}Plot`;
  is.checkValue(`${caller}: the first argument`, result, isResult);
  if (kind === "adjustment") checkAdjustment(result, options);
  else is.checkOptions(caller, options, STEP_RULES);
  const { quantiles, target, explanation } = result;
  const tail = quantiles.reduce((best, level) => (Math.abs(level - 0.9) < Math.abs(best - 0.9) ? level : best));
  const {
    row = 0,
    top = 5,
    property = kind === "cdf" ? { quantile: tail } : "mean",
    intervals = "round",
    units = "",
  } = options;
  const output = outputOf(caller, result, property);
  const painter = new Painter(kind, result, options);
  const state = {
    row,
    show: output === 0 ? "mean" : "quantile",
    output: output || quantiles.indexOf(tail) + 1,
    ...(kind === "adjustment" && { order: typeof intervals === "string" ? intervals : "given" }),
  };
  const response = common.displayName(options, target ?? "Response");
  const content = {
    picture: painter.picture(row),
    rowCount: explanation.rowCount,
    quantiles,
    top,
    response,
    units,
    state,
  };
  return new Figure(common.describe<DistributionDescription>(kind, options, content), {
    result,
    answer: (question) => question.ask === "row" && painter.picture(question.row),
  });
}

function checkAdjustment({ baseline, model }: DistributionExplanation, options: AdjustmentPlotOptions): void {
  is.checkOptions("adjustmentPlot", options, ADJUSTMENT_RULES);
  if (!baseline)
    throw new InputError(
      "adjustmentPlot: there is no baseline to compare with; pass one to explainDistribution as minus.",
    );
  if (options.intervals !== "bins" || model.cutpoints) return;
  throw new InputError(`adjustmentPlot: only a DRN has ${quote("bins")}; give intervals as an array of edges.`);
}

/** The factor by which a model multiplies its baseline's chance of each interval, over the two densities. */
export function adjustmentPlot(result: DistributionExplanation, options: AdjustmentPlotOptions = {}): Figure {
  return distributionFigure("adjustment", result, options);
}

/** A row's density, with each feature's step from the baseline's mean or quantile to the model's. */
export function densityPlot(result: DistributionExplanation, options: DistributionPlotOptions = {}): Figure {
  return distributionFigure("density", result, options);
}

/** A row's CDF, with each feature's step from the baseline's quantile or mean to the model's. */
export function cdfPlot(result: DistributionExplanation, options: DistributionPlotOptions = {}): Figure {
  return distributionFigure("cdf", result, options);
}
