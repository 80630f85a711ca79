import type { Explanation } from "../shap/explanation.js";
import { commonest, isMissing, tally } from "./cells.js";
import { density } from "./density.js";
import { FEATURE_RULES, plottedFeatures, type FeaturePlotOptions } from "./dependence.js";
import type { ContributionDescription, Profile, Violin } from "./draw/contribution.js";
import { sum } from "./draw/numbers.js";
import { MOST_DISCRETE, MOST_SLOTS } from "./draw/scale.js";
import { Figure } from "./figure.js";
import * as common from "./options.js";
import { chooseRows, predictedClasses } from "./sample.js";
import { Subject } from "./subject.js";

const MOST_VIOLINS = 10;
const [VIOLIN_STEPS, CURVE_STEPS] = [32, 128];

/** A feature's contributions against its value, as violins or a scatter, over the volume of data. */
export function contributionPlot(explanation: Explanation, options: FeaturePlotOptions = {}): Figure {
  common.checkCall("contributionPlot", explanation, options, FEATURE_RULES);
  const subject = new Subject("contributionPlot", explanation, options);
  const { features, first } = plottedFeatures(subject, options.feature);
  const ids = chooseRows(subject, { ...options, features, lead: features[first] });
  const predicted = explanation.task === "classification" ? predictedClasses(subject) : undefined;
  // [output][row]: 1 where that class is the predicted one.
  const sides =
    predicted && subject.outputs.map((output) => (subject.several ? predicted.map((k) => +(k === output)) : predicted));
  const content = {
    rows: subject.rows(ids, features, { rest: false }),
    top: features.length,
    profiles: features.map((feature) => profileOf(subject, feature, ids, sides)),
    classes: sides?.map((side) => ids.map((row) => side[row])),
    state: { feature: first },
  };
  return new Figure(common.describe<ContributionDescription>("contribution", options, content));
}

function profileOf(subject: Subject, feature: number, ids: number[], sides: Int32Array[] | undefined): Profile {
  const column = subject.column(feature)!;
  const isCategorical = subject.isCategorical(feature);
  const counts = tally(column, isCategorical ? Infinity : MOST_DISCRETE);
  if (!isCategorical && counts.size > MOST_VIOLINS) {
    const numbers = column as Float64Array;
    const missing = numbers.reduce((total, value) => total + +Number.isNaN(value), 0);
    if (counts.size > MOST_DISCRETE) return { missing, curve: density(numbers.filter(Number.isFinite), CURVE_STEPS) };
    const bars = [...(counts as Map<number, number>)].filter(([value]) => Number.isFinite(value));
    return { missing, bars: bars.sort(([a], [b]) => a - b) };
  }
  const named = commonest(counts, MOST_SLOTS);
  const labels = named.map((value) => subject.valueLabel(feature, value));
  if (named.length < counts.size) labels.push("others");
  if (sum([...counts.values()]) < column.length) labels.push("missing");
  const places = new Map(named.map((value, i) => [value, i]));
  const slotOf = new Int32Array(column.length);
  const bars = labels.map((_, slot): [number, number] => [slot, 0]);
  for (let row = 0; row < column.length; row++) {
    slotOf[row] = isMissing(column[row]) ? labels.length - 1 : (places.get(column[row]!) ?? named.length);
    bars[slotOf[row]][1]++;
  }
  const violins = (output: number, k: number): Violin[] =>
    violinsOf((row) => subject.contribution(row, feature, output), slotOf, labels.length, sides?.[k]);
  const slots = { labels, of: ids.map((row) => slotOf[row]) };
  return { missing: 0, slots, bars, violins: counts.size <= MOST_VIOLINS ? subject.outputs.map(violins) : undefined };
}

function violinsOf(
  contribution: (row: number) => number,
  slotOf: Int32Array,
  slots: number,
  sides?: Int32Array,
): Violin[] {
  const groups = Array.from({ length: 2 * slots }, (): number[] => []);
  slotOf.forEach((slot, row) => groups[2 * slot + (sides?.[row] ?? 0)].push(contribution(row)));
  return groups.flatMap((values, i) => {
    if (values.length === 0) return [];
    const place = { slot: i >> 1, side: sides ? 2 * (i % 2) - 1 : 0 };
    return [
      {
        ...place,
        rows: values.length,
        mean: sum(values) / values.length,
        ...density(Float64Array.from(values), VIOLIN_STEPS),
      },
    ];
  });
}
