// Measures of a graphology graph, with NetworkX's definitions and defaults.
import { createRequire } from "node:module";
import type { AbstractGraph } from "graphology-types";
import { InputError, quote } from "../../core/errors.js";
import * as is from "../../core/options.js";
import { runTask, TASK_RULES, type TaskOptions } from "../../core/progress.js";
import { createRandom, isSeed } from "../../core/random.js";
import { positionsBy } from "../../table/names.js";
import type { CypherId } from "../agtype.js";
import { checkGraphology, isWeight, ranked, simplify } from "./simple.js";

// These are CommonJS, with declarations that describe ES modules.
const load = createRequire(import.meta.url);
type Scores = (graph: AbstractGraph, options: object) => Record<string, number>;

const sum = (a: number, b: number): number => a + b;

export interface EdgeWeightOptions {
  /** The edges' attribute to weigh them by, or false for none. An edge without it counts as 1. Default "weight". */
  weight?: string | false;
}

export interface PageRankOptions extends EdgeWeightOptions {
  /** The chance that a walk goes on along an edge, and does not jump to any node. Default 0.85. */
  damping?: number;
}

const TOLERANCE = 1e-12;

/** Each node's PageRank, by key, the highest first. They add up to 1. */
export async function pageRank(graph: AbstractGraph, options: PageRankOptions = {}): Promise<Map<string, number>> {
  checkGraphology("pageRank", graph);
  is.checkOptions("pageRank", options, { weight: isWeight, damping: is.isNumber(0, 0.999) });
  const { weight, damping = 0.85 } = options;
  const simple = await simplify("pageRank", graph, { weight, usual: "weight", join: sum, zero: "drop" });
  if (graph.order === 0) return new Map();
  // Each round shrinks the error by the damping or more, so this many always do.
  const maxIterations = 10 + Math.ceil(Math.log(TOLERANCE / 4) / Math.log(damping));
  const settings = { alpha: damping, tolerance: TOLERANCE / graph.order, maxIterations };
  const scores = (load("graphology-metrics/centrality/pagerank") as Scores)(simple, settings);
  return ranked(graph, (place) => scores[place]);
}

export interface LouvainOptions extends EdgeWeightOptions {
  /** Above 1 favours smaller communities. Default 1. */
  resolution?: number;
  /** Settles the order in which nodes are visited. Default 0. */
  seed?: number;
}

/** A division of a graph's nodes. */
export interface Communities {
  /** The keys in each, the largest first. */
  communities: string[][];
  /** By key, the place of its community in that list. */
  communityOf: Map<string, number>;
  /** At the resolution that was asked for. */
  modularity: number;
}

/** Communities by the Louvain method (Blondel and others, 2008). */
export async function louvainCommunities(graph: AbstractGraph, options: LouvainOptions = {}): Promise<Communities> {
  const caller = "louvainCommunities";
  checkGraphology(caller, graph);
  is.checkOptions(caller, options, { weight: isWeight, resolution: is.isNumber(0, 1e6), seed: isSeed });
  const { weight, resolution = 1, seed = 0 } = options;
  const simple = await simplify(caller, graph, { weight, usual: "weight", join: sum, zero: "drop" });
  const found = (load("graphology-communities-louvain") as Scores)(simple, { resolution, rng: createRandom(seed) });
  const keys = graph.nodes();
  const groups = [...positionsBy(simple.nodes(), (place) => found[place]).values()].sort((a, b) => b.length - a.length);
  const communities = groups.map((places) => places.map((place) => keys[place]));
  const communityOf = new Map(communities.flatMap((members, at) => members.map((key) => [key, at] as const)));
  return { communities, communityOf, modularity: modularityOf(simple, found, resolution) };
}

/** graphology's own leaves self loops out. */
function modularityOf(simple: AbstractGraph, found: Record<string, number>, resolution: number): number {
  const [outward, inward] = [new Float64Array(simple.order), new Float64Array(simple.order)];
  let [inside, total] = [0, 0];
  const add = (from: number, to: number, weight: number): void => {
    outward[from] += weight;
    inward[to] += weight;
    total += weight;
    if (from === to) inside += weight;
  };
  simple.forEachEdge((_, { weight }, source, target) => {
    add(found[source], found[target], weight);
    if (simple.type === "undirected") add(found[target], found[source], weight);
  });
  const expected = outward.reduce((all, weight, community) => all + weight * inward[community], 0);
  return total && inside / total - (resolution * expected) / total ** 2;
}

/** A path and its length. */
export interface ShortestPath {
  /** Keys, from the start to the end. */
  nodes: string[];
  /** The sum of its edges' weights. */
  length: number;
}

