import * as is from "../core/options.js";
import { Consistency, consistency } from "../quality/consistency.js";
import type { Explanation } from "../shap/explanation.js";
import type { ConsistencyDescription } from "./draw/consistency.js";
import { Figure } from "./figure.js";
import * as common from "./options.js";
import { spreadOf } from "./spread.js";

/** How far each pair of methods disagrees, and a map of them all. Named explanations are compared with the defaults. */
export function consistencyPlot(
  given: Consistency | Record<string, Explanation>,
  options: common.FigureOptions = {},
): Figure {
  is.checkOptions("consistencyPlot", options, common.FIGURE_RULES);
  const { methods, positions, pairs } = given instanceof Consistency ? given : consistency(given);
  const name = (method: string): string => common.displayName(options, method);
  const spreads = pairs.map((pair) => spreadOf(pair.methods.map(name).join(" and "), pair.distances));
  const content = {
    methods: methods.map(name),
    positions,
    pairs: spreads.sort((a, b) => a.mean - b.mean),
    rows: pairs[0].distances.length,
  };
  return new Figure(common.describe<ConsistencyDescription>("consistency", options, content));
}
