import { count, InputError } from "../core/errors.js";
import * as is from "../core/options.js";
import { isSeed } from "../core/random.js";
import { checkGraphExplanation, type GraphExplanation } from "../gnn/explainers/explanation.js";
import { percent, ticks } from "./draw/format.js";
import { indices, rounded, sum } from "./draw/numbers.js";
import type { Point } from "./draw/scene.js";
import type { SubgraphDescription, SubgraphEdge } from "./draw/subgraph.js";
import { sentences } from "./draw/text.js";
import type { Question } from "./draw/view.js";
import { Figure } from "./figure.js";
import { groupsOf } from "./graph-groups.js";
import { layOut } from "./graph-layout.js";
import { methodText, scoreName, subjectName } from "./graph-names.js";
import { describe, displayName, FIGURE_RULES, type FigureOptions } from "./options.js";
import { chooseDrawn, fieldOf, type Drawn, type Field, type FieldEdge } from "./subgraph-field.js";
import { Predictor } from "./subgraph-readings.js";

export interface SubgraphPlotOptions extends FigureOptions {
  /** Where the sliders start: only this many of the strongest edges are kept. Default: all. */
  topK?: number;
  /** Or only the edges whose values are at least this large, whatever their sign. With both, the stricter holds. */
  threshold?: number;
  /** The most nodes drawn. Default 40. */
  maxNodes?: number;
  /** The most edges drawn. Default 100. */
  maxEdges?: number;
  /** Another seed gives another layout. Default 0. */
  seed?: number;
}

const RULES: is.Rules<SubgraphPlotOptions> = {
  ...FIGURE_RULES,
  topK: is.isInteger(0),
  threshold: is.isNumber(0, Number.MAX_VALUE),
  maxNodes: is.isInteger(2, 300),
  maxEdges: is.isInteger(1, 1000),
  seed: isSeed,
};

const THRESHOLD_STEPS = 50;

/** The edges and nodes behind a prediction, with sliders that mask the weak edges. In a notebook, a click removes one. */
export function subgraphPlot(why: GraphExplanation, options: SubgraphPlotOptions = {}): Figure {
  checkGraphExplanation("subgraphPlot", why);
  is.checkOptions("subgraphPlot", options, RULES);
  const cut = (["topK", "threshold"] as const).find((name) => options[name] !== undefined);
  if (cut && !why.field.edges.some(({ mask }) => mask)) {
    throw new InputError(
      `subgraphPlot: there is no edge mask for ${cut} to cut; explain with one, or leave ${cut} out.`,
    );
  }
  const field = fieldOf(why);
  const drawn = chooseDrawn(field, options.maxNodes ?? 40, options.maxEdges ?? 100);
  const places = new Map(drawn.nodes.map((node, at) => [node, at]));
  const endsOf = (ends: number[]): Point => ends.map((node) => places.get(node)!) as Point;
  const links = field.links.filter((ends) => ends.every((node) => places.has(node))).map(endsOf);
  const pairs = drawn.edges.map(({ from, to }) => endsOf([from, to]));
  const sorted = [...pairs, ...links].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  const points = layOut(places.size, sorted, options.seed ?? 0);
  const members = drawn.nodes.map((node) => field.nodes[node]);
  const { groups, groupOf, hasClasses } = groupsOf(why, members, options);
  const ranks = new Map(field.edges.map((edge, rank) => [edge, rank]));
  const predictor = new Predictor(why, field.edges, options);
  const { thresholds, state, wanted } = slidersOf(field, drawn, options);
  const description = describe<SubgraphDescription>("subgraph", options, {
    subject: subjectName(why, options),
    level: why.provenance.level,
    signed: why.provenance.signed,
    nodes: members.map((node, at) => ({
      label: why.graph.nodeSets[node.set].names?.[node.id] ?? String(node.id),
      id: node.id,
      group: groupOf[at],
      at: points[at].map((value) => Number(value.toFixed(2))) as Point,
      isTarget: node.isTarget,
      value: node.value && rounded(node.value),
    })),
    edges: drawn.edges.map((edge, at) => ({ ends: pairs[at], rank: ranks.get(edge)!, ...factsOf(why, edge, options) })),
    links,
    groups,
    edgeCount: field.edges.length,
    leading: drawn.leading,
    scoreName: scoreName(why, options),
    isProbability: why.provenance.mode !== "regression",
    whole: predictor.read(why.prediction),
    thresholds,
    readings: predictor.ahead(wanted),
    state,
    caption: sentences(
      methodText(why),
      hasClasses && "Nodes are coloured by their labels, not by predictions.",
      trimText(field, drawn),
    ),
  });
  const answer = (question: Question): unknown =>
    question.ask === "edges" && predictor.answer(question.kept, question.removed.map((at) => drawn.edges[at])); // prettier-ignore
  return new Figure(description, {
    result: why,
    answer,
    complete: () => predictor.complete(description.readings, wanted),
  });
}

