// The edges that a batch gains once its nodes are settled.
import { idsWhere } from "../graph/arrays.js";
import { findPair } from "../graph/pairs.js";
import type { Neighbors } from "../graph/source.js";
import { keeping } from "./filters.js";
import type { Growth, Piece } from "./growth.js";
import type { Route } from "./plan.js";
import { HashedRows } from "./rows.js";

/** Replaces the edges that were drawn with all that join two nodes of the batch. */
export async function addInduced(growth: Growth): Promise<void> {
  const { routes, hops } = growth.plan;
  growth.pieces.forEach((pieces) => (pieces.length = 0));
  for (let level = 0; level <= hops; level++) {
    const adding = routes.map(async (route) => {
      const rows = growth.level(route.near, level);
      const { ids, count } = growth.rows[route.far];
      const answer = await growth.ask(route, rows, { fanout: -1, among: ids.subarray(0, count) });
      growth.pieces[route.type].push(within(growth, route, rows, answer, Math.max(0, Math.min(level, hops - 1))));
    });
    await Promise.all(adding);
  }
}

/** Those of an answer's edges whose other end is in the batch. */
function within(
  growth: Growth,
  route: Route,
  rows: Int32Array,
  { counts, neighbors, edgeIds }: Neighbors,
  hop: number,
): Piece {
  const [others, trees] = [growth.rows[route.far], growth.rows[route.near].trees];
  const [ids, near, far] = [0, 1, 2].map(() => growth.allocate(neighbors.length));
  let kept = 0;
  for (let i = 0, at = 0; i < rows.length; i++) {
    const tree = trees ? trees[rows[i]] : 0;
    for (const end = at + counts[i]; at < end; at++) {
      const row = others.find(neighbors[at], tree);
      if (row < 0) continue;
      ids[kept] = edgeIds[at];
      near[kept] = rows[i];
      far[kept++] = row;
    }
  }
  return { hop, ids: ids.subarray(0, kept), near: near.subarray(0, kept), far: far.subarray(0, kept) };
}

/** Adds the reverse of each edge whose reverse was not drawn. */
export async function addMirrors(growth: Growth): Promise<void> {
  const drawn = growth.pieces.map((pieces) => [...pieces]);
  const joined = drawn.map((pieces) => {
    const pairs = new HashedRows(growth.allocate);
    for (const { near, far } of pieces) pairs.add(near, far);
    return pairs;
  });
  for (const route of growth.plan.routes) {
    const mirror = growth.plan.routes.find(({ type }) => type === route.mirror);
    if (!mirror) continue;
    const [nearIds, farIds] = [growth.rows[route.near].ids, growth.rows[route.far].ids];
    const blocked = growth.job.blocked?.[mirror.type] ?? [];
    for (const { hop, ids, near, far } of drawn[route.type]) {
      const isBlocked = (i: number): boolean =>
        blocked.some((pairs) => findPair(pairs, farIds[far[i]], nearIds[near[i]]) >= 0);
      const lacking = idsWhere(ids.length, (i) => joined[mirror.type].find(far[i], near[i]) < 0 && !isBlocked(i));
      const turned = {
        hop,
        ids: growth.take(ids, lacking),
        near: growth.take(far, lacking),
        far: growth.take(near, lacking),
      };
      const piece = mirror === route ? turned : await storedTwins(growth, mirror, turned);
      // Two edge types may have the same mirror.
      if (mirror !== route) joined[mirror.type].add(piece.near, piece.far);
      growth.pieces[mirror.type].push(piece);
    }
  }
}

/** Another edge type has ids and attributes of its own, so its edges between these pairs are looked up. */
async function storedTwins(growth: Growth, mirror: Route, { hop, near, far }: Piece): Promise<Piece> {
  const { nodes: rows, filter } = keeping({ source: near, target: growth.take(growth.rows[mirror.far].ids, far) });
  const answer = await growth.ask(mirror, rows, {
    fanout: -1,
    filter,
    by: mirror.by === "edgeTime" ? mirror.by : undefined,
  });
  return within(growth, mirror, rows, answer, hop);
}
