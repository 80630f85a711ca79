// Cuts a graph into parts that each stand alone. Types go by their position in the schema: nodes, and then edges.
import { count, InputError, quote } from "../../core/errors.js";
import { either, isList, isObject, isOneOf, type Rules } from "../../core/options.js";
import { idsWhere, joinIds, largest, takeIds, toIds, type Numbers } from "../arrays.js";
import { takeAll, type Attributes } from "../attributes.js";
import type { Graph } from "../graph.js";
import type { Pairs } from "../pairs.js";
import { endsOf, perNodeType, rangeOf } from "../schema.js";
import type { Direction, GraphSchema } from "../source.js";
import { MOST_PARTS, partition, PARTITION_RULES, type PartitionOptions } from "./index.js";
import { countCut } from "./links.js";

export interface SavePartitionOptions extends Partial<PartitionOptions> {
  /** How many parts. `publishGraph` defaults to one for each shard. */
  parts?: number;
  /** Each node's part, from `partition` or from elsewhere; by node type in a heterogeneous graph. */
  assignment?: Numbers | Record<string, Numbers>;
  /** Default "in": an edge belongs to its target's part. With "out", to its source's. */
  direction?: Direction;
}

export const CUT_RULES: Rules<SavePartitionOptions> = {
  ...PARTITION_RULES,
  assignment: either(isList, isObject),
  direction: isOneOf("in", "out"),
};

/** Some nodes or edges of one type, by ascending id in the whole graph. */
export interface Members {
  ids: Int32Array;
  attributes: Attributes;
}

export interface PartData {
  /** `halo` has the times of other parts' nodes that an edge joins to this part. */
  nodes: (Members & { halo: Members })[];
  /** `border` has other parts' edges that touch this one, with their weights and times. */
  edges: (Members & Pairs & { border: Members & Pairs })[];
}

/** The part of each node or edge of a type. */
export type Book = Uint8Array | Int32Array;

export interface Layout {
  parts: number;
  direction: Direction;
  edgeCut: number;
  schema: GraphSchema;
}

/** A graph in parts, which are made or read one at a time. */
export interface Parted extends Layout {
  books(kind: "node" | "edge"): Promise<Book[]>;
  part(index: number): Promise<PartData>;
}

/** How much of the progress of a whole task `cutGraph` reports. */
export const CUTTING_SHARE = 0.5;

export function cutGraph(caller: string, graph: Graph, options: SavePartitionOptions): Parted {
  const { schema } = graph;
  const { direction = "in" } = options;
  const { parts, owners, edgeCut } = assign(caller, graph, options);
  const newBook = (size: number): Book => (parts <= 256 ? new Uint8Array(size) : new Int32Array(size));
  const bookAt = (ends: Int32Array, type: number): Book => {
    const book = newBook(ends.length);
    for (let i = 0; i < ends.length; i++) book[i] = owners[type][ends[i]];
    return book;
  };
  const nodes = owners.map((book) => ({ book: parts <= 256 ? new Uint8Array(book) : book, own: group(book, parts) }));
  const edges = graph.edgeSets.map((set) => {
    const { near, far } = endsOf(schema, set, direction);
    const [nears, fars] = direction === "in" ? [set.target, set.source] : [set.source, set.target];
    const [book, others] = [bookAt(nears, near), bookAt(fars, far)];
    return { book, own: group(book, parts), border: group(others, parts, book) };
  });
  function partAt(part: number): PartData {
    const edgeParts = graph.edgeSets.map((set, type) => {
      const take = (ids: Int32Array, attributes: Attributes): Members & Pairs => ({
        ids,
        source: takeIds(set.source, ids),
        target: takeIds(set.target, ids),
        attributes: takeAll(attributes, ids),
      });
      const border = take(edges[type].border(part), only(set.attributes, "edgeWeight", "edgeTime"));
      return { ...take(edges[type].own(part), set.attributes), border };
    });
    const nodeParts = graph.nodeSets.map((set, type) => {
      const ids = nodes[type].own(part);
      const halo = set.nodeTime ? haloOf(schema, edgeParts, type, (id) => owners[type][id] !== part) : ids.slice(0, 0);
      const times = takeAll(only(set.attributes, "nodeTime"), halo);
      return { ids, attributes: takeAll(set.attributes, ids), halo: { ids: halo, attributes: times } };
    });
    return { nodes: nodeParts, edges: edgeParts };
  }
  return {
    ...{ parts, direction, edgeCut, schema },
    books: async (kind) => (kind === "node" ? nodes : edges).map(({ book }) => book),
    part: async (index) => partAt(index),
  };
}