function factsOf(why: GraphExplanation, edge: FieldEdge, options: FigureOptions): Omit<SubgraphEdge, "ends" | "rank"> {
  const { type, sourceType, targetType } = why.graph.edgeSets[edge.set];
  const { standardErrors, spread } = why.field.edges[edge.set];
  const relation =
    options.names && Object.hasOwn(options.names, type)
      ? type
      : type.slice(sourceType.length + 2, -targetType.length - 2);
  return {
    id: edge.id,
    relation: why.graph.heterogeneous ? displayName(options, relation) : undefined,
    value: edge.value && rounded(edge.value),
    standardError: standardErrors && rounded(standardErrors[edge.row], 2),
    spread: spread && rounded(spread[edge.row], 2),
  };
}

/** `wanted` has each number of edges that the sliders can keep, the most useful first. */
function slidersOf(
  { edges }: Field,
  { leading }: Drawn,
  { topK, threshold }: SubgraphPlotOptions,
): Pick<SubgraphDescription, "thresholds" | "state"> & { wanted: number[] } {
  if (edges[0]?.value === undefined) return { thresholds: [], state: {}, wanted: [] };
  // Compared in the masks' own precision, so that a threshold of 0.7 keeps an edge of 0.7.
  const atLeast = (size: number): number => {
    const firstBelow = edges.findIndex(({ value }) => Math.abs(value!) < Math.fround(size));
    return firstBelow < 0 ? edges.length : firstBelow;
  };
  const sizes = new Set([0, ...ticks([0, Math.abs(edges[0].value)], THRESHOLD_STEPS), threshold ?? 0]);
  const thresholds = [...sizes].sort((a, b) => a - b).map((size) => ({ size, kept: atLeast(size) }));
  const kept = Math.min(topK ?? Infinity, atLeast(threshold ?? 0));
  const state = kept === topK ? { topK } : threshold === undefined ? {} : { threshold };
  const wanted = [kept, edges.length, ...indices(leading + 1), ...thresholds.map((step) => step.kept)];
  return { thresholds, state, wanted };
}

function trimText(field: Field, drawn: Drawn): string {
  if (drawn.nodes.length === field.nodes.length && drawn.edges.length === field.edges.length) return "";
  const [held, total] = [drawn, field].map(({ edges }) => sum(edges.map(({ value }) => Math.abs(value ?? 0))));
  const nodes = `${drawn.nodes.length} of ${count(field.nodes.length, "node")}`;
  const edges = `${drawn.edges.length} of ${count(field.edges.length, "edge")}`;
  const share = total > 0 ? `, which hold ${percent(held / total)} of the mask` : "";
  const remedy = total > 0 && held === total ? "the other edges are 0" : "raise maxNodes and maxEdges for more";
  return `Drawn: ${nodes} and ${edges}${share}; ${remedy}.`;
}
