// How well an edge mask finds the edges that are known to matter.
import { InputError } from "../../core/errors.js";
import * as is from "../../core/options.js";
import { allIds } from "../../graph/arrays.js";
import type { Graph } from "../../graph/graph.js";
import { endsOf } from "../../graph/schema.js";
import type { GraphExplanation } from "../explainers/explanation.js";
import { perType, readEdges } from "../explainers/masks.js";
import { isMasks, type Masks } from "../explainers/options.js";
import { rocArea } from "./auc.js";
import { checkEdgeMasks, listOf, softMasks, type Explanations } from "./masks.js";

export interface AgreementOptions {
  /** For each edge, at least 0.5 if it is true. Default: the graph's `edgeTruth`. */
  truth?: Masks;
  /** An edge is marked when its mask is above this. Default 0.5. */
  threshold?: number;
  /** Scores the edges between the receptive field's nodes (the default), or all. */
  over?: "field" | "graph";
}

/** With several explanations, each is the mean of theirs. */
export interface Agreement {
  /** The area under the ROC curve. Explanations whose edges are all true or all false have none; NaN if none has. */
  auc: number;
  accuracy: number;
  precision: number;
  recall: number;
  f1: number;
}

const CALLER = "groundTruthAgreement";

export function groundTruthAgreement(explanations: Explanations, options: AgreementOptions = {}): Agreement {
  const list = listOf(CALLER, explanations);
  is.checkOptions(CALLER, options, { truth: isMasks, threshold: is.isNumber(), over: is.isOneOf("field", "graph") });
  checkEdgeMasks(CALLER, list);
  const found = list.map((why) => agreementOf(why, options));
  const mean = (name: keyof Agreement): number => {
    const values = found.map((one) => one[name]).filter(Number.isFinite);
    return values.reduce((sum, value) => sum + value, 0) / values.length;
  };
  return {
    auc: mean("auc"),
    accuracy: mean("accuracy"),
    precision: mean("precision"),
    recall: mean("recall"),
    f1: mean("f1"),
  };
}

export function hasTruth(graph: Graph): boolean {
  return graph.edgeSets.some((set) => set.attributes.edgeTruth);
}

function agreementOf(why: GraphExplanation, { truth, threshold = 0.5, over = "field" }: AgreementOptions): Agreement {
  const { graph, field } = why;
  if (!truth && !hasTruth(graph))
    throw new InputError(`${CALLER}: the graph has no edgeTruth; give truth, a 0 or 1 for each edge.`);
  const given = truth
    ? perType(`${CALLER}: truth`, graph.edgeSets, truth, "edge")
    : graph.edgeSets.map(
        ({ attributes: { edgeTruth } }) => edgeTruth && { values: edgeTruth.values, what: `${CALLER}: edgeTruth` },
      );
  const shares = softMasks(why).edges!;
  const edges = graph.edgeSets.flatMap(({ edgeCount }, set) => {
    const ids = over === "graph" ? allIds(edgeCount) : edgesWithin(why, set);
    const known = given[set] && readEdges(given[set], edgeCount, ids);
    const { mask, outside = 0 } = field.edges[set];
    const places = new Map(Array.from(field.edges[set].ids, (id, at) => [id, at]));
    return Array.from(ids, (id, i) => {
      const at = places.get(id) ?? -1;
      return {
        score: mask![at] ?? outside,
        isMarked: (shares[set]![at] ?? outside) > threshold,
        isTrue: (known?.[i] ?? 0) >= 0.5,
      };
    });
  });
  const tally = (test: (edge: (typeof edges)[number]) => boolean): number => edges.filter(test).length;
  const [hits, marked, trues] = [
    tally((edge) => edge.isMarked && edge.isTrue),
    tally((edge) => edge.isMarked),
    tally((edge) => edge.isTrue),
  ];
  return {
    auc: rocArea(
      edges.map((edge) => edge.score),
      edges.map((edge) => edge.isTrue),
    ),
    accuracy: tally((edge) => edge.isMarked === edge.isTrue) / edges.length,
    precision: hits / marked || 0,
    recall: hits / trues || 0,
    f1: (2 * hits) / (marked + trues) || 0,
  };
}

/** Besides the field's own edges, these include those that lead to its rim, as motif benchmarks count them. */
function edgesWithin({ graph, field }: GraphExplanation, set: number): Int32Array {
  const { near, far } = endsOf(graph.schema, graph.edgeSets[set], "in");
  const [{ pointers, entries }, sources, found] = [
    graph.edgeSets[set].csc(),
    new Set(field.nodes[far].ids),
    [] as number[],
  ];
  for (const node of field.nodes[near].ids) {
    for (let at = pointers[node]; at < pointers[node + 1]; at++)
      if (sources.has(entries[2 * at])) found.push(entries[2 * at + 1]);
  }
  return Int32Array.from(found);
}
