import { count, InputError, quote } from "../core/errors.js";
import * as is from "../core/options.js";
import { createRandom, isSeed, shuffle } from "../core/random.js";
import { positionsBy } from "../table/names.js";
import { allIds, joinIds, maskOf } from "./arrays.js";
import { column } from "./attributes.js";
import { checkGraph, Graph } from "./graph.js";
import { findType } from "./schema.js";
import { EdgeSet, endSets, MASK, NodeSet } from "./sets.js";

export interface SplitOptions {
  /** A share below 1, or a count. Default 0.1. */
  validation?: number;
  /** A share below 1, or a count. Default 0.2. */
  test?: number;
  /** Holds out the newest, by `nodeTime` or `edgeTime`, and not a random choice. */
  byTime?: boolean;
  /** Default 0. */
  seed?: number;
}

export interface NodeSplitOptions extends SplitOptions {
  /** The node type to split, in a heterogeneous graph. */
  type?: string;
  /** Trains on this many nodes of each class of `y`, and not on all that are left. A blank or -1 is no class. */
  trainPerClass?: number;
}

export const isAmount: is.Rule = is.rule("a share below 1, or a whole count", (value) => {
  return typeof value === "number" && value >= 0 && (value < 1 || Number.isInteger(value));
});

export const SPLIT_RULES: is.Rules<SplitOptions> = {
  validation: isAmount,
  test: isAmount,
  byTime: is.isBoolean,
  seed: isSeed,
};

export function amountOf(amount: number, total: number): number {
  return amount < 1 ? Math.round(amount * total) : amount;
}

/** Cuts `order` into train, validation and test, in that order. Shares are of `total`. */
export function cutInThree(
  caller: string,
  order: Int32Array,
  options: SplitOptions,
  noun: string,
  total: number = order.length,
): Int32Array[] {
  const { validation = 0.1, test = 0.2 } = options;
  const [middle, last] = [validation, test].map((amount) => amountOf(amount, total));
  const first = order.length - middle - last;
  if (first >= 0)
    return [order.subarray(0, first), order.subarray(first, first + middle), order.subarray(first + middle)];
  const asked = `validation ${validation} and test ${test} ask for ${count(middle + last, noun)}`;
  throw new InputError(`${caller}: ${asked}, but there are ${order.length} to give; lower them.`);
}

/** The graph with the splits "train", "validation" and "test", no two of which share a node. */
export function splitNodes<Hetero extends boolean>(
  graph: Graph<Hetero>,
  options: NodeSplitOptions = {},
): Graph<Hetero> {
  checkGraph("splitNodes: the graph", graph);
  is.checkOptions("splitNodes", options, { ...SPLIT_RULES, type: is.isText, trainPerClass: is.isInteger(1) });
  const { seed = 0, byTime, trainPerClass } = options;
  const set = graph.nodeSets[findType("splitNodes: type", graph.nodeSets, options.type, "node")];
  if (byTime && trainPerClass) throw new InputError("splitNodes: byTime and trainPerClass conflict; leave one out.");
  if (byTime && !set.nodeTime) throw new InputError("splitNodes: byTime needs nodeTime; give it to createGraph.");
  const order = shuffle(createRandom(seed), allIds(set.nodeCount));
  if (byTime) order.sort((a, b) => set.nodeTime![a] - set.nodeTime![b] || 0);
  const chosen = trainPerClass ? firstOfEachClass(set, order, trainPerClass) : undefined;
  const isChosen = maskOf(chosen ?? new Int32Array(0), set.nodeCount);
  const [rest, validation, test] = cutInThree(
    "splitNodes",
    order.filter((id) => !isChosen[id]),
    options,
    "node",
    set.nodeCount,
  );
  const masks = Object.entries({ train: chosen ?? rest, validation, test }).map(([name, ids]) => [
    name + MASK,
    column(maskOf(ids, set.nodeCount)),
  ]);
  const split = new NodeSet(set.type, set.nodeCount, { ...set.attributes, ...Object.fromEntries(masks) });
  const nodeSets = graph.nodeSets.map((other) => (other === set ? split : other));
  const edgeSets = graph.edgeSets.map(
    (edges) => new EdgeSet(edges.type, endSets(nodeSets, edges), edges, edges.attributes),
  );
  return new Graph({ ...graph, nodeSets, edgeSets });
}

function firstOfEachClass({ y }: NodeSet, order: Int32Array, size: number): Int32Array {
  if (y?.values.length !== order.length)
    throw new InputError("splitNodes: trainPerClass needs y, with one class a node.");
  const classes = positionsBy([...order], (id) => {
    const label = y.values[id];
    return label === null || label === -1 || Number.isNaN(label) ? undefined : label;
  });
  const chosen = Array.from(classes, ([label, positions]) => {
    if (positions.length >= size) return Int32Array.from(positions.slice(0, size), (at) => order[at]);
    throw new InputError(
      `splitNodes: trainPerClass is ${size}, but class ${quote(label)} has ${count(positions.length, "node")}.`,
    );
  });
  return joinIds(chosen);
}
