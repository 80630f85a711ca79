// Draws from long lists where they lie. All the lists of a request go through each step together, in one call a shard.
import { firstAtLeast } from "../../graph/arrays.js";
import { pickAmong, WeightedDraw } from "../../graph/picks.js";
import type { NeighborRequest, Neighbors } from "../../graph/source.js";
import { extend, without, type Stretches } from "../../graph/stretches.js";
import type { StoredLists, StoredOrder } from "./manifest.js";
import { BELOW, IDS_BELOW, UP_TO } from "./shards.js";
import type { Places, Store } from "./store.js";
import type { Count, Words } from "./words.js";

type Order = StoredOrder & Pick<StoredLists, "indexStarts">;

/** Where the list of each node of a request lies. */
export interface Lists extends Places {
  /** By part. */
  orders: Order[];
  /** The start and the end of each. */
  spans: Int32Array;
}

interface Hub {
  /** Its place in the request. */
  i: number;
  order: Order;
  row: number;
  degree: number;
  /** The positions that time or weight allows. */
  start: number;
  end: number;
  /** Those that the filter allows too. */
  allowed: Stretches;
}

export async function probeLists(
  store: Store,
  { parts, rows, orders, spans }: Lists,
  request: NeighborRequest,
  chosen: number[],
): Promise<Neighbors> {
  const hubs = chosen.map((i): Hub => {
    const [start, end] = [spans[2 * i], spans[2 * i + 1]];
    return { i, order: orders[parts[i]], row: rows[i], degree: end - start, start, end, allowed: [] };
  });
  if (request.by) await narrow(store.words, hubs, request);
  for (const { allowed, start, end } of hubs) extend(allowed, start, end);
  if (request.filter || request.among) await applyFilter(store.words, hubs, request);
  const picks = hubs.map(({ i, start, allowed }) => pickAmong(request.keys[i], start, allowed, request));
  if (request.by === "edgeWeight") await finishDraws(store.words, hubs, picks);
  const positions = picks.map((picked) => (picked instanceof WeightedDraw ? picked.picks : picked));
  const counts = Int32Array.from(positions, ({ length }) => length);
  const addresses = new Float64Array(counts.reduce((sum, count) => sum + count, 0));
  for (let hub = 0, at = 0; hub < hubs.length; hub++) {
    for (let j = 0; j < counts[hub]; j++) addresses[at++] = hubs[hub].order.entries + 2 * positions[hub][j];
  }
  const entries = await store.words.read(addresses, 2);
  const half = (which: number): Int32Array => new Int32Array(addresses.length).map((_, at) => entries[2 * at + which]);
  return { counts, neighbors: half(0), edgeIds: half(1) };
}

function amongRanks({ ranks }: Order, start: number, end: number, bound: number, kind: number): Count {
  return { address: ranks! + 2 * start, size: end - start, bound, kind };
}

/** Leaves out edges of weight 0, or those outside the seed's times. */
async function narrow(words: Words, hubs: Hub[], { by, times, window }: NeighborRequest): Promise<void> {
  const count = (boundOf: (i: number) => number, kind: number): Promise<Int32Array> =>
    words.count(hubs.map(({ i, order, start, end }) => amongRanks(order, start, end, boundOf(i), kind)));
  const [skipped, reached] = await Promise.all(
    by === "edgeWeight"
      ? [count(() => 0, UP_TO), undefined]
      : [window === undefined ? undefined : count((i) => times![i] - window, BELOW), count((i) => times![i], UP_TO)],
  );
  hubs.forEach((hub, at) => {
    if (reached) hub.end = hub.start + reached[at];
    if (skipped) hub.start = Math.min(hub.start + skipped[at], hub.end);
  });
}

/** Looks up the neighbours that are to be kept or dropped in each list's index. */
async function applyFilter(words: Words, all: Hub[], { filter, among, fanout }: NeighborRequest): Promise<void> {
  const isHinted = among !== undefined && fanout < 0 && !filter?.keep;
  const namedBy = ({ i }: Hub): number[] => {
    const named = filter?.neighbors.subarray(filter.pointers[i], filter.pointers[i + 1]) ?? new Int32Array(0);
    const isNamed = (id: number): boolean => named[firstAtLeast(named, id, 0, named.length)] === id;
    return [...new Set(isHinted ? among.filter((id) => !isNamed(id)) : named)];
  };
  const keep = isHinted || filter?.keep;
  const wanted = all.map((hub) => ({ hub, ids: namedBy(hub) })).filter(({ ids }) => keep || ids.length > 0);
  const starts = await words.read(
    wanted.map(({ hub }) => hub.order.indexStarts! + hub.row),
    1,
  );
  const finding = wanted.flatMap(({ hub, ids }, at) => {
    const index = { address: hub.order.index! + 2 * starts[at], size: hub.degree, kind: IDS_BELOW };
    return ids.flatMap((id) => [id, id + 1].map((bound) => ({ ...index, bound })));
  });
  const bounds = await words.count(finding);
  const firsts = Array.from({ length: bounds.length / 2 }, (_, j) => finding[2 * j].address + 2 * bounds[2 * j]);
  const lengths = firsts.map((_, j) => 2 * (bounds[2 * j + 1] - bounds[2 * j]));
  const found = await words.read(firsts, lengths);
  let [lookup, at] = [0, 0];
  for (const { hub, ids } of wanted) {
    const size = lengths.slice(lookup, (lookup += ids.length)).reduce((sum, length) => sum + length, 0);
    const isInSpan = (word: number, j: number): boolean => j % 2 === 1 && word >= hub.start && word < hub.end;
    const positions = found
      .subarray(at, (at += size))
      .filter(isInSpan)
      .sort();
    hub.allowed = keep ? [] : without(hub.allowed, positions);
    if (keep) for (const position of positions) extend(hub.allowed, position, position + 1);
  }
}

async function finishDraws(words: Words, hubs: Hub[], picks: (Int32Array | WeightedDraw)[]): Promise<void> {
  let open = picks.flatMap((draw, at) => (draw instanceof WeightedDraw ? [{ draw, order: hubs[at].order }] : []));
  while ((open = open.filter(({ draw }) => !draw.isDone)).length > 0) {
    const marks = open.map(({ draw, order }) => draw.marks.map((position) => order.ranks! + 2 * position));
    const totals = new Float64Array((await words.read(marks.flat(), 2)).buffer);
    let at = 0;
    const rounds = open.map(({ draw }, j) => draw.aim(totals.subarray(at, (at += marks[j].length))));
    const found = await words.count(
      rounds.flatMap((round, j) =>
        round.map(({ start, end, bound }) => amongRanks(open[j].order, start, end, bound, UP_TO)),
      ),
    );
    let next = 0;
    open.forEach(({ draw }, j) => draw.take(rounds[j].map(({ start }) => start + found[next++])));
  }
}
