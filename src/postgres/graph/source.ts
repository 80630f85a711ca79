// A stored graph as a loader's source. It holds the graph's numbering and schema, and asks Postgres for the rest.
import { DISPLAY, type MimeBundle } from "../../core/display.js";
import { count, InputError, quote } from "../../core/errors.js";
import { INSPECT, summaryBundle, summaryText, type Summary } from "../../core/summary.js";
import { toIds } from "../../graph/arrays.js";
import type { Attributes, NumberArray } from "../../graph/attributes.js";
import { pickNeighbors, type NeighborLists } from "../../graph/draw.js";
import type { Pairs } from "../../graph/pairs.js";
import { EDGE_TYPE, findType, NODE_TYPE, suggest } from "../../graph/schema.js";
import { MASK } from "../../graph/sets.js";
import type { Allocate, GraphSchema, GraphSource, NeighborRequest, Neighbors, TypeSchema } from "../../graph/source.js";
import type { Session } from "../connection/database.js";
import { readFrom, type Place } from "../place.js";
import { sql } from "../sql.js";
import {
  attributesOf,
  checkLoadOptions,
  inputsOf,
  readCatalog,
  type Catalog,
  type LoadGraphOptions,
} from "./catalog.js";
import type { Field } from "./fields.js";
import { belongsTo, shownName, type StoredType } from "./layout.js";
import { entryIn } from "./numbering.js";
import { changedError, ColumnReader, describeRow, readSome, rowsFor, type Wanted } from "./read.js";

export async function openSource(place: Place, options: LoadGraphOptions): Promise<StoreSource> {
  checkLoadOptions("source", options);
  const catalog = await readFrom("source", place, options, (session) => readCatalog(session, place, options));
  const source = new StoreSource(place, catalog);
  place.memory.layouts.set(source, catalog.layout);
  return source;
}

/** Its nodes and edges are those that there were when it was made; their properties are read as they are now. */
export class StoreSource<Hetero extends boolean = boolean> implements GraphSource<Hetero> {
  readonly schema: GraphSchema<Hetero>;
  /** What was assumed in reading the graph: one sentence each. */
  readonly notes: readonly string[];
  readonly #place: Place;
  readonly #catalog: Catalog;

  /** Use `store.source()` to make one. @internal */
  constructor(place: Place, catalog: Catalog) {
    [this.#place, this.#catalog] = [place, catalog];
    this.schema = schemaOf(catalog) as GraphSchema<Hetero>;
    this.notes = [...new Set(catalog.notes)];
  }

  async neighbors(request: NeighborRequest, allocate?: Allocate): Promise<Neighbors> {
    const type = this.#catalog.layout.edges[findType("neighbors", this.schema.edges, request.edgeType, "edge")];
    if (!type) {
      return { counts: new Int32Array(request.nodes.length), neighbors: new Int32Array(0), edgeIds: new Int32Array(0) };
    }
    const [near, far] = request.direction === "in" ? [1, 0] : [0, 1];
    toIds("neighbors: nodes", request.nodes, { size: type.ends![near].ids.count, noun: "node" });
    const owner = request.by === "nodeTime" ? type.ends![far] : type;
    const field = request.by && this.#field("neighbors", owner, request.by);
    const lists = await this.#place.database.run("neighbors", {}, (session) =>
      fetchLists(session, type, request, field),
    );
    // The sampler holds its limit on a batch's edges here.
    const most = (sum: number, degree: number): number => sum + (degree && request.fanout);
    if (request.replace && request.fanout > 0) allocate?.(lists.counts.reduce(most, 0));
    const picked = pickNeighbors(request, lists);
    allocate?.(picked.edgeIds.length);
    return picked;
  }

  async gather(type: string, ids: Int32Array, names: readonly string[]): Promise<Attributes> {
    const stored = this.#type("gather", type);
    const fields = names.map((name) => this.#field("gather", stored, name));
    if (fields.length === 0) return {};
    const { attributes } = await this.#read("gather", stored, { columns: inputsOf(fields) }, ids);
    return attributesOf(fields, attributes, (row) => ids[row]);
  }

  async edgeEnds(edgeType: string, ids: Int32Array): Promise<Pairs> {
    const type = this.#catalog.layout.edges[findType("edgeEnds", this.schema.edges, edgeType, "edge")];
    if (type) return (await this.#read("edgeEnds", type, { ends: true }, ids)).pairs;
    return { source: toIds("edgeEnds: ids", ids, { size: 0, noun: "edge" }), target: new Int32Array(0) };
  }

  async splitIds(type: string, name: string): Promise<Int32Array> {
    const stored = this.#type("splitIds", type);
    const splits = (this.#catalog.fields.get(stored) ?? []).filter(({ split }) => split);
    const split = splits.find((field) => field.name === name + MASK)?.split;
    if (!split) {
      const names = splits.map((field) => field.name.slice(0, -MASK.length));
      throw new InputError(`There is no split ${quote(name)}; ${suggest(name, names)}`);
    }
    const rows = await this.#place.database.run("splitIds", {}, (session) =>
      session.rows(sql`select ${entryIn(sql`t.id`)} from only ${stored.label.table} t where ${split.test}`),
    );
    const ids = Int32Array.from(rows, ([entry]) => stored.ids.indexOfEntry(Number(entry))).filter((id) => id >= 0);
    if (ids.length !== split.size) throw changedError("splitIds", `the split ${quote(name)} has changed`);
    return ids.sort();
  }

  /** Undefined for the one type of a homogeneous graph that has no nodes, or no edges. */
  #type(caller: string, name: string): StoredType {
    const { nodes, edges } = this.schema;
    const at = findType(caller, [...nodes, ...edges], name, "node or edge");
    return at < nodes.length ? this.#catalog.layout.nodes[at] : this.#catalog.layout.edges[at - nodes.length];
  }

  #field(caller: string, type: StoredType, name: string): Field {
    const fields = this.#catalog.fields.get(type) ?? [];
    const field = fields.find((one) => one.name === name);
    if (field) return field;
    const names = fields.map((one) => one.name);
    throw new InputError(`${caller}: there is no attribute ${quote(name)}; ${suggest(name, names)}`);
  }

