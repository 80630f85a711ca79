// Seeded graphs for tests and for judging explainers. All are undirected: each link is two edges, side by side.
import { InputError } from "../core/errors.js";
import { checkLimit, resolveLimits, type Limits } from "../core/limits.js";
import * as is from "../core/options.js";
import { createRandom, isSeed, randomBelow, sampleIndices, shuffle } from "../core/random.js";
import { joinIds } from "./arrays.js";
import { numbersOf } from "./attributes.js";
import { createGraph } from "./create.js";
import { checkGraph, Graph } from "./graph.js";
import type { Pairs } from "./pairs.js";

interface GeneratorOptions {
  /** Default 0. */
  seed?: number;
  limits?: Partial<Limits>;
}

export interface BarabasiAlbertOptions extends GeneratorOptions {
  nodeCount: number;
  /** The links that each new node makes. Default 2. */
  linksPerNode?: number;
}

export interface TreeOptions extends GeneratorOptions {
  nodeCount: number;
  /** The children of each node, level by level; or "random", to hang each node on any earlier one. Default 2. */
  branching?: number | "random";
}

export interface MotifOptions extends GeneratorOptions {
  /** Five nodes, a ring of six, three by three, or a graph of your own with its roles in `y`. Default "house". */
  motif?: "house" | "cycle" | "grid" | Graph;
  /** How many to plant, each on a node of its own. */
  count: number;
}

const RULES = { seed: isSeed, limits: is.isObject };

/** The links of each motif as pairs of nodes, and each node's role. */
const MOTIFS = {
  house: { links: [0, 1, 0, 2, 1, 3, 2, 3, 0, 4, 1, 4], roles: [0, 0, 1, 1, 2] },
  cycle: { links: [0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 0], roles: [0, 0, 0, 0, 0, 0] },
  grid: {
    links: [0, 1, 1, 2, 3, 4, 4, 5, 6, 7, 7, 8, 0, 3, 3, 6, 1, 4, 4, 7, 2, 5, 5, 8],
    roles: [0, 1, 0, 1, 2, 1, 0, 1, 0],
  },
};

/** `ends` holds each link's two nodes in turn. */
function bothWays(ends: Int32Array): Pairs {
  return { source: ends, target: ends.map((_, at) => ends[at ^ 1]) };
}

function checkSize(caller: string, nodes: number, edges: number, limits: Partial<Limits> | undefined): void {
  checkLimit(resolveLimits(limits), "nodes", nodes, `${caller}: the graph`);
  checkLimit(resolveLimits(limits), "edges", edges, `${caller}: the graph`);
}

/** Grows a graph in which each new node links to earlier ones in proportion to their degree (Barabási and Albert, 1999). */
export function barabasiAlbertGraph(options: BarabasiAlbertOptions): Graph<false> {
  is.checkOptions("barabasiAlbertGraph", options, {
    ...RULES,
    nodeCount: is.isInteger(2),
    linksPerNode: is.isInteger(1),
  });
  const { nodeCount, linksPerNode = 2, seed = 0, limits } = options;
  is.checkValue("barabasiAlbertGraph: nodeCount", nodeCount, is.isInteger(linksPerNode + 1));
  const edgeCount = 2 * linksPerNode * (nodeCount - linksPerNode);
  checkSize("barabasiAlbertGraph", nodeCount, edgeCount, limits);
  const [random, ends] = [createRandom(seed), new Int32Array(edgeCount)];
  const linkedBy = new Int32Array(nodeCount);
  for (let node = linksPerNode, at = 0; node < nodeCount; node++) {
    // A node stands in `ends` once for each of its links. The first new node links to all before it.
    for (const before = at; at < before + 2 * linksPerNode;) {
      const other = before === 0 ? at / 2 : ends[randomBelow(random, before)];
      if (linkedBy[other] === node) continue;
      linkedBy[other] = ends[at++] = node;
      ends[at++] = other;
    }
  }
  return createGraph({ nodeCount, edges: bothWays(ends) }, { limits });
}

/** A tree whose root is node 0. */
export function treeGraph(options: TreeOptions): Graph<false> {
  const rules = { ...RULES, nodeCount: is.isInteger(1), branching: is.either(is.isInteger(1), is.isOneOf("random")) };
  is.checkOptions("treeGraph", options, rules);
  const { nodeCount, branching = 2, seed = 0, limits } = options;
  is.checkValue("treeGraph: nodeCount", nodeCount, rules.nodeCount);
  checkSize("treeGraph", nodeCount, 2 * (nodeCount - 1), limits);
  const [random, ends] = [createRandom(seed), new Int32Array(2 * (nodeCount - 1))];
  for (let node = 1; node < nodeCount; node++) {
    ends[2 * node - 2] = branching === "random" ? randomBelow(random, node) : Math.floor((node - 1) / branching);
    ends[2 * node - 1] = node;
  }
  return createGraph({ nodeCount, edges: bothWays(ends) }, { limits });
}

/**
 * Hangs copies of a motif on a graph's nodes and edges, as in the benchmarks of Ying and others (2019). `y` is 0 in the
 * base and 1 plus the role in a motif; `edgeTruth` marks the motifs' own edges; `x` is a column of ones.
 */
export function plantMotifs(base: Graph<false>, options: MotifOptions): Graph<false> {
  checkGraph("plantMotifs: the base", base);
  const isMotif = is.either(
    is.isOneOf(...Object.keys(MOTIFS)),
    is.rule("a Graph", (value) => value instanceof Graph),
  );
  is.checkOptions("plantMotifs", options, { ...RULES, motif: isMotif, count: is.isInteger(0) });
  const { motif = "house", count, seed = 0, limits } = options;
  is.checkValue("plantMotifs: count", count, is.isInteger(0, base.nodeCount));
  const shape = typeof motif === "string" ? namedMotif(motif) : motif;
  if (base.heterogeneous || shape.heterogeneous || shape.nodeCount === 0) {
    throw new InputError("plantMotifs: the base and the motif must be homogeneous, and the motif must have a node.");
  }
  const nodeCount = base.nodeCount + count * shape.nodeCount;
  checkSize("plantMotifs", nodeCount, base.edgeCount + count * (shape.edgeCount + 2), limits);
  const random = createRandom(seed);
  const hosts = shuffle(random, sampleIndices(random, base.nodeCount, count));
  const firsts = Array.from(hosts, (_, copy) => base.nodeCount + copy * shape.nodeCount);
  const bridges = bothWays(Int32Array.from(firsts.flatMap((first, copy) => [hosts[copy], first])));
  const [source, target] = (["source", "target"] as const).map((end) =>
    joinIds([
      base.edgeSet()[end],
      bridges[end],
      ...firsts.map((first) => shape.edgeSet()[end].map((id) => id + first)),
    ]),
  );
  const labels = shape.nodeSet().y;
  const roles = labels && numbersOf("plantMotifs: the motif's y", labels);
  const roleOf = (node: number): number => roles?.[(node - base.nodeCount) % shape.nodeCount] ?? 0;
  const y = new Int32Array(nodeCount).map((_, node) => (node < base.nodeCount ? 0 : 1 + roleOf(node)));
  const edgeTruth = new Uint8Array(source.length).fill(1, base.edgeCount + 2 * count);
  return createGraph(
    { nodeCount, x: new Float32Array(nodeCount).fill(1), y, edges: { source, target }, edgeTruth },
    { limits },
  );
}

function namedMotif(name: keyof typeof MOTIFS): Graph {
  const { links, roles } = MOTIFS[name];
  return createGraph({ nodeCount: roles.length, y: roles, edges: bothWays(Int32Array.from(links)) });
}
