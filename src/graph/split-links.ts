// Holds links out for evaluation. All edges between two nodes go together, so no reverse or repeat gives one away.
import { count, InputError } from "../core/errors.js";
import * as is from "../core/options.js";
import { createRandom, randomBelow, shuffle, type Random } from "../core/random.js";
import { idsWhere } from "./arrays.js";
import { checkGraph, type Graph } from "./graph.js";
import { findPair, reversed, sortPairs, type Pairs } from "./pairs.js";
import { findType, reverseTypesOf } from "./schema.js";
import { endSets, type EdgeSet } from "./sets.js";
import { amountOf, cutInThree, isAmount, SPLIT_RULES, type SplitOptions } from "./split-nodes.js";
import { keepEdges } from "./subgraph.js";
import { unmatched } from "./undirected.js";

export interface LinkSplitOptions extends SplitOptions {
  /** The edge type to split, in a heterogeneous graph. */
  edgeType?: string;
  /** The edge types that hold its reverses. Default: found from their names and ends. */
  reverseTypes?: readonly string[];
  /** The share or count of training links that only supervise, and carry no messages. Default 0: all do both. */
  supervision?: number;
  /** Pairs that are no edge, for each link. Default 0. */
  negatives?: number;
}

export interface LinkSplit<Hetero extends boolean = boolean> {
  /** All the nodes, and the edges that may carry messages. */
  graph: Graph<Hetero>;
  /** The edges to predict. An undirected graph's are listed one way round. */
  links: Pairs;
  /** Their ids in the graph that was split. */
  edgeIds: Int32Array;
  /** Pairs that are an edge in neither direction, and that no other split has. */
  negatives: Pairs;
}

const [MESSAGE, SUPERVISION, VALIDATION, TEST] = [0, 1, 2, 3];

const RULES: is.Rules<LinkSplitOptions> = {
  ...SPLIT_RULES,
  edgeType: is.isText,
  reverseTypes: is.isArrayOf(is.isText),
  supervision: isAmount,
  negatives: is.isNumber(0, 10_000),
};

/** Validation sees the training edges, and the test sees those and the validation edges. */
export function splitLinks<Hetero extends boolean>(
  graph: Graph<Hetero>,
  options: LinkSplitOptions = {},
): Record<"train" | "validation" | "test", LinkSplit<Hetero>> {
  checkGraph("splitLinks: the graph", graph);
  is.checkOptions("splitLinks", options, RULES);
  const set = graph.edgeSets[findType("splitLinks: edgeType", graph.edgeSets, options.edgeType, "edge")];
  const twins = reverseTypesOf("splitLinks", graph.edgeSets, set, options.reverseTypes).map((at) => graph.edgeSets[at]);
  const isLoop = set.sourceType === set.targetType;
  const canonical = (pairs: Pairs): Pairs => (isLoop ? lowerFirst(pairs) : pairs);
  const sorted = sortPairs(canonical(set));
  // A link is known by where its pair first stands in `sorted`.
  const linksOf = ({ source, target }: Pairs): Int32Array =>
    source.map((from, edge) => findPair(sorted, from, target[edge]));
  const links = graph.edgeSets.map((other) => {
    return other === set
      ? linksOf(canonical(set))
      : twins.includes(other)
        ? linksOf(canonical(reversed(other)))
        : undefined;
  });
  const own = links[graph.edgeSets.indexOf(set)]!;
  const random = createRandom(options.seed ?? 0);
  const stages = assignStages(set, own, options, random);
  const isOneWay = isLoop && unmatched(set, set).length === 0;
  const supervised = [options.supervision ? SUPERVISION : MESSAGE, VALIDATION, TEST].map((stage) =>
    idsWhere(
      set.edgeCount,
      (edge) => stages[own[edge]] === stage && !(isOneWay && set.source[edge] > set.target[edge]),
    ),
  );
  const amounts = supervised.map((ids) => Math.ceil(ids.length * (options.negatives ?? 0)));
  const negatives = drawNonEdges(graph, set, sorted, amounts, random);
  const [train, validation, test] = [MESSAGE, SUPERVISION, VALIDATION].map((last, at) => ({
    graph: keepEdges(
      graph,
      links.map((ids) => ids && idsWhere(ids.length, (edge) => ids[edge] < 0 || stages[ids[edge]] <= last)),
    ),
    links: graph.edgeEnds(set.type, supervised[at]),
    edgeIds: supervised[at],
    negatives: negatives[at],
  }));
  return { train, validation, test };
}

function lowerFirst({ source, target }: Pairs): Pairs {
  return {
    source: source.map((id, i) => Math.min(id, target[i])),
    target: source.map((id, i) => Math.max(id, target[i])),
  };
}

function assignStages({ edgeTime }: EdgeSet, links: Int32Array, options: LinkSplitOptions, random: Random): Uint8Array {
  const order = shuffle(
    random,
    links
      .slice()
      .sort()
      .filter((link, at, all) => link !== all[at - 1]),
  );
  if (options.byTime) {
    if (!edgeTime) throw new InputError("splitLinks: byTime needs edgeTime; give it to createGraph.");
    const born = new Float64Array(links.length).fill(Infinity);
    links.forEach((link, edge) => (born[link] = Math.min(born[link], edgeTime[edge])));
    order.sort((a, b) => born[a] - born[b] || 0);
  }
  const [train, validation, test] = cutInThree("splitLinks", order, options, "link");
  const held = amountOf(options.supervision ?? 0, train.length);
  if (held > train.length) {
    throw new InputError(
      `splitLinks: supervision is ${held}, but training has ${count(train.length, "link")}; lower it.`,
    );
  }
  const stages = new Uint8Array(links.length);
  for (const link of train.subarray(train.length - held)) stages[link] = SUPERVISION;
  for (const link of validation) stages[link] = VALIDATION;
  for (const link of test) stages[link] = TEST;
  return stages;
}

/** Lists of the given lengths, of distinct pairs that are not in `sorted`, and that join two different nodes. */
function drawNonEdges(graph: Graph, set: EdgeSet, sorted: Pairs, amounts: number[], random: Random): Pairs[] {
  const [sources, targets] = endSets(graph.nodeSets, set).map(({ nodeCount }) => nodeCount);
  const isLoop = set.sourceType === set.targetType;
  const wanted = amounts.reduce((sum, amount) => sum + amount);
  const isFirst = (at: number): boolean =>
    sorted.source[at] !== sorted.source[at - 1] || sorted.target[at] !== sorted.target[at - 1];
  const taken = idsWhere(
    set.edgeCount,
    (at) => isFirst(at) && !(isLoop && sorted.source[at] === sorted.target[at]),
  ).length;
  const free = (isLoop ? (sources * (sources - 1)) / 2 : sources * targets) - taken;
  if (wanted > free) {
    throw new InputError(
      `splitLinks: ${count(wanted, "negative")} are asked for, but only ${free} pairs are no edge; lower negatives.`,
    );
  }
  const drawn = new Map<number, Set<number>>();
  return amounts.map((amount) => {
    const pairs = { source: new Int32Array(amount), target: new Int32Array(amount) };
    for (let found = 0; found < amount;) {
      const [from, to] = [randomBelow(random, sources), randomBelow(random, targets)];
      const [a, b] = isLoop && from > to ? [to, from] : [from, to];
      if ((isLoop && a === b) || drawn.get(a)?.has(b) || findPair(sorted, a, b) >= 0) continue;
      drawn.set(a, (drawn.get(a) ?? new Set<number>()).add(b));
      [pairs.source[found], pairs.target[found++]] = [from, to];
    }
    return pairs;
  });
}
