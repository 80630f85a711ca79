import { count } from "../core/errors.js";
import * as is from "../core/options.js";
import { Stability, stability } from "../quality/stability.js";
import { Explanation } from "../shap/explanation.js";
import { number } from "./draw/format.js";
import { indices, ranked } from "./draw/numbers.js";
import type { StabilityDescription } from "./draw/stability.js";
import { sentences } from "./draw/text.js";
import { Figure } from "./figure.js";
import * as common from "./options.js";
import { spreadOf } from "./spread.js";
import { caveatOf } from "./subject.js";

export interface StabilityPlotOptions extends common.FigureOptions {
  /** How many features are shown. Default 10. */
  top?: number;
  /** Adds a chart of this row among its neighbours. */
  row?: number;
}

const isResult = is.rule(
  "the result of stability(), or an Explanation",
  (value) => value instanceof Stability || value instanceof Explanation,
);

/** How much each feature's contribution varies among similar rows. An explanation is judged with the defaults. */
export function stabilityPlot(given: Stability | Explanation, options: StabilityPlotOptions = {}): Figure {
  is.checkValue("stabilityPlot: the first argument", given, isResult);
  is.checkOptions("stabilityPlot", options, { ...common.FIGURE_RULES, top: common.isTop, row: is.isInteger(0) });
  const { top = 10, row } = options;
  const result = given instanceof Stability ? given : stability(given);
  const { features, rowCount, population } = result.explanation;
  const kept = indices(result.rows.length).filter((i) => result.neighbors[i].length > 0);
  const spreads = result
    .byFeature()
    .slice(0, kept.length > 0 ? top : 0)
    .map(({ feature, amplitude }) => {
      const j = features.indexOf(feature);
      const values = kept.map((i) => result.variability[i * features.length + j]);
      return { ...spreadOf(common.displayName(options, feature), values), amplitude };
    });
  const alone = result.rows.length - kept.length;
  const note = `${number(result.rows.length)} of ${count(population?.rowCount ?? rowCount, "row")} were judged`;
  const local = row === undefined ? undefined : localOf(result, row, options);
  const content = {
    spreads,
    local,
    note: sentences(
      alone > 0 ? `${note}; ${number(alone)} with no neighbour are left out.` : `${note}.`,
      caveatOf(result.explanation),
    ),
  };
  return new Figure(common.describe<StabilityDescription>("stability", options, content));
}

function localOf(result: Stability, row: number, options: StabilityPlotOptions): StabilityDescription["local"] {
  common.checkRow("stabilityPlot", row, result.explanation.rowCount);
  const alone = stability(result.explanation, { ...result.options, radius: result.radius, rows: [row] });
  const group = alone.shares(0);
  const features = ranked(group[0].map(Math.abs))
    .slice(0, options.top ?? 10)
    .map((j) => {
      return {
        label: common.displayName(options, result.explanation.features[j]),
        shares: group.map((shares) => shares[j]),
      };
    });
  return { rows: [row, ...alone.neighbors[0]], features };
}
