// The neighbours of one part's nodes, in the very order that the whole graph has them.
import { InputError, quote } from "../../core/errors.js";
import { rankBy, rankByWeight, type RankedAdjacency } from "../adjacency.js";
import { own } from "../arrays.js";
import { endsOf } from "../schema.js";
import type { Direction, GraphSchema, NeighborRequest } from "../source.js";
import type { Members, PartData } from "./parts.js";

export class PartLists {
  readonly #schema: GraphSchema;
  readonly #data: PartData;
  readonly #places: Int32Array[] = [];

  constructor(schema: GraphSchema, data: PartData) {
    [this.#schema, this.#data] = [schema, data];
  }

  /** For each node of a type: its row here plus 1; or minus that, in the halo; or 0. Untouched pages cost nothing. */
  places(type: number): Int32Array {
    if (this.#places[type]) return this.#places[type];
    const { ids, halo } = this.#data.nodes[type];
    const places = new Int32Array(this.#schema.nodes[type].count);
    ids.forEach((id, row) => (places[id] = row + 1));
    halo.ids.forEach((id, row) => (places[id] = -row - 1));
    return (this.#places[type] = places);
  }

  /** A list for each row of the part. Neighbours and edges have their ids in the whole graph. */
  build(type: number, direction: Direction, by?: NeighborRequest["by"]): RankedAdjacency {
    const { near, far } = endsOf(this.#schema, this.#schema.edges[type], direction);
    const [owned, places] = [this.#data.edges[type], this.places(near)];
    const sides = [owned, owned.border].map((side) => ({
      ids: side.ids,
      nears: direction === "in" ? side.target : side.source,
      fars: direction === "in" ? side.source : side.target,
      values: by && by !== "nodeTime" ? valuesOf(side, by) : undefined,
    }));
    const pointers = new Int32Array(this.#data.nodes[near].ids.length + 1);
    for (const { nears } of sides) {
      for (let i = 0; i < nears.length; i++) if (places[nears[i]] > 0) pointers[places[nears[i]]]++;
    }
    for (let row = 1; row < pointers.length; row++) pointers[row] += pointers[row - 1];
    const size = pointers[pointers.length - 1];
    const [entries, values, next] = [new Int32Array(2 * size), new Float64Array(by ? size : 0), pointers.slice()];
    const timeOf = by === "nodeTime" ? this.#timeOf(far) : undefined;
    // Both sides are in order of id, so merging them leaves each list in that order.
    const [first, second] = sides;
    for (let a = 0, b = 0; a < first.ids.length || b < second.ids.length;) {
      const isFirst = b === second.ids.length || (a < first.ids.length && first.ids[a] < second.ids[b]);
      const side = isFirst ? first : second;
      const i = isFirst ? a++ : b++;
      const row = places[side.nears[i]] - 1;
      if (row < 0) continue;
      const at = next[row]++;
      entries[2 * at] = side.fars[i];
      entries[2 * at + 1] = side.ids[i];
      if (by) values[at] = timeOf ? timeOf(side.fars[i]) : side.values![i];
    }
    if (!by) return { pointers, entries };
    return (by === "edgeWeight" ? rankByWeight : rankBy)({ pointers, entries }, (at) => values[at]);
  }

  #timeOf(type: number): (id: number) => number {
    const [nodes, places] = [this.#data.nodes[type], this.places(type)];
    const [here, halo] = [valuesOf(nodes, "nodeTime"), valuesOf(nodes.halo, "nodeTime")];
    return (id) => (places[id] > 0 ? here[places[id] - 1] : halo[-places[id] - 1]);
  }
}

function valuesOf({ attributes }: Members, name: string): Float64Array {
  return attributes[name].values as Float64Array;
}

/** What the edges of a type can be drawn by. */
export function rankingsOf(
  schema: GraphSchema,
  type: number,
  direction: Direction,
): NonNullable<NeighborRequest["by"]>[] {
  const edge = schema.edges[type];
  const neighbor = schema.nodes[endsOf(schema, edge, direction).far];
  return (["edgeWeight", "edgeTime", "nodeTime"] as const).filter((by) =>
    own((by === "nodeTime" ? neighbor : edge).attributes, by),
  );
}

export function checkRanking(schema: GraphSchema, type: number, direction: Direction, by: NeighborRequest["by"]): void {
  if (!by || rankingsOf(schema, type, direction).includes(by)) return;
  throw new InputError(`${quote(schema.edges[type].type)} has no ${by} to draw by; give it to createGraph.`);
}
