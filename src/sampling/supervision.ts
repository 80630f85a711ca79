// Where an anchor's labels come from, and which edges must stay out of the batch on their account.
import { InputError, quote } from "../core/errors.js";
import * as is from "../core/options.js";
import { joinIds, own } from "../graph/arrays.js";
import { sortPairs, spanOf, toPairs, type Pairs, type PairsInput } from "../graph/pairs.js";
import {
  EDGE_TYPE,
  endRanges,
  endsOf,
  isByType,
  parseEdgeType,
  reverseName,
  reverseTypesOf,
  suggest,
} from "../graph/schema.js";
import type { GraphSource, Neighbors } from "../graph/source.js";

/** Pairs from anchors to labelled nodes; or the name of the edge type or the edge split that holds them. */
export type LabelEdges = PairsInput | string;

export interface AnchorLabels {
  positive: LabelEdges;
  negative?: LabelEdges;
}

/** One list of labels. It has an edge type of its own, or else pairs. */
interface LabelList {
  edgeType?: number;
  pairs?: () => Promise<Pairs>;
}

/** One kind of link to predict. */
export interface Supervision {
  type: string;
  anchorType: number;
  labelType: number;
  /** The edge types in which a label edge, and its reverse, might carry messages. */
  forward: number[];
  backward: number[];
  /** The positive labels, and then the negative ones if there are any. */
  lists: LabelList[];
}

const isLabelEdges = is.rule(
  "{ source, target }, or the name of an edge type or split",
  (value) => typeof value === "string" || isByType(value),
);

export function supervisionsOf(caller: string, source: GraphSource, given: unknown): Supervision[] {
  const { schema } = source;
  const what = `${caller}: labels`;
  const expected = schema.heterogeneous
    ? 'an object such as { "user__likes__item": { positive } }'
    : "an object such as { positive }";
  const isLabels = (value: unknown): boolean =>
    isByType(value) && Object.keys(value).length > 0 && !(schema.heterogeneous && "positive" in value);
  is.checkValue(what, given, is.rule(expected, isLabels));
  const entries: [string, AnchorLabels][] = schema.heterogeneous
    ? Object.entries(given as object)
    : [[EDGE_TYPE, given as AnchorLabels]];
  const supervisions = entries.map(([type, labels]) =>
    supervisionOf(schema.heterogeneous ? `${what}.${type}` : what, source, type, labels),
  );
  const odd = supervisions.find(({ anchorType }) => anchorType !== supervisions[0].anchorType);
  if (!odd) return supervisions;
  throw new InputError(
    `${what}: ${quote(odd.type)} and ${quote(supervisions[0].type)} start at different node types; use a loader for each.`,
  );
}

function supervisionOf(what: string, source: GraphSource, type: string, labels: AnchorLabels): Supervision {
  const { schema } = source;
  is.checkOptions(what, labels, { positive: isLabelEdges, negative: isLabelEdges });
  is.checkValue(`${what}.positive`, labels.positive, isLabelEdges);
  const ends = parseEdgeType(
    what,
    type,
    schema.nodes.map((node) => node.type),
  );
  const stored = schema.edges.find((edge) => edge.type === type);
  const alike = schema.edges.filter(
    (edge) => schema.heterogeneous && edge.sourceType === ends.sourceType && edge.targetType === ends.targetType,
  );
  const listOf = (place: string, given: LabelEdges): LabelList => {
    if (typeof given !== "string") {
      const sorted = sortPairs(toPairs(place, given, ...endRanges(schema, ends)));
      return { pairs: async () => sorted };
    }
    const edge = alike.find((other) => other.type === given);
    if (edge) return { edgeType: schema.edges.indexOf(edge) };
    if (stored && own(stored.splits, given) !== undefined) {
      return { pairs: async () => sortPairs(await source.edgeEnds(type, await source.splitIds(type, given))) };
    }
    const names = [...alike.map((other) => other.type), ...Object.keys(stored?.splits ?? {})];
    throw new InputError(
      `${place}: ${quote(given)} is no edge split, nor an edge type with the right ends; ${suggest(given, names)}`,
    );
  };
  const { near, far } = endsOf(schema, ends, "out");
  return {
    type,
    anchorType: near,
    labelType: far,
    forward: stored ? [schema.edges.indexOf(stored)] : [],
    backward: reverseTypesOf(what, schema.edges, ends),
    lists: (["positive", "negative"] as const).flatMap((side) =>
      labels[side] === undefined ? [] : listOf(`${what}.${side}`, labels[side]),
    ),
  };
}

/** The edge types that hold labels, and those that `toUndirected` made from them. */
export function labelTypes({ schema }: GraphSource, supervisions: Supervision[]): number[] {
  const held = supervisions.flatMap(({ lists }) => lists.flatMap(({ edgeType }) => edgeType ?? []));
  const twins = held.map((at) => schema.edges.findIndex(({ type }) => type === reverseName(schema.edges[at])));
  return [...held, ...twins.filter((at) => at >= 0)];
}

export type Labelled = Pick<Neighbors, "counts" | "neighbors">;

/** Each anchor's labelled nodes, from an edge type or from sorted pairs. */
export async function labelsOf(source: GraphSource, from: number | Pairs, anchors: Int32Array): Promise<Labelled> {
  if (typeof from === "number") {
    const edgeType = source.schema.edges[from].type;
    return source.neighbors({
      edgeType,
      direction: "out",
      nodes: anchors,
      keys: new Int32Array(anchors.length),
      fanout: -1,
    });
  }
  const lists = Array.from(anchors, (anchor) => from.target.subarray(...spanOf(from, anchor)));
  return { counts: Int32Array.from(lists, (list) => list.length), neighbors: joinIds(lists) };
}
