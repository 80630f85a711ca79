// Answers a request for neighbours. A short list is fetched whole; of a long one, only what the draw needs.
import { takeIds } from "../../graph/arrays.js";
import { drawNeighbors } from "../../graph/draw.js";
import { drawsInRound } from "../../graph/picks.js";
import { endsOf } from "../../graph/schema.js";
import type { Allocate, NeighborRequest, Neighbors } from "../../graph/source.js";
import { LONG_LIST } from "./manifest.js";
import { probeLists, type Lists } from "./probe.js";
import { copy } from "./records.js";
import type { Store } from "./store.js";

/** A list is fetched whole up to this many edges for each one that would be read singly, or searched for. */
const EDGES_FOR_A_READ = 24;
const EDGES_FOR_A_SEARCH = 64;
const EDGES_FOR_A_LOOKUP = 256;
const CHECKED_EDGES = 2 ** 16;

export async function fetchNeighbors(
  store: Store,
  type: number,
  request: NeighborRequest,
  allocate: Allocate = (length) => new Int32Array(length),
): Promise<Neighbors> {
  const lists = await findLists(store, type, request);
  const [short, long]: number[][] = [[], []];
  let certain = 0;
  for (let i = 0; i < request.nodes.length; i++) {
    const degree = lists.spans[2 * i + 1] - lists.spans[2 * i];
    const isLong = isWorthProbing(request, i, degree);
    (isLong ? long : short).push(i);
    if (request.fanout < 0 && !request.by && !request.filter && !isLong) certain += degree;
  }
  // The sampler refuses a batch past its limit when it is asked for room, which should be before the edges travel.
  if (certain > CHECKED_EDGES) allocate(certain);
  const answers = await Promise.all([
    drawFromWhole(store, lists, request, Int32Array.from(short), long.length === 0 ? allocate : undefined),
    probeLists(store, lists, request, long),
  ]);
  return long.length === 0 ? answers[0] : interleave([short, long], answers, allocate);
}

async function findLists(store: Store, type: number, { nodes, direction, by }: NeighborRequest): Promise<Lists> {
  const { schema, stored } = store.manifest;
  const { parts, rows } = await store.locate(endsOf(schema, schema.edges[type], direction).near, nodes);
  const byPart = stored.map((part) => part.lists[type][direction]);
  const addresses = new Float64Array(nodes.length);
  for (let i = 0; i < nodes.length; i++) addresses[i] = byPart[parts[i]].pointers + rows[i];
  const orders = byPart.map((lists) => ({ ...lists.orders[by ?? "id"]!, indexStarts: lists.indexStarts }));
  return { parts, rows, orders, spans: await store.pages.read(addresses, 2) };
}

function isWorthProbing({ fanout, by, filter, among }: NeighborRequest, i: number, degree: number): boolean {
  const named = filter ? filter.pointers[i + 1] - filter.pointers[i] : 0;
  const canLookUp = (neighbors: number): boolean => degree > LONG_LIST && degree > EDGES_FOR_A_LOOKUP * neighbors;
  if (filter?.keep) return canLookUp(named);
  if (fanout < 0 && among) return canLookUp(among.length);
  if (named > 0 && !canLookUp(named)) return false;
  if (by === "edgeWeight") return fanout >= 0 && degree > EDGES_FOR_A_SEARCH * drawsInRound(fanout);
  if (by) return degree > EDGES_FOR_A_SEARCH + EDGES_FOR_A_READ * Math.max(0, fanout);
  return fanout >= 0 && degree > EDGES_FOR_A_READ * fanout;
}

/** Draws for the request's nodes at `chosen`. A node that comes again, as in a disjoint batch, is fetched once. */
async function drawFromWhole(
  store: Store,
  { parts, spans, orders }: Lists,
  request: NeighborRequest,
  chosen: Int32Array,
  allocate: Allocate | undefined,
): Promise<Neighbors> {
  const [listOf, firsts] = [new Map<number, number>(), new Array<number>()];
  const nodes = chosen.map((i) => {
    let list = listOf.get(request.nodes[i]);
    if (list === undefined) listOf.set(request.nodes[i], (list = firsts.push(i) - 1));
    return list;
  });
  const pointers = new Int32Array(firsts.length + 1);
  const lengths = firsts.map((i) => 2 * (spans[2 * i + 1] - spans[2 * i]));
  lengths.forEach((length, list) => (pointers[list + 1] = pointers[list] + length / 2));
  const read = (column: "entries" | "ranks"): Promise<Int32Array> =>
    store.words.read(
      firsts.map((i) => orders[parts[i]][column]! + 2 * spans[2 * i]),
      lengths,
    );
  const [entries, ranks] = await Promise.all([read("entries"), request.by && read("ranks")]);
  const lists = { pointers, entries, ranks: ranks && new Float64Array(ranks.buffer) };
  return drawNeighbors(lists, { ...narrowed(request, chosen), nodes }, allocate);
}

/** The request, for only its nodes at `chosen`. */
function narrowed(request: NeighborRequest, chosen: Int32Array): NeighborRequest {
  if (chosen.length === request.nodes.length) return request;
  const { keys, times, filter } = request;
  const some = { ...request, keys: takeIds(keys, chosen), times: times && Float64Array.from(chosen, (i) => times[i]) };
  if (!filter) return some;
  const pointers = new Int32Array(chosen.length + 1);
  chosen.forEach((i, at) => (pointers[at + 1] = pointers[at] + filter.pointers[i + 1] - filter.pointers[i]));
  const neighbors = new Int32Array(pointers[chosen.length]);
  chosen.forEach((i, at) => {
    copy(filter.neighbors, filter.pointers[i], neighbors, pointers[at], pointers[at + 1] - pointers[at]);
  });
  return { ...some, filter: { keep: filter.keep, pointers, neighbors } };
}

/** Puts the answers for two groups of nodes back in the request's order. */
function interleave(groups: number[][], answers: Neighbors[], allocate: Allocate): Neighbors {
  const counts = allocate(groups[0].length + groups[1].length);
  groups.forEach((group, at) => group.forEach((i, j) => (counts[i] = answers[at].counts[j])));
  const starts = new Int32Array(counts.length + 1);
  counts.forEach((count, i) => (starts[i + 1] = starts[i] + count));
  const [neighbors, edgeIds] = [allocate(starts[counts.length]), allocate(starts[counts.length])];
  groups.forEach((group, at) => {
    for (let j = 0, from = 0; j < group.length; from += counts[group[j++]]) {
      copy(answers[at].neighbors, from, neighbors, starts[group[j]], counts[group[j]]);
      copy(answers[at].edgeIds, from, edgeIds, starts[group[j]], counts[group[j]]);
    }
  });
  return { counts, neighbors, edgeIds };
}
