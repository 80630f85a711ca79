// Multilevel partitioning (Karypis and Kumar, 1998): shrink the graph, divide the smallest, and carry the division
// back up, improving it at each level.
import { createRandom } from "../../core/random.js";
import { allIds, largest, takeIds } from "../arrays.js";
import { Bisection, isBetter, type Bounds, type Division } from "./bisection.js";
import { coarsen, type Search } from "./coarsen.js";
import { sideOf, totalSize, type Net } from "./links.js";
import { refine } from "./refine.js";
import { Ties } from "./ties.js";

/** The nodes in the smallest graph of a bisection, and the tries at dividing it. */
const SMALLEST = 60;
const GROWTHS = 4;
/** The nodes for each part in the smallest graph of a k-way division. */
const NODES_A_PART = 100;
const TRIES = 4;
/** The tries start from a graph this many times smaller than the whole, or from one with few links. */
const SHRINK = 16;
const FEW_LINKS = 20_000;
/** A cut above this share of the links' ends suggests a graph with a dense core. */
const POOR_CUT = 0.01;

function bestOf(tries: number, attempt: () => Division): Division {
  let best: Division | undefined;
  for (let done = 0; done < tries; done++) {
    const division = attempt();
    if (isBetter(division, best)) best = division;
  }
  return best!;
}

/** Large nodes cannot meet tight bounds without a poor cut, and finer levels can make up the difference. */
function loosen(bounds: Bounds, net: Net, finest: Net): Bounds {
  const slack = net === finest ? 0 : Math.max(0, Math.floor(largest(net.sizes) - (bounds.most - bounds.least) / 2));
  return { least: bounds.least - slack, most: bounds.most + slack };
}

interface Scheme {
  /** The size of the smallest graph, and how to divide it. */
  smallest: number;
  start(net: Net, tries: number): Division;
  improve(net: Net, owners: Int32Array): Division;
}

function descend(
  net: Net,
  goal: number,
  { improve }: Scheme,
  search: Search,
  divide: (net: Net) => Division,
): Division {
  const levels = coarsen(net, goal, search);
  let division = divide(levels.at(-1)?.coarse ?? net);
  for (let level; (level = levels.pop());) {
    division = improve(level.fine, takeIds(division.owners, level.holders));
    search.spend(level.holders.length);
  }
  return division;
}

/** Most of the luck is in the small levels, where tries are cheap: the large ones are built and refined only once. */
function multilevel(net: Net, scheme: Scheme, search: Search, tries: number): Division {
  const share = Math.max(1 / SHRINK, FEW_LINKS / (net.ends.length + 1));
  return descend(net, Math.max(scheme.smallest, share * net.sizes.length), scheme, search, (small) => {
    // A graph with no locality keeps its links as it shrinks: tries are dear there, and are left to the start.
    const isCheap = small.ends.length <= Math.max(4 * FEW_LINKS, net.ends.length / 4);
    const start = (smallest: Net): Division => scheme.start(smallest, isCheap ? 1 : tries);
    return bestOf(isCheap ? tries : 1, () => descend(small, scheme.smallest, scheme, search, start));
  });
}

function bisect(whole: Net, bounds: Bounds, search: Search, tries: number): Division {
  const sides = (net: Net, owners: Int32Array): Bisection => new Bisection(net, loosen(bounds, net, whole), owners);
  const grown = (net: Net): Division =>
    sides(net, new Int32Array(net.sizes.length).fill(1)).grow(search.random).refine();
  const scheme: Scheme = {
    smallest: SMALLEST,
    start: (net) => bestOf(GROWTHS, () => grown(net)),
    improve: (net, owners) => sides(net, owners).refine(),
  };
  const found = multilevel(whole, scheme, search, tries);
  if (found.cut < POOR_CUT * whole.ends.length) return found;
  const peeled = sides(whole, periphery(whole, bounds.least)).refine();
  return isBetter(peeled, found) ? peeled : found;
}

