// A node's colour and shape. They go by its class and type, not by what happens to be drawn, so figures agree.
import type { GraphExplanation } from "../gnn/explainers/explanation.js";
import { indices } from "./draw/numbers.js";
import type { NodeGroup } from "./draw/subgraph.js";
import { seriesColors, THEMES } from "./draw/theme.js";
import { className, textClasses } from "./graph-names.js";
import { displayName, type FigureOptions } from "./options.js";
import type { FieldNode } from "./subgraph-field.js";

const NO_CLASS = -1;
const COLORS = seriesColors(THEMES.light).length;
/** A type's number of classes is judged by this many labels. */
const LABELS_READ = 10_000;

/** A regression's labels are no classes, although they may be whole. */
function classOf({ graph, provenance, type }: GraphExplanation, set: number, id: number): number {
  const { y } = graph.nodeSets[set];
  if (provenance.mode === "regression" && provenance.level === "node" && graph.nodeSets[set] === graph.nodeSet(type)) {
    return NO_CLASS;
  }
  const label = y && y.values.length === y.shape[0] && y.values[id];
  if (typeof label === "string") return textClasses(graph.nodeSets[set]).indexOf(label);
  return typeof label === "number" && Number.isInteger(label) && label >= 0 ? label : NO_CLASS;
}

/** Where each node type's colours start, and lastly where they end. */
export function firstColors(why: GraphExplanation): number[] {
  const starts = [0];
  why.graph.nodeSets.forEach(({ nodeCount }, set) => {
    const labels = indices(Math.min(nodeCount, LABELS_READ)).map((id) => classOf(why, set, id));
    starts.push(starts[set] + 1 + Math.max(0, ...labels));
  });
  return starts;
}

/** A group for each type and class among `nodes`, and each node's group. */
export function groupsOf(
  why: GraphExplanation,
  nodes: FieldNode[],
  options: FigureOptions,
): { groups: NodeGroup[]; groupOf: number[]; hasClasses: boolean } {
  const { heterogeneous, nodeSets } = why.graph;
  const keys = nodes.map(({ set, id }) => [set, classOf(why, set, id)]);
  const distinct = [...new Map(keys.map((key) => [String(key), key])).values()];
  distinct.sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  const starts = firstColors(why);
  const groups = distinct.map(([set, label]): NodeGroup => {
    const type = heterogeneous ? [displayName(options, nodeSets[set].type)] : [];
    if (label !== NO_CLASS) {
      // When the colours come round again, the shape changes.
      const shape = set + nodeSets.length * Math.floor(label / COLORS);
      return {
        name: [...type, className(options, label, nodeSets[set])].join(": "),
        shape,
        color: starts[set] + label,
      };
    }
    if (starts[set + 1] - starts[set] > 1) return { name: [...type, "no label"].join(": "), shape: set, color: null };
    return { name: type.join(""), shape: set, color: heterogeneous ? starts[set] : null };
  });
  const groupOf = keys.map((key) => distinct.findIndex((one) => String(one) === String(key)));
  return { groups, groupOf, hasClasses: distinct.some(([, label]) => label !== NO_CLASS) };
}
