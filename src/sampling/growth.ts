// A batch as it grows: its nodes so far, and its edges in the pieces in which they were found.
import { checkLimit } from "../core/limits.js";
import { idsWhere, joinIds, takeIds } from "../graph/arrays.js";
import { subkey } from "../graph/picks.js";
import type { Allocate, GraphSource, NeighborRequest, Neighbors } from "../graph/source.js";
import { dropping } from "./filters.js";
import type { Job, Sample } from "./job.js";
import type { Plan, Route } from "./plan.js";
import { DenseRows, HashedRows, type Rows } from "./rows.js";
import type { Workspace } from "./workspace.js";

/** Past this many nodes, a slot for each takes too much memory and is no quicker than hashing. */
const MOST_DENSE_NODES = 2 ** 24;

/** Edges of one type that belong to one hop. `near` and `far` are rows. */
export interface Piece {
  hop: number;
  ids: Int32Array;
  near: Int32Array;
  far: Int32Array;
}

/** What sampling needs of a source. */
export type Reader = Pick<GraphSource, "neighbors" | "gather">;

export class Growth {
  readonly plan: Plan;
  readonly job: Job;
  /** By node type. */
  readonly rows: Rows[];
  /** [node type][level]: the row at which each level starts. Level 0 is the seeds; one more entry ends the last. */
  readonly levels: number[][];
  /** By edge type. */
  readonly pieces: Piece[][];
  readonly allocate: Allocate;
  readonly #source: Reader;
  readonly #rootRows: Int32Array;
  readonly #check: () => void;

  /** `check` throws if the batch is no longer wanted. */
  constructor(source: Reader, plan: Plan, job: Job, space: Workspace, check: () => void) {
    [this.#source, this.plan, this.job, this.#check] = [source, plan, job, check];
    this.allocate = (length) => space.allocate(length);
    this.rows = plan.schema.nodes.map(({ count }, type) =>
      plan.disjoint || count > MOST_DENSE_NODES
        ? new HashedRows(this.allocate)
        : new DenseRows(this.allocate, space.table(type, count)),
    );
    this.levels = this.rows.map(() => [0]);
    this.pieces = plan.schema.edges.map(() => []);
    this.#rootRows = new Int32Array(job.roots.ids.length);
  }

  addRoots(from: number, to: number): void {
    const { types, ids } = this.job.roots;
    this.rows.forEach((rows, type) => {
      const roots = idsWhere(to, (root) => root >= from && types[root] === type);
      const added = rows.add(takeIds(ids, roots), this.plan.disjoint ? roots : undefined);
      roots.forEach((root, i) => (this.#rootRows[root] = added[i]));
    });
  }

  /** Ends a level at the nodes that there are now. */
  endLevel(level: number): void {
    this.rows.forEach((rows, type) => (this.levels[type][level + 1] = rows.count));
  }

  /** The rows of a type at a level. */
  level(type: number, level: number): Int32Array {
    const start = this.levels[type][level];
    const rows = this.allocate(this.levels[type][level + 1] - start);
    for (let i = 0; i < rows.length; i++) rows[i] = start + i;
    return rows;
  }

  /** `values` at each of `rows`. */
  take(values: Int32Array, rows: Int32Array): Int32Array {
    const taken = this.allocate(rows.length);
    for (let i = 0; i < rows.length; i++) taken[i] = values[rows[i]];
    return taken;
  }

  /** Asks the source for edges of the nodes at `rows`. Unless `how` has a filter, blocked edges are left out. */
  async ask(
    route: Route,
    rows: Int32Array,
    how: Pick<NeighborRequest, "fanout" | "by" | "replace" | "last" | "filter" | "among">,
  ): Promise<Neighbors> {
    this.#check();
    if (rows.length === 0 || how.fanout === 0)
      return { counts: rows.slice().fill(0), neighbors: new Int32Array(0), edgeIds: new Int32Array(0) };
    const { plan, job } = this;
    const { ids, trees } = this.rows[route.near];
    const [nodes, keys] = [this.take(ids, rows), this.allocate(rows.length)];
    // A row is expanded once for each edge type, so those two name its draws.
    const key = subkey(job.key, route.type);
    for (let i = 0; i < rows.length; i++) keys[i] = subkey(key, rows[i]);
    const request: NeighborRequest = {
      edgeType: plan.schema.edges[route.type].type,
      direction: plan.direction,
      nodes,
      keys,
      ...how,
    };
    request.filter ??= dropping(nodes, job.blocked?.[route.type] ?? []);
    if (plan.time && how.by) {
      request.times = new Float64Array(rows.length).map((_, i) => job.roots.times![trees![rows[i]]]);
      request.window = plan.time.window;
    }
    const drawn = this.#edgeCount();
    return this.#source.neighbors(request, (length) => {
      if (length > rows.length) this.#checkSize(drawn + length);
      return this.allocate(length);
    });
  }

  #edgeCount(): number {
    return this.pieces.flat().reduce((sum, piece) => sum + piece.ids.length, 0);
  }

  #checkSize(edgeCount: number): void {
    checkLimit(this.plan.limits, "edges", edgeCount, `${this.plan.caller}: a batch`);
  }

  /** Copies the batch out of the workspace, and gathers its attributes. */
  async finish(): Promise<Sample> {
    const { plan, job } = this;
    // `ask` refuses early, but only hears of what a source allocates through it.
    this.#checkSize(this.#edgeCount());
    const nodes = this.rows.map((rows, type) => ({
      ids: rows.ids.slice(0, rows.count),
      perHop: this.levels[type].slice(1).map((end, level) => end - this.levels[type][level]),
      owners: plan.disjoint ? takeIds(job.roots.owners, rows.trees!.subarray(0, rows.count)) : undefined,
      attributes: {},
    }));
    const edges = this.pieces.map((pieces) => {
      const perHop = Array<number>(Math.max(plan.hops, Number(plan.subgraph === "induced"))).fill(0);
      for (const { hop, ids } of pieces.sort((a, b) => a.hop - b.hop)) perHop[hop] += ids.length;
      const [ids, near, far] = (["ids", "near", "far"] as const).map((part) =>
        joinIds(pieces.map((piece) => piece[part])),
      );
      const [source, target] = plan.direction === "in" ? [far, near] : [near, far];
      return { ids, source, target, perHop, attributes: {} };
    });
    for (const rows of this.rows) rows.release();
    this.#check();
    const sample = { nodes, edges, rootRows: this.#rootRows };
    await gatherInto(sample, this.#source, plan);
    return sample;
  }
}

/** Adds the plan's attributes that the sample does not have yet. */
export async function gatherInto(
  { nodes, edges }: Sample,
  source: Reader,
  { schema, attributes }: Plan,
): Promise<void> {
  const types = [...schema.nodes, ...schema.edges];
  const gathering = [...nodes, ...edges].map(async (part, at) => {
    const names = attributes[at].filter((name) => !Object.hasOwn(part.attributes, name));
    if (names.length > 0)
      part.attributes = { ...part.attributes, ...(await source.gather(types[at].type, part.ids, names)) };
  });
  await Promise.all(gathering);
}
