// Which of a model's results are wanted.
import { InputError, quote, quoteList } from "../core/errors.js";
import { isList, isRecord } from "../core/options.js";
import type { Graph } from "../graph/graph.js";
import { toPairs, type Pairs, type PairsInput } from "../graph/pairs.js";
import { endRanges, findType, parseEdgeType } from "../graph/schema.js";
import { edgeDots, takeRows, type Tensor } from "../tensors/index.js";
import type { Output } from "./network.js";

export interface TypedPairs extends Pairs {
  sourceType: string;
  targetType: string;
}

export interface Readout {
  /** The node type, where the model gives results for several. */
  type?: string;
  /** Nodes, or graphs of a batch. Default: all. */
  rows?: Int32Array;
  /** Instead of those: the dot product of each pair's two results, [pair][1]. */
  pairs?: TypedPairs;
}

/** `[[0, 5], [2, 3]]`, or `{ source: [0, 2], target: [5, 3] }`. */
export type PairList = PairsInput | readonly ArrayLike<number>[];

/** Checks a user's pairs. In a heterogeneous graph, `type` is an edge type, or the node type of both ends. */
export function toTypedPairs(caller: string, graph: Graph, given: unknown, type: string | undefined): TypedPairs {
  const { schema } = graph;
  const nodeType = schema.nodes.length === 1 ? schema.nodes[0] : schema.nodes.find((nodes) => nodes.type === type);
  const what = `${caller}: type, for pairs`;
  // The links to predict need not be of a type that the graph has edges of.
  const ends =
    nodeType && (type === undefined || type === nodeType.type)
      ? { type: "", sourceType: nodeType.type, targetType: nodeType.type }
      : type?.includes("__")
        ? parseEdgeType(
            what,
            type,
            schema.nodes.map((nodes) => nodes.type),
          )
        : schema.edges[findType(what, schema.edges, type, "edge")];
  const odd = Array.isArray(given) ? given.findIndex((pair) => !isList.accepts(pair) || pair.length !== 2) : -1;
  if (odd >= 0 || !(Array.isArray(given) || isRecord(given))) {
    throw new InputError(
      `${caller}: pairs${odd < 0 ? "" : `[${odd}]`} must be ${odd < 0 ? "an array of pairs, or { source, target }" : "two node ids"}.`,
    );
  }
  const lists = Array.isArray(given)
    ? { source: given.map((pair) => pair[0]), target: given.map((pair) => pair[1]) }
    : given;
  return {
    ...toPairs(`${caller}: pairs`, lists, ...endRanges(schema, ends)),
    sourceType: ends.sourceType,
    targetType: ends.targetType,
  };
}

function resultOf(output: Output, type: string | undefined): Tensor {
  if (!(output instanceof Map)) return output;
  const found = type === undefined && output.size === 1 ? [...output.values()][0] : output.get(type!);
  if (found) return found;
  const problem =
    type === undefined
      ? "The model has results for several node types"
      : `The model has no results for ${quote(type)} nodes`;
  throw new InputError(`${problem}; set type to one of ${quoteList([...output.keys()])}.`);
}

export function readOut(output: Output, { type, rows, pairs }: Readout): Tensor {
  if (!pairs) return rows ? takeRows(resultOf(output, type), rows) : resultOf(output, type);
  if (!(output instanceof Map)) throw new InputError("The model pools its nodes, so it cannot score pairs of them.");
  const [a, b] = [resultOf(output, pairs.sourceType), resultOf(output, pairs.targetType)];
  if (a.shape[1] !== b.shape[1])
    throw new InputError(`Results of the widths ${a.shape[1]} and ${b.shape[1]} have no dot product.`);
  const { source, target } = pairs;
  return edgeDots(a, b, { count: source.length, source, target, sourceCount: a.shape[0], targetCount: b.shape[0] });
}
