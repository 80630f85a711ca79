import { count, InputError, quote } from "../core/errors.js";
import * as is from "../core/options.js";
import { checkGraphExplanation, type GraphExplanation } from "../gnn/explainers/explanation.js";
import { findType } from "../graph/schema.js";
import type { GraphImportanceDescription } from "./draw/graph-importance.js";
import { rounded } from "./draw/numbers.js";
import { Figure } from "./figure.js";
import { firstColors } from "./graph-groups.js";
import { methodText, subjectName } from "./graph-names.js";
import { describe, displayName, FIGURE_RULES, isTop, type FigureOptions } from "./options.js";

export interface GraphImportancePlotOptions extends FigureOptions {
  /** The names of the columns of `x`; by node type in a heterogeneous graph. Default "feature 0" and so on. */
  features?: readonly string[] | Record<string, readonly string[]>;
  /** How many features to show. Default 15. */
  top?: number;
}

const isNames = is.isArrayOf(is.isText);
const RULES: is.Rules<GraphImportancePlotOptions> = {
  ...FIGURE_RULES,
  features: is.rule(
    "an array of names, or one for each node type",
    (value) => isNames.accepts(value) || (is.isRecord(value) && Object.values(value).every(isNames.accepts)),
  ),
  top: isTop,
};

/** A bar for each feature: the size of its node mask, summed over nodes. Node types have a colour each. */
export function graphImportancePlot(why: GraphExplanation, options: GraphImportancePlotOptions = {}): Figure {
  checkGraphExplanation("graphImportancePlot", why);
  is.checkOptions("graphImportancePlot", options, RULES);
  const { nodeMask, signed } = why.provenance;
  if (!nodeMask || nodeMask === "object") {
    throw new InputError(
      'graphImportancePlot: the explanation has no mask of features; explain with nodeMask: "attributes".',
    );
  }
  const names = featureNames(why, options.features);
  const colors = firstColors(why);
  const top = options.top ?? 15;
  const types = why.field.nodes.map(({ type, mask, width }, set) => {
    // Sizes are summed, so that a feature which raises the prediction at one node and lowers it at another still counts.
    const sizes = new Float64Array(mask ? width : 0);
    mask?.forEach((value, at) => (sizes[at % width] += Math.abs(value)));
    const bars = Array.from(sizes, (size, j) => ({
      name: displayName(options, names[set]?.[j] ?? `feature ${j}`),
      size: rounded(size),
    }));
    const name = why.graph.heterogeneous ? displayName(options, type) : "";
    return {
      name,
      color: colors[set],
      featureCount: bars.length,
      bars: bars.sort((a, b) => b.size - a.size).slice(0, top),
    };
  });
  const summed = nodeMask === "attributes" ? ", summed over nodes" : "";
  const content = {
    subject: subjectName(why, options),
    types,
    top,
    measure: `${signed ? "Size of contribution" : "Feature mask"}${summed}`,
    caption: methodText(why),
  };
  return new Figure(describe<GraphImportanceDescription>("graphImportance", options, content));
}

/** By node set. */
function featureNames(
  { graph, field }: GraphExplanation,
  given: GraphImportancePlotOptions["features"] = {},
): string[][] {
  const names: string[][] = [];
  const entries: [string | undefined, string[]][] = Array.isArray(given) ? [[undefined, given]] : Object.entries(given);
  for (const [type, list] of entries) {
    const set = findType("graphImportancePlot: features", graph.nodeSets, type, "node");
    const { width } = field.nodes[set];
    if (list.length !== width) {
      const sizes = `${count(list.length, "name")} for the ${count(width, "feature")}`;
      throw new InputError(`graphImportancePlot: features has ${sizes}${type ? ` of ${quote(type)}` : ""}; name each.`);
    }
    names[set] = list;
  }
  return names;
}