  #read(caller: string, type: StoredType, wanted: Wanted, ids: Int32Array) {
    const indices = toIds(`${caller}: ids`, ids, { size: type.ids.count, noun: type.label.kind });
    return this.#place.database.run(caller, {}, (session) => readSome(session, type, wanted, indices));
  }

  #summary(): Summary {
    const rows = [...this.schema.nodes, ...this.schema.edges].map(({ type, count, attributes }) => {
      return [type, count.toLocaleString("en"), Object.keys(attributes).join(", ")];
    });
    const title = `Source: the graph ${quote(this.#place.graph)}, ${count(rows.length, "type")}`;
    return {
      title,
      grid: { header: ["type", "count", "attributes"], rows, numeric: [false, true, false] },
      notes: this.notes,
    };
  }

  [DISPLAY](): MimeBundle {
    return summaryBundle(this.#summary());
  }

  [INSPECT](): string {
    return summaryText(this.#summary());
  }
}

function schemaOf({ layout, fields }: Catalog): GraphSchema {
  const describe = (type: StoredType): TypeSchema => {
    const own = fields.get(type)!;
    const splits = own.flatMap(({ name, split }) => (split ? [[name.slice(0, -MASK.length), split.size]] : []));
    const attributes = Object.fromEntries(own.map(({ name, shape }) => [name, [...shape]]));
    return { type: shownName(layout, type), count: type.ids.count, attributes, splits: Object.fromEntries(splits) };
  };
  const nodes = layout.nodes.map(describe);
  const edges = layout.edges.map((type) => {
    const [sourceType, targetType] = type.ends!.map((end) => shownName(layout, end));
    return { ...describe(type), sourceType, targetType };
  });
  const none = { count: 0, attributes: {}, splits: {} };
  if (nodes.length === 0) nodes.push({ type: NODE_TYPE, ...none });
  if (edges.length === 0 && !layout.heterogeneous) {
    edges.push({ type: EDGE_TYPE, ...none, sourceType: NODE_TYPE, targetType: NODE_TYPE });
  }
  return { heterogeneous: layout.heterogeneous, nodes, edges };
}

/** Every edge of the request's nodes, in one query, with the weight or time that `field` gives. */
async function fetchLists(
  session: Session,
  type: StoredType,
  request: NeighborRequest,
  field?: Field,
): Promise<NeighborLists> {
  const isIncoming = request.direction === "in";
  const [far, near] = isIncoming ? type.ends! : [type.ends![1], type.ends![0]];
  const [farId, nearId] = isIncoming ? [sql`t.start_id`, sql`t.end_id`] : [sql`t.end_id`, sql`t.start_id`];
  const isOfNode = request.by === "nodeTime";
  const reader = new ColumnReader(field?.inputs ?? [], isOfNode ? sql`far` : sql`t`);
  // In a disjoint batch the same node is asked about many times.
  const nodes = [...new Set(request.nodes)];
  // The outer join leaves a row for a node with no edge, which tells it from a node that is gone.
  const joins = sql`
    join only ${near.label.table} near on near.id = n.id
    left join only ${type.label.table} t on ${nearId} = n.id and ${belongsTo(type)}
    ${isOfNode ? sql`left join only ${far.label.table} far on far.id = ${farId}` : sql``} ${reader.joins}`;
  const fields = [entryIn(sql`t.id`), entryIn(farId), ...reader.fields];
  const rows = await rowsFor(session, near.ids.arrayOf(nodes), fields, joins);
  const byNode = new Map<number, number[]>();
  const [edges, others] = [new Int32Array(rows.length), new Int32Array(rows.length)];
  const kept: string[][] = [];
  for (const cells of rows) {
    const node = nodes[Number(cells[0]) - 1];
    if (!byNode.has(node)) byNode.set(node, []);
    const at = kept.length;
    // An edge that is newer than the source has no index, and is left out.
    edges[at] = cells[1] === null ? -1 : type.ids.indexOfEntry(Number(cells[1]));
    others[at] = far.ids.indexOfEntry(Number(cells[2]));
    if (edges[at] >= 0 && others[at] >= 0) byNode.get(node)!.push(kept.push(cells) - 1);
  }
  if (byNode.size < nodes.length) throw changedError(session.caller, "nodes were deleted");
  const [read, owners] = [reader.allocate(kept.length), isOfNode ? others : edges];
  if (field)
    kept.forEach((cells, at) =>
      reader.fill(read, at, cells, 3, () => describeRow(session, isOfNode ? far : type, owners[at])),
    );
  const ranks = field?.make(read, (at) => owners[at]).values as NumberArray | undefined;
  const counts = request.nodes.map((node) => byNode.get(node)!.length);
  const order = new Int32Array(counts.reduce((sum, size) => sum + size, 0));
  request.nodes.reduce((start, node, i) => (order.set(byNode.get(node)!, start), start + counts[i]), 0);
  const values = ranks && new Float64Array(order).map((at) => ranks[at]);
  return { counts, neighbors: order.map((at) => others[at]), edgeIds: order.map((at) => edges[at]), values };
}
