// Places a small graph's nodes so that distances on the page follow distances in the graph. This is stress layout by
// stochastic gradient descent (Zheng, Pawar and Goodman, 2018), which keeps rings round and chains straight where a
// simulation of forces tangles them.
import { createRandom, shuffle, type Random } from "../core/random.js";
import { angleOf, distance, distanceToSegment, moved, sideOf } from "./draw/geometry.js";
import { indices, sum } from "./draw/numbers.js";
import type { Point } from "./draw/scene.js";

type Link = [number, number];

const ROUNDS = 40;
const LAST_RATE = 0.02;
/** Starts are tried while their pairs of nodes add up to less than this. */
const [PAIR_BUDGET, MOST_STARTS] = [12_000, 12];

/** A point for each node, in lengths of an edge, with the long side level. */
export function layOut(nodeCount: number, edges: Link[], seed: number): Point[] {
  const pairs = edges.filter(([a, b]) => a !== b).map(([a, b]) => Math.min(a, b) * nodeCount + Math.max(a, b));
  const links = [...new Set(pairs)].map((pair): Link => [Math.floor(pair / nodeCount), pair % nodeCount]);
  const lengths = pathLengths(nodeCount, links);
  const starts = Math.min(MOST_STARTS, Math.ceil((2 * PAIR_BUDGET) / nodeCount ** 2));
  const tries = indices(starts).map((start) => relax(lengths, createRandom(seed, start)));
  const faults = tries.map((points) => faultsOf(points, links));
  return levelled(tries[faults.indexOf(Math.min(...faults))]);
}

/** [node][node]. An edge between two hubs is longer, to leave room for their other neighbours. */
function pathLengths(nodeCount: number, links: Link[]): Float64Array[] {
  const degrees = new Int32Array(nodeCount);
  for (const end of links.flat()) degrees[end]++;
  const lengths = indices(nodeCount).map((node) => new Float64Array(nodeCount).fill(Infinity).fill(0, node, node + 1));
  for (const [a, b] of links) {
    const [few, many] = [Math.min(degrees[a], degrees[b]), Math.max(degrees[a], degrees[b])];
    lengths[a][b] = lengths[b][a] = 1 + 0.2 * Math.sqrt(Math.max(0, few - 3)) + 0.15 * Math.sqrt(Math.max(0, many - 5));
  }
  lengths.forEach((through, via) => {
    for (const row of lengths) {
      for (let to = 0; to < nodeCount; to++) row[to] = Math.min(row[to], row[via] + through[to]);
    }
  });
  // Separate pieces stand as if their middles were joined.
  const reaches = lengths.map((row) => Math.max(...row.filter(Number.isFinite)));
  return lengths.map((row, a) =>
    row.map((length, b) => (length < Infinity ? length : 1.2 + 0.45 * (reaches[a] + reaches[b]))),
  );
}

function relax(lengths: Float64Array[], random: Random): Point[] {
  const size = lengths.length;
  const [xs, ys] = [0, 1].map(() => Float64Array.from(lengths, () => random()));
  const pairs = Int32Array.from(indices(size * size).filter((pair) => Math.floor(pair / size) < pair % size));
  const firstRate = Math.max(1, ...lengths.map((row) => Math.max(...row))) ** 2;
  for (let round = 0; round < ROUNDS; round++) {
    const rate = firstRate * Math.exp((Math.log(LAST_RATE / firstRate) * round) / (ROUNDS - 1));
    for (const pair of shuffle(random, pairs)) {
      const a = Math.floor(pair / size);
      const b = pair % size;
      const [dx, dy, wanted] = [xs[a] - xs[b], ys[a] - ys[b], lengths[a][b]];
      const apart = Math.sqrt(dx * dx + dy * dy) || 1;
      const pull = (Math.min(1, rate / (wanted * wanted)) * (apart - wanted)) / (2 * apart);
      xs[a] -= pull * dx;
      ys[a] -= pull * dy;
      xs[b] += pull * dx;
      ys[b] += pull * dy;
    }
  }
  return Array.from(xs, (x, node) => [x, ys[node]]);
}

/** Crossings, and, worse because they mislead, edges that run through a node. */
function faultsOf(points: Point[], links: Link[]): number {
  const segments = links.map(([a, b]) => [points[a], points[b]]);
  return sum(
    segments.map(([a, b], i) => {
      const crosses = ([c, d]: Point[]): boolean =>
        sideOf(a, b, c) * sideOf(a, b, d) < 0 && sideOf(c, d, a) * sideOf(c, d, b) < 0;
      const touched = points.filter((point) => point !== a && point !== b && distanceToSegment(point, a, b) < 0.15);
      return segments.slice(0, i).filter(crosses).length + 2 * touched.length;
    }),
  );
}

/** Turned so that its principal axis is level. */
function levelled(points: Point[]): Point[] {
  const centre = [0, 1].map((axis) => sum(points.map((point) => point[axis])) / points.length) as Point;
  const moment = (i: number, j: number): number => sum(points.map((p) => (p[i] - centre[i]) * (p[j] - centre[j])));
  const tilt = Math.atan2(2 * moment(0, 1), moment(0, 0) - moment(1, 1)) / 2;
  return points.map((point) => moved([0, 0], angleOf(centre, point) - tilt, distance(centre, point)));
}
