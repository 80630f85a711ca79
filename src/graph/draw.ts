// Answers a request for neighbours. It works in passes, so that the cache misses of one pass do not wait on each other.
import { rankBy, rankByWeight, type RankedAdjacency } from "./adjacency.js";
import { allIds, firstAbove, firstAtLeast } from "./arrays.js";
import { pickAmong, pickCount, pickUniform, pickWeighted, WeightedDraw, type Picker } from "./picks.js";
import { prefetch, PREFETCH_BLOCK } from "./prefetch.js";
import type { Allocate, NeighborRequest, Neighbors } from "./source.js";
import { extend, sizeOf, type Stretches } from "./stretches.js";

/** All the edges of each node of a request, in any order within a node. */
export interface NeighborLists extends Neighbors {
  /** For each edge, the weight or time that the request's `by` names. */
  values?: ArrayLike<number>;
}

/** For each node of a request, the stretch of its list that may be drawn from. */
interface Spans {
  starts: Int32Array;
  ends: Int32Array;
}

const allocateNew: Allocate = (length) => new Int32Array(length);

/** Draws from lists that a store has fetched, just as a Graph in memory would. */
export function pickNeighbors(
  request: NeighborRequest,
  { counts, neighbors, edgeIds, values }: NeighborLists,
): Neighbors {
  if (request.by && values?.length !== edgeIds.length) {
    throw new TypeError(`pickNeighbors: this request needs each edge's ${request.by}, in values.`);
  }
  const lists = { pointers: new Int32Array(counts.length + 1), entries: new Int32Array(2 * edgeIds.length) };
  counts.forEach((count, i) => (lists.pointers[i + 1] = lists.pointers[i] + count));
  edgeIds.forEach((edge, at) => {
    lists.entries[2 * at] = neighbors[at];
    lists.entries[2 * at + 1] = edge;
  });
  const ranked = (request.by === "edgeWeight" ? rankByWeight : rankBy)(lists, (at) => (request.by ? values![at] : 0));
  return drawNeighbors(ranked, { ...request, nodes: allIds(counts.length) });
}

/** `lists` are in the order that the request's `by` names. */
export function drawNeighbors(
  lists: RankedAdjacency,
  request: NeighborRequest,
  allocate: Allocate = allocateNew,
): Neighbors {
  const { nodes, fanout, replace = false, by } = request;
  const spans = { starts: allocate(nodes.length), ends: allocate(nodes.length) };
  findSpans(lists.pointers, nodes, spans);
  if (by) narrowSpans(lists.ranks!, request, spans);
  const filtered = request.filter && pickFiltered(lists, request, spans);
  if (request.last && fanout >= 0)
    spans.ends.forEach((end, i) => (spans.starts[i] = Math.max(spans.starts[i], end - fanout)));
  let total = countPicks(spans, fanout, replace);
  for (const picks of filtered?.values() ?? []) total += picks.length;
  const picker = { out: allocate(total), fanout, replace };
  const counts = allocate(nodes.length);
  pickAll(picker, request.keys, spans, counts, by === "edgeWeight" ? lists.ranks : undefined, filtered);
  const neighbors = allocate(total);
  readEntries(lists.entries, picker.out, neighbors);
  return { counts, neighbors, edgeIds: picker.out };
}

function findSpans(pointers: Int32Array, nodes: Int32Array, { starts, ends }: Spans): void {
  for (let i = 0; i < nodes.length; i++) {
    starts[i] = pointers[nodes[i]];
    ends[i] = pointers[nodes[i] + 1];
  }
}

function narrowSpans(ranks: Float64Array, { by, times, window }: NeighborRequest, { starts, ends }: Spans): void {
  for (let i = 0; i < starts.length; i++) {
    if (by === "edgeWeight") starts[i] = firstAbove(ranks, 0, starts[i], ends[i]);
    else {
      ends[i] = firstAbove(ranks, times![i], starts[i], ends[i]);
      if (window !== undefined) starts[i] = firstAtLeast(ranks, times![i] - window, starts[i], ends[i]);
    }
  }
}

function countPicks({ starts, ends }: Spans, fanout: number, replace: boolean): number {
  let total = 0;
  for (let i = 0; i < starts.length; i++) total += pickCount(ends[i] - starts[i], fanout, replace);
  return total;
}

function pickAll(
  picker: Picker,
  keys: Int32Array,
  { starts, ends }: Spans,
  counts: Int32Array,
  totals: Float64Array | undefined,
  filtered: Map<number, Int32Array> | undefined,
): void {
  for (let i = 0, at = 0; i < starts.length; i++) {
    const from = at;
    const ready = filtered?.get(i);
    if (ready) {
      picker.out.set(ready, at);
      at += ready.length;
    } else if (totals) at = pickWeighted(picker, at, keys[i], starts[i], ends[i], totals);
    else at = pickUniform(picker, at, keys[i], starts[i], ends[i]);
    counts[i] = at - from;
  }
}

/** Turns positions into edge ids, in place. */
function readEntries(entries: Int32Array, positions: Int32Array, neighbors: Int32Array): void {
  for (let from = 0; from < positions.length; from += PREFETCH_BLOCK) {
    const to = Math.min(from + PREFETCH_BLOCK, positions.length);
    prefetch(entries, 2, positions, from, to);
    for (let i = from; i < to; i++) {
      const at = 2 * positions[i];
      neighbors[i] = entries[at];
      positions[i] = entries[at + 1];
    }
  }
}

/**
 * The picks of the nodes that the filter touches, whose spans are emptied. Edges go before the draw and not after it,
 * or a node's lower degree would give away that one was hidden.
 */
function pickFiltered(
  lists: RankedAdjacency,
  request: NeighborRequest,
  { starts, ends }: Spans,
): Map<number, Int32Array> {
  const { keep, pointers, neighbors } = request.filter!;
  const picks = new Map<number, Int32Array>();
  for (let i = 0; i < starts.length; i++) {
    const [from, to] = [pointers[i], pointers[i + 1]];
    if (from === to && !keep) continue;
    const allowed: Stretches = [];
    for (let position = starts[i]; position < ends[i]; position++) {
      const neighbor = lists.entries[2 * position];
      const at = firstAtLeast(neighbors, neighbor, from, to);
      if ((at < to && neighbors[at] === neighbor) === keep) extend(allowed, position, position + 1);
    }
    if (!keep && sizeOf(allowed) === ends[i] - starts[i]) continue;
    if (allowed.length > 0) {
      const picked = pickAmong(request.keys[i], starts[i], allowed, request);
      picks.set(i, picked instanceof WeightedDraw ? picked.finish(lists.ranks!) : picked);
    }
    ends[i] = starts[i];
  }
  return picks;
}