function only(attributes: Attributes, ...names: string[]): Attributes {
  return Object.fromEntries(Object.entries(attributes).filter(([name]) => names.includes(name)));
}

function assign(caller: string, graph: Graph, options: SavePartitionOptions) {
  const { assignment, parts, method, imbalance, seed, signal, onProgress: hear } = options;
  const { schema } = graph;
  if (assignment === undefined) {
    if (parts === undefined) throw new InputError(`${caller}: say how many parts, as in { parts: 4 }.`);
    const onProgress: SavePartitionOptions["onProgress"] =
      hear && (({ label, fraction }) => hear({ label, fraction: CUTTING_SHARE * fraction }));
    const found = partition(graph, { parts, method, imbalance, seed, signal, onProgress });
    const owners = perNodeType(caller, schema, found.assignment).map(([type, book]) => [type, book] as const);
    return { parts, owners: owners.sort(([a], [b]) => a - b).map(([, book]) => book as Int32Array), ...found };
  }
  const unused = Object.entries({ method, imbalance, seed }).find(([, value]) => value !== undefined);
  if (unused) throw new InputError(`${caller}: ${unused[0]} conflicts with assignment, which is given; leave one out.`);
  const given = perNodeType(`${caller}: assignment`, schema, assignment);
  const owners = schema.nodes.map((node, type) => {
    const [, list, what] = given.find(([other]) => other === type) ?? [];
    if (!what) throw new InputError(`${caller}: assignment has nothing for ${quote(node.type)}; add it.`);
    const book = toIds(what, list, { size: parts ?? MOST_PARTS, noun: "part" });
    if (book.length === node.count) return book;
    const lengths = `${count(book.length, "entry", "entries")} for ${count(node.count, rangeOf(schema, node).noun)}`;
    throw new InputError(`${what} has ${lengths}; give one for each.`);
  });
  const all = joinIds(owners);
  return { parts: parts ?? Math.max(1, largest(all) + 1), owners, edgeCut: countCut(graph, all) };
}

/** Gives the ids that a book puts in a part, leaving out those that `unless` puts there too. */
function group(book: Book, parts: number, unless?: Book): (part: number) => Int32Array {
  const starts = new Int32Array(parts + 1);
  for (let id = 0; id < book.length; id++) if (!unless || unless[id] !== book[id]) starts[book[id] + 1]++;
  for (let part = 0; part < parts; part++) starts[part + 1] += starts[part];
  const [ids, next] = [new Int32Array(starts[parts]), starts.slice()];
  for (let id = 0; id < book.length; id++) if (!unless || unless[id] !== book[id]) ids[next[book[id]]++] = id;
  return (part) => ids.subarray(starts[part], starts[part + 1]);
}

function haloOf(schema: GraphSchema, edges: PartData["edges"], type: number, isForeign: (id: number) => boolean) {
  const ends = edges.flatMap((edge, at) => {
    const { near, far } = endsOf(schema, schema.edges[at], "out");
    return [edge, edge.border].flatMap(({ source, target }) => [
      ...(near === type ? [source.filter(isForeign)] : []),
      ...(far === type ? [target.filter(isForeign)] : []),
    ]);
  });
  const sorted = joinIds(ends).sort();
  return takeIds(
    sorted,
    idsWhere(sorted.length, (i) => i === 0 || sorted[i] !== sorted[i - 1]),
  );
}