/** Side 0 has the nodes with fewest links. Coarsening hides this cut, as it merges them into the core that they hang from. */
function periphery({ pointers, sizes }: Net, least: number): Int32Array {
  const degrees = sizes.map((size, node) => (pointers[node + 1] - pointers[node]) / size);
  const loads = new Int32Array(largest(degrees) + 2);
  degrees.forEach((degree, node) => (loads[degree + 1] += sizes[node]));
  for (let degree = 1; degree < loads.length; degree++) loads[degree] += loads[degree - 1];
  return degrees.map((degree, node) => Number((loads[degree] += sizes[node]) > least));
}

/** What the first of two sides may hold. Each side keeps some of its leeway for the bisections still to come. */
function boundsOfSide(total: number, shares: number[], { least, most }: Bounds): Bounds {
  const [first, second] = shares.map((share) => {
    const [even, steps] = [(total * share) / (shares[0] + shares[1]), 1 + Math.log2(share) / 2];
    const [under, over] = [even - share * least, share * most - even].map((leeway) => Math.max(0, leeway) / steps);
    return { least: Math.floor(even - under + 1e-9), most: Math.ceil(even + over - 1e-9) };
  });
  return { least: Math.max(first.least, total - second.most), most: Math.min(first.most, total - second.least) };
}

function bisectAll(whole: Net, parts: number, bounds: Bounds, search: Search, tries: number): Int32Array {
  const owners = new Int32Array(whole.sizes.length);
  const divide = (net: Net, nodes: Int32Array, firstPart: number, partCount: number): void => {
    if (partCount === 1 || nodes.length < 2) return nodes.forEach((node) => (owners[node] = firstPart));
    const shares = [partCount >> 1, partCount - (partCount >> 1)];
    const sides = bisect(net, boundsOfSide(totalSize(net), shares, bounds), search, tries).owners;
    for (const side of [0, 1]) {
      const half = sideOf(net, sides, side);
      divide(half.net, takeIds(nodes, half.members), firstPart + side * shares[0], shares[side]);
    }
  };
  divide(whole, allIds(owners.length), 0, parts);
  return owners;
}

function recursiveParts(net: Net, parts: number, bounds: Bounds, search: Search): Int32Array {
  return refine(new Ties(net, parts, bounds, bisectAll(net, parts, bounds, search, TRIES)), search).owners;
}

function kwayParts(whole: Net, parts: number, bounds: Bounds, search: Search): Int32Array {
  const improve = (net: Net, owners: Int32Array): Division =>
    refine(new Ties(net, parts, loosen(bounds, net, whole), owners), search);
  const start = (net: Net, tries: number): Division =>
    improve(net, bisectAll(net, parts, loosen(bounds, net, whole), search, tries));
  return multilevel(whole, { smallest: NODES_A_PART * parts, start, improve }, search, TRIES).owners;
}

export interface MultilevelOptions {
  parts: number;
  isRecursive: boolean;
  imbalance: number;
  seed: number;
  advance(fraction: number): void;
}

export function multilevelParts(
  net: Net,
  { parts, isRecursive, imbalance, seed, advance }: MultilevelOptions,
): Int32Array {
  const mean = net.sizes.length / parts;
  // Strictly inside the allowance, so that no rounding in a check of it can find a part outside.
  const allowance = imbalance * mean - 1e-6;
  const bounds = {
    least: Math.min(Math.floor(mean), Math.ceil(mean - allowance)),
    most: Math.max(Math.ceil(mean), Math.floor(mean + allowance)),
  };
  // The levels of one descent have about this many nodes in all, down and up.
  const expected = 4.5 * net.sizes.length * (isRecursive ? Math.log2(parts) : 1);
  let spent = 0;
  const search: Search = {
    random: createRandom(seed),
    spend: (nodes) => advance(Math.tanh((1.5 * (spent += nodes)) / expected)),
  };
  return (isRecursive || parts === 2 ? recursiveParts : kwayParts)(net, parts, bounds, search);
}