/** The lightest path between two keys, or undefined if there is none. */
export async function shortestPath(
  graph: AbstractGraph,
  from: string | CypherId,
  to: string | CypherId,
  options: EdgeWeightOptions = {},
): Promise<ShortestPath | undefined> {
  checkGraphology("shortestPath", graph);
  is.checkOptions("shortestPath", options, { weight: isWeight });
  const keys = graph.nodes();
  const [start, end] = [from, to].map((key) => {
    if (graph.hasNode(String(key))) return keys.indexOf(String(key));
    const remedy = 'keys are ids, unless toGraphology is given a key such as "name"';
    throw new InputError(`shortestPath: no node has the key ${quote(key)}; ${remedy}.`);
  });
  const how = { weight: options.weight, usual: "weight", join: Math.min, zero: "keep" } as const;
  const simple = await simplify("shortestPath", graph, how);
  const places: string[] | null = load("graphology-shortest-path/dijkstra").bidirectional(simple, start, end, "weight");
  if (!places) return undefined;
  const steps = places.slice(1).map((place, at) => simple.getEdgeAttribute(places[at], place, "weight"));
  return { nodes: places.map((place) => keys[Number(place)]), length: steps.reduce(sum, 0) };
}

export interface DegreeOptions {
  /** Counts only incoming or outgoing edges. Default: both. */
  direction?: "in" | "out";
}

/** Each node's edges, as a share of the other nodes; by key, the highest first. */
export async function degreeCentrality(
  graph: AbstractGraph,
  options: DegreeOptions = {},
): Promise<Map<string, number>> {
  checkGraphology("degreeCentrality", graph);
  is.checkOptions("degreeCentrality", options, { direction: is.isOneOf("in", "out") });
  const method = options.direction ? (`${options.direction}boundDegree` as const) : "degree";
  return ranked(graph, (_, key) => (graph.order > 1 ? graph[method](key) / (graph.order - 1) : 1));
}

export interface CentralityOptions extends TaskOptions {
  /** The edges' attribute that is their length. An edge without it counts as 1. Default: none. */
  weight?: string | false;
}

/** The nodes that one reaches, itself first and then the nearest; and for each, those before it on its shortest paths. */
type Visit = (order: ArrayLike<number>, before: number[][], simple: AbstractGraph) => void;

/** graphology's own two measures run in one stretch, and count paths in 32 bits, which a grid of 20 by 20 outgrows. */
async function searchFromEach(
  caller: string,
  graph: AbstractGraph,
  options: CentralityOptions,
  reversed: boolean,
  visit: Visit,
) {
  is.checkOptions(caller, options, { weight: isWeight, ...TASK_RULES });
  const { weight } = options;
  const simple = await simplify(caller, graph, { weight, usual: false, join: Math.min, zero: "refuse", reversed });
  if (graph.order === 0) return;
  const searches = load("graphology-shortest-path/indexed-brandes");
  const search = searches[weight ? "createDijkstraIndexedBrandes" : "createUnweightedIndexedBrandes"](simple);
  await runTask("Finding shortest paths", options, async (task) => {
    for (let start = 0; start < simple.order; start++) {
      const [stack, before] = search(start);
      visit(stack.items.subarray(0, stack.size), before, simple);
      stack.clear();
      await task.advance((start + 1) / simple.order);
    }
  });
}

/** The share of the shortest paths between other nodes that pass through each; by key, the highest first. */
export async function betweennessCentrality(
  graph: AbstractGraph,
  options: CentralityOptions = {},
): Promise<Map<string, number>> {
  checkGraphology("betweennessCentrality", graph);
  const [totals, paths, shares] = [0, 0, 0].map(() => new Float64Array(graph.order));
  await searchFromEach("betweennessCentrality", graph, options, false, (order, before) => {
    for (let at = 0; at < order.length; at++) {
      const node = order[at];
      paths[node] = at === 0 ? 1 : 0;
      for (const earlier of before[node]) paths[node] += paths[earlier];
      shares[node] = 0;
    }
    for (let at = order.length - 1; at > 0; at--) {
      const node = order[at];
      for (const earlier of before[node]) shares[earlier] += (paths[earlier] / paths[node]) * (1 + shares[node]);
      totals[node] += shares[node];
    }
  });
  const pairs = Math.max(1, (graph.order - 1) * (graph.order - 2));
  return ranked(graph, (place) => totals[place] / pairs);
}

/** One over the mean distance from the nodes that reach each, times their share of all; by key, the highest first. */
export async function closenessCentrality(
  graph: AbstractGraph,
  options: CentralityOptions = {},
): Promise<Map<string, number>> {
  checkGraphology("closenessCentrality", graph);
  const [scores, distances] = [0, 0].map(() => new Float64Array(graph.order));
  await searchFromEach("closenessCentrality", graph, options, true, (order, before, simple) => {
    let total = (distances[order[0]] = 0);
    for (let at = 1; at < order.length; at++) {
      const [node, earlier] = [order[at], before[order[at]][0]];
      const step = options.weight ? simple.getEdgeAttribute(earlier, node, "weight") : 1;
      total += distances[node] = distances[earlier] + step;
    }
    scores[order[0]] = total && (order.length - 1) ** 2 / total / (graph.order - 1);
  });
  return ranked(graph, (place) => scores[place]);
}
