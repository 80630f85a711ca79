// A graph as partitioning sees it: the nodes of all types in one numbering, and edges without direction.
import { idsWhere, takeIds } from "../arrays.js";
import type { Graph } from "../graph.js";

/** Where each node type starts in the one numbering, and then the total. */
export function typeOffsets(graph: Graph): number[] {
  const offsets = [0];
  for (const { nodeCount } of graph.nodeSets) offsets.push(offsets.at(-1)! + nodeCount);
  return offsets;
}

/** Each node's links to nodes of a higher number. A link's weight is the count of its edges in the busier direction. */
interface UpperLinks {
  pointers: Int32Array;
  ends: Int32Array;
  weights: Int32Array;
}

/** The links between nodes that differ in `groups`, or else all but loops. */
function upperLinks(graph: Graph, groups?: Int32Array): UpperLinks {
  const { nodeCount } = graph;
  const offsets = typeOffsets(graph);
  const offsetOf = (type: string): number => offsets[graph.nodeSets.findIndex((set) => set.type === type)];
  const pointers = new Int32Array(nodeCount + 2);
  let ends = new Int32Array(0);
  for (const isFilling of [false, true]) {
    for (const { source, target, sourceType, targetType } of graph.edgeSets) {
      const [sourceOffset, targetOffset] = [offsetOf(sourceType), offsetOf(targetType)];
      for (let edge = 0; edge < source.length; edge++) {
        const from = source[edge] + sourceOffset;
        const to = target[edge] + targetOffset;
        if (groups ? groups[from] === groups[to] : from === to) continue;
        if (!isFilling) pointers[Math.min(from, to) + 2]++;
        else if (from < to) ends[pointers[from + 1]++] = to;
        else ends[pointers[to + 1]++] = ~from;
      }
    }
    if (isFilling) break;
    for (let node = 0; node < nodeCount; node++) pointers[node + 2] += pointers[node + 1];
    ends = new Int32Array(pointers[nodeCount + 1]);
  }
  return mergeRepeats(nodeCount, pointers, ends);
}

/** In place. `ends` has an edge that runs down as the complement of its higher end. */
function mergeRepeats(nodeCount: number, pointers: Int32Array, ends: Int32Array): UpperLinks {
  const weights = new Int32Array(ends.length);
  const tallies = new Int32Array(2 * nodeCount);
  let size = 0;
  for (let node = 0, at = 0; node < nodeCount; node++) {
    const first = size;
    for (; at < pointers[node + 1]; at++) {
      const isDown = ends[at] >>> 31;
      const end = ends[at] ^ -isDown;
      if (tallies[2 * end] + tallies[2 * end + 1] === 0) ends[size++] = end;
      tallies[2 * end + isDown]++;
    }
    for (let link = first; link < size; link++) {
      const place = 2 * ends[link];
      weights[link] = Math.max(tallies[place], tallies[place + 1]);
      tallies[place] = tallies[place + 1] = 0;
    }
    pointers[node + 1] = size;
  }
  return { pointers, ends: ends.subarray(0, size), weights: weights.subarray(0, size) };
}

export function countCut(graph: Graph, owners: Int32Array): number {
  return upperLinks(graph, owners).weights.reduce((sum, weight) => sum + weight, 0);
}

/** Every link is listed at both of its ends. A node stands for `sizes[node]` of the original nodes. */
export interface Net {
  pointers: Int32Array;
  ends: Int32Array;
  weights: Int32Array;
  sizes: Int32Array;
}

export function netOf(graph: Graph): Net {
  const { nodeCount } = graph;
  const upper = upperLinks(graph);
  const pointers = new Int32Array(nodeCount + 2);
  for (let link = 0; link < upper.ends.length; link++) pointers[upper.ends[link] + 2]++;
  for (let node = 0; node < nodeCount; node++) {
    pointers[node + 2] += pointers[node + 1] + upper.pointers[node + 1] - upper.pointers[node];
  }
  const [ends, weights] = [new Int32Array(2 * upper.ends.length), new Int32Array(2 * upper.ends.length)];
  for (let node = 0; node < nodeCount; node++) {
    for (let link = upper.pointers[node]; link < upper.pointers[node + 1]; link++) {
      const end = upper.ends[link];
      const here = pointers[node + 1]++;
      const there = pointers[end + 1]++;
      ends[here] = end;
      ends[there] = node;
      weights[here] = weights[there] = upper.weights[link];
    }
  }
  return { pointers: pointers.subarray(0, nodeCount + 1), ends, weights, sizes: new Int32Array(nodeCount).fill(1) };
}

export function totalSize({ sizes }: Net): number {
  let total = 0;
  for (let node = 0; node < sizes.length; node++) total += sizes[node];
  return total;
}

/** The nodes of one side, and the links among them. `members` are their numbers in `net`. */
export function sideOf(net: Net, sides: Int32Array, side: number): { net: Net; members: Int32Array } {
  const members = idsWhere(sides.length, (node) => sides[node] === side);
  const places = new Int32Array(sides.length);
  let room = 0;
  members.forEach((node, place) => {
    places[node] = place;
    room += net.pointers[node + 1] - net.pointers[node];
  });
  const [pointers, ends, weights] = [new Int32Array(members.length + 1), new Int32Array(room), new Int32Array(room)];
  let size = 0;
  for (let place = 0; place < members.length; place++) {
    for (let link = net.pointers[members[place]]; link < net.pointers[members[place] + 1]; link++) {
      if (sides[net.ends[link]] !== side) continue;
      ends[size] = places[net.ends[link]];
      weights[size++] = net.weights[link];
    }
    pointers[place + 1] = size;
  }
  const sizes = takeIds(net.sizes, members);
  return { net: { pointers, ends: ends.subarray(0, size), weights: weights.subarray(0, size), sizes }, members };
}
