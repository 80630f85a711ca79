import { count } from "../../core/errors.js";
import { formatNumber, type Summary } from "../../core/summary.js";
import type { GraphExplanation } from "./explanation.js";
import type { FieldPart } from "./result.js";

const SHOWN_EDGES = 8;

export function describeExplanation(why: GraphExplanation): Summary {
  const { method, exact, explains, nodeMask, seeds, hops, threshold, details, notes } = why.provenance;
  const total = (parts: FieldPart[]): number => parts.reduce((sum, { ids }) => sum + ids.length, 0);
  const sizes = `${count(total(why.field.nodes), "node")}, ${count(total(why.field.edges), "edge")}`;
  const settings = Object.entries(details).map(
    ([name, value]) => `${name} ${typeof value === "number" ? formatNumber(value, 3) : value}`,
  );
  const facts: [string, string | false | undefined][] = [
    ["Method", [method, ...(exact ? ["exact"] : []), ...settings].join(", ")],
    [explains === "model" ? "Prediction" : "Target", describeTarget(why)],
    ["Receptive field", hops === undefined ? sizes : `${sizes} within ${count(hops, "hop")}`],
    ["Node mask", nodeMask],
    ["Threshold", threshold && `${threshold.type} ${threshold.value}`],
    ["Seeds", seeds.length > 1 && seeds.join(", ")],
  ];
  return {
    title: `Explanation of ${describeSubject(why)}`,
    facts: facts.filter((fact): fact is [string, string] => Boolean(fact[1])),
    grid: edgeGrid(why),
    notes,
  };
}

/** "node 10", "the link 0 → 5", "3 graphs". */
export function describeSubject(why: GraphExplanation): string {
  const { index, pairs, type, graph, provenance } = why;
  if (index.length > 1) return count(index.length, provenance.level);
  if (provenance.level === "graph") return `graph ${index[0]}`;
  if (!pairs) return `${graph.heterogeneous ? "" : "node "}${nameOf(why, type, index[0])}`;
  const ends = [nameOf(why, pairs.sourceType, pairs.source[0]), nameOf(why, pairs.targetType, pairs.target[0])];
  return `the link ${ends.join(" → ")}`;
}

function nameOf({ graph }: GraphExplanation, type: string | undefined, id: number): string {
  const name = graph.nodeSet(type).names?.[id] ?? String(id);
  return graph.heterogeneous ? `${type} ${name}` : name;
}

function describeTarget(why: GraphExplanation): string {
  const { target, prediction, provenance } = why;
  const score = formatNumber(prediction.score, 3);
  if (provenance.mode !== "regression") {
    return target.length === 1
      ? `class ${why.classNames?.[target[0]] ?? target[0]}, probability ${score}`
      : `mean probability ${score}`;
  }
  if (target.length > 1) return `mean output ${score}`;
  return provenance.explains === "model" ? score : `${formatNumber(target[0], 3)}, predicted ${score}`;
}

function edgeGrid(why: GraphExplanation): Summary["grid"] {
  const edges = why.topEdges(SHOWN_EDGES);
  if (edges.length === 0) return undefined;
  const columns = (["value", "standardError", "spread"] as const).filter((name) => edges[0][name] !== undefined);
  const rows = edges.map((edge) => {
    const { sourceType, targetType } = why.graph.edgeSet(edge.type);
    return [
      why.graph.heterogeneous ? `${edge.type} ${edge.id}` : String(edge.id),
      nameOf(why, sourceType, edge.source),
      nameOf(why, targetType, edge.target),
      ...columns.map((name) => formatNumber(edge[name]!, 3)),
    ];
  });
  const header = ["edge", "from", "to", ...columns.map((name) => name.replace("E", " e"))];
  return { header, rows, numeric: header.map((_, j) => j > 2) };
}
