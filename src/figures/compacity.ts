import { COMPACITY_RULES, eachRowDistances, type CompacityOptions } from "../quality/compacity.js";
import { judgedOutputs } from "../quality/outputs.js";
import type { Explanation } from "../shap/explanation.js";
import type { CompacityDescription, CompacityTable } from "./draw/compacity.js";
import { partOf } from "./draw/format.js";
import { indices } from "./draw/numbers.js";
import { sentences } from "./draw/text.js";
import type { State } from "./draw/view.js";
import { Figure } from "./figure.js";
import * as common from "./options.js";
import { caveatOf } from "./subject.js";

export interface CompacityPlotOptions extends common.FigureOptions, CompacityOptions {}

/** The slider reaches this many features, or as many as the options ask for. */
const SLIDER_FEATURES = 50;

/** How many features an explanation needs, and how close a few come, with a slider for each. */
export function compacityPlot(explanation: Explanation, options: CompacityPlotOptions = {}): Figure {
  common.checkCall("compacityPlot", explanation, options, { ...common.FIGURE_RULES, ...COMPACITY_RULES });
  const content = compacityContent("compacityPlot", explanation, options);
  return new Figure(common.describe<CompacityDescription>("compacity", options, content));
}

/** Counts every row once for all positions of the sliders, so that moving one is a look-up. */
export function compacityContent(
  caller: string,
  explanation: Explanation,
  options: CompacityPlotOptions,
): { compacity: CompacityTable; state: State } {
  const { rowCount, task, provenance } = explanation;
  const featureCount = explanation.features.length;
  const { approximation = 0.9, output } = options;
  const features = Math.min(options.features ?? 5, featureCount);
  const levels = [...new Set([...indices(101).map((i) => i / 100), approximation])].sort((a, b) => a - b);
  const limits = Float64Array.from(levels, (level) => 1 - level);
  const most = Math.min(featureCount, Math.max(SLIDER_FEATURES, features));
  // [features - 1][how many levels are passed]
  const [needed, reached] = [0, 1].map(() => indices(most).map(() => new Int32Array(levels.length + 1)));
  const judged = judgedOutputs(caller, explanation, output);
  eachRowDistances(explanation, judged, (_, distances) => {
    for (let k = 0, best = 0; k < most; k++) {
      let passed = Math.max(0, Math.floor(100 * (1 - distances[k])) - 1);
      while (distances[k] < limits[passed]) passed++;
      best = k === featureCount - 1 ? levels.length : Math.max(best, passed);
      needed[k][best]++;
      // As in Shapash, the approximation is cut off at 0, and one that equals a level has reached it.
      reached[k][Math.max(1, distances[k] === limits[passed] ? passed + 1 : passed)]++;
    }
  });
  const atLeast = (tally: Int32Array): number[] => levels.map((_, i) => tally.subarray(i + 1).reduce((a, b) => a + b));
  const units = task === "classification" ? provenance.units : null;
  const compacity = {
    rows: rowCount,
    featureCount,
    levels,
    needed: needed.map(atLeast),
    reached: reached.map(atLeast),
    units,
  };
  return {
    compacity: { ...compacity, note: sentences(noteOf(explanation, judged[0], options), caveatOf(explanation)) },
    state: { approximation, features },
  };
}

function noteOf(
  { rowCount, population, outputs, task }: Explanation,
  first: number,
  options: CompacityPlotOptions,
): string {
  const rows = partOf(rowCount, population?.rowCount ?? rowCount, "row");
  if (outputs.length === 1) return `Over ${rows}.`;
  const isPredicted = task === "classification" && options.output === undefined;
  return `Over ${rows}, for ${isPredicted ? "each one's predicted class" : common.displayName(options, outputs[first])}.`;
}
