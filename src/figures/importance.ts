import { count, InputError } from "../core/errors.js";
import * as is from "../core/options.js";
import type { Explanation } from "../shap/explanation.js";
import { SubsetExplanations } from "../shap/subsets.js";
import { isColumnOrList } from "./cells.js";
import { cohortsOf, type CohortSource } from "./cohorts.js";
import type { Bars, ImportanceChart, ImportanceDescription } from "./draw/importance.js";
import { indices, ranked, sum } from "./draw/numbers.js";
import { otherFeatures } from "./draw/rows.js";
import { number, partOf } from "./draw/format.js";
import { sentences } from "./draw/text.js";
import { Figure } from "./figure.js";
import * as common from "./options.js";
import { caveatOf, Subject } from "./subject.js";

export interface ImportancePlotOptions extends common.ExplanationOptions {
  /** How many features are shown. Default 15. */
  top?: number;
  /** Compares cohorts: the name of a column of the data, or a label for each row. */
  by?: CohortSource;
}

const RULES: is.Rules<ImportancePlotOptions> = {
  ...common.EXPLANATION_RULES,
  top: common.isTop,
  by: isColumnOrList,
};
/** As many as there are colours to tell apart. */
const MOST_SERIES = 8;

/** Bars of each feature's mean size of contribution: over all rows, or by class, cohort or subset. */
export function importancePlot(result: Explanation | SubsetExplanations, options: ImportancePlotOptions = {}): Figure {
  const parts = result instanceof SubsetExplanations ? result.names.map((name) => result.subsets[name]) : [result];
  common.checkCall("importancePlot", parts[0], options, RULES);
  const subjects = parts.map((part) => new Subject("importancePlot", part, options));
  const [subject] = subjects;
  const charts =
    result instanceof SubsetExplanations
      ? subsetCharts(subjects, result.names, options)
      : options.by !== undefined
        ? cohortCharts(subject, options.by, options)
        : classCharts(subject, options);
  const content = { charts, several: subject.several, units: subject.units };
  return new Figure(common.describe<ImportanceDescription>("importance", options, content));
}

/** [cohort][feature]: the mean magnitude of `values`, which are laid out like the explanation's. */
function meanSizes(
  subject: Subject,
  values: Float64Array,
  output: number,
  cohorts?: { names: string[]; of: ArrayLike<number> },
): number[][] {
  const { features, outputs, rowCount } = subject.explanation;
  const sums = (cohorts?.names ?? [""]).map(() => new Float64Array(features.length));
  const sizes = sums.map(() => 0);
  for (let row = 0, at = output; row < rowCount; row++) {
    const cohort = cohorts?.of[row] ?? 0;
    sizes[cohort]++;
    for (let j = 0; j < features.length; j++, at += outputs.length) sums[cohort][j] += Math.abs(values[at]);
  }
  return sums.map((totals, cohort) => Array.from(totals, (total) => total / (sizes[cohort] || 1)));
}

function barsOf(subject: Subject, output: number, name: string): Bars {
  const { standardErrors } = subject.explanation;
  const errors = standardErrors && meanSizes(subject, standardErrors, output)[0];
  return { name, values: subject.importance(output), errors };
}

function classCharts(subject: Subject, options: ImportancePlotOptions): ImportanceChart[] {
  const note = `Over ${count(subject.total, "row")}.`;
  const single = subject.outputs.map((output) => {
    return chartOf(subject, subject.outputName(output), [barsOf(subject, output, "Mean size")], note, options);
  });
  if (subject.outputs.length === 1) return single;
  const all = subject.explanation.outputs.map((_, k) => ({
    name: subject.outputName(k),
    values: subject.importance(k),
  }));
  const name = subject.explanation.task === "classification" ? "all classes" : "all outputs";
  return [{ ...chartOf(subject, name, foldSeries(all), note, options), stacked: true }, ...single];
}

function foldSeries(all: Bars[]): Bars[] {
  if (all.length <= MOST_SERIES) return all;
  const order = ranked(all.map(({ values }) => sum(values))).map((k) => all[k]);
  const rest = order.slice(MOST_SERIES - 1);
  const values = all[0].values.map((_, j) => sum(rest.map((bars) => bars.values[j])));
  return [...order.slice(0, MOST_SERIES - 1), { name: `${rest.length} others`, values }];
}

function cohortCharts(subject: Subject, by: CohortSource, options: ImportancePlotOptions): ImportanceChart[] {
  const { values, standardErrors, rowCount } = subject.explanation;
  const cohorts = cohortsOf(subject, by);
  const sizes = cohorts.names.map(() => 0);
  for (const cohort of cohorts.of) sizes[cohort]++;
  const note = `Over ${partOf(rowCount, subject.total, "row")}.`;
  return subject.outputs.map((output) => {
    const errors = standardErrors && meanSizes(subject, standardErrors, output, cohorts);
    const series = meanSizes(subject, values, output, cohorts).map((means, c) => {
      return { name: `${cohorts.names[c]} (${count(sizes[c], "row")})`, values: means, errors: errors?.[c] };
    });
    return chartOf(subject, subject.outputName(output), series, note, options);
  });
}

function subsetCharts(subjects: Subject[], names: string[], options: ImportancePlotOptions): ImportanceChart[] {
  if (options.by !== undefined) throw new InputError("importancePlot: subsets are already compared; leave out by.");
  if (names.length > MOST_SERIES) {
    throw new InputError(
      `importancePlot: ${names.length} subsets are too many to tell apart; compare at most ${MOST_SERIES}.`,
    );
  }
  return subjects[0].outputs.map((output) => {
    const series = subjects.map((one, i) => barsOf(one, output, `${names[i]} (${count(one.total, "row")})`));
    return chartOf(subjects[0], subjects[0].outputName(output), series, "", options);
  });
}

/** `series` hold every feature; the chart keeps the most important. */
function chartOf(
  subject: Subject,
  name: string,
  series: Bars[],
  note: string,
  { top }: ImportancePlotOptions,
): ImportanceChart {
  const totals = indices(series[0].values.length).map((j) => sum(series.map(({ values }) => values[j])));
  const order = ranked(totals);
  const kept = order.slice(0, top ?? 15);
  const left = order.slice(kept.length).map((j) => totals[j]);
  const share = `${number((100 * sum(left)) / (sum(totals) || 1), 2)}%`;
  const caption = sentences(
    note,
    left.length > 0 && `Not shown: ${otherFeatures(left.length)}, with ${share} of the total.`,
    caveatOf(subject.explanation),
    series[0].errors && "Whiskers show the mean standard error of a row's contribution.",
  );
  const pick = (values: number[]): number[] => kept.map((j) => values[j]);
  return {
    name,
    features: kept.map((j) => subject.label(j)),
    series: series.map(({ name, values, errors }) => ({ name, values: pick(values), errors: errors && pick(errors) })),
    stacked: false,
    caption,
  };
}
