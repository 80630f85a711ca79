// Requests for the edges between given pairs of nodes, or for all but those.
import { joinIds, sharedIds } from "../graph/arrays.js";
import { findPair, reversed, sortPairs, spanOf, type Pairs } from "../graph/pairs.js";
import type { Direction, GraphSource, NeighborRequest } from "../graph/source.js";
import type { Plan } from "./plan.js";

type Filter = NonNullable<NeighborRequest["filter"]>;

/** Pairs from the end that is expanded to its neighbour. */
function oriented(pairs: Pairs, direction: Direction): Pairs {
  return direction === "in" ? reversed(pairs) : pairs;
}

/** Edges to keep out of batches: `pairs` in the `forward` edge types, and their reverses in the `backward` ones. */
export function blockPairs(
  plan: Plan,
  pairs: Pairs,
  forward: readonly number[],
  backward: readonly number[],
  isKept: boolean = false,
): Pairs[][] {
  // Pairs that every batch uses go in shared memory, so that sending them to a thread copies nothing.
  const sorted = (some: Pairs): Pairs => sortPairs(oriented(some, plan.direction), isKept ? sharedIds : undefined);
  const [there, back] = [sorted(pairs), sorted(reversed(pairs))];
  return plan.schema.edges.map((_, type) => [
    ...(forward.includes(type) ? [there] : []),
    ...(backward.includes(type) ? [back] : []),
  ]);
}

/** A filter that drops each node's blocked neighbours. */
export function dropping(nodes: Int32Array, blocked: readonly Pairs[]): Filter | undefined {
  if (blocked.length === 0) return undefined;
  const pointers = new Int32Array(nodes.length + 1);
  const lists: Int32Array[] = [];
  for (let i = 0; i < nodes.length; i++) {
    const parts: Int32Array[] = [];
    for (const pairs of blocked) {
      const [start, end] = spanOf(pairs, nodes[i]);
      if (end > start) parts.push(pairs.target.subarray(start, end));
    }
    if (parts.length > 0) lists.push(parts.length > 1 ? joinIds(parts).sort() : parts[0]);
    pointers[i + 1] = pointers[i] + (parts.length > 0 ? lists[lists.length - 1].length : 0);
  }
  return lists.length > 0 ? { keep: false, pointers, neighbors: joinIds(lists) } : undefined;
}

/** The distinct sources of some pairs, and a filter that keeps each one's targets. */
export function keeping(pairs: Pairs): { nodes: Int32Array; filter: Filter } {
  const { source, target } = sortPairs(pairs);
  const starts: number[] = [];
  for (let i = 0; i < source.length; i++) if (i === 0 || source[i] !== source[i - 1]) starts.push(i);
  const pointers = Int32Array.from([...starts, source.length]);
  return {
    nodes: Int32Array.from(starts, (start) => source[start]),
    filter: { keep: true, pointers, neighbors: target },
  };
}

/** Each of `values`, as many times as `counts` says. */
export function repeatEach(values: Int32Array, counts: Int32Array, into: Int32Array): Int32Array {
  for (let i = 0, at = 0; i < counts.length; i++) for (const end = at + counts[i]; at < end; at++) into[at] = values[i];
  return into;
}

/** 1 for each pair that an edge of the type joins. It asks once, and in the direction that is sampled anyway. */
export async function areEdges(
  source: GraphSource,
  edgeType: string,
  direction: Direction,
  pairs: Pairs,
): Promise<Uint8Array> {
  const asked = oriented(pairs, direction);
  const { nodes, filter } = keeping(asked);
  const keys = new Int32Array(nodes.length);
  const { counts, neighbors } = await source.neighbors({ edgeType, direction, nodes, keys, fanout: -1, filter });
  const found = sortPairs({ source: repeatEach(nodes, counts, new Int32Array(neighbors.length)), target: neighbors });
  return Uint8Array.from(asked.source, (near, i) => Number(findPair(found, near, asked.target[i]) >= 0));
}
