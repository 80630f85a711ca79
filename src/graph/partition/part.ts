// One part of a graph on its own: a graph store and a feature store that go by the whole graph's ids.
import { DISPLAY, type MimeBundle } from "../../core/display.js";
import { count, InputError } from "../../core/errors.js";
import { INSPECT, summaryBundle, summaryText, type Summary } from "../../core/summary.js";
import type { RankedAdjacency } from "../adjacency.js";
import { firstAtLeast, idsWhere, takeIds, toIds, type ByType, type Numbers } from "../arrays.js";
import { takeAll, takeRows, type Attributes } from "../attributes.js";
import { drawNeighbors } from "../draw.js";
import { Graph } from "../graph.js";
import type { Pairs } from "../pairs.js";
import { byType, checkNames, endsOf, findType, rangeOf } from "../schema.js";
import { EdgeSet, endSets, MASK, NodeSet } from "../sets.js";
import type { Allocate, GraphSchema, GraphSource, NeighborRequest, Neighbors, TypeSchema } from "../source.js";
import type { Subgraph } from "../subgraph.js";
import { checkRanking, PartLists } from "./part-lists.js";
import { sizeOfPart } from "./part-sizes.js";
import type { Members, PartData } from "./parts.js";

/** One part of a partition folder. It answers for its own nodes and edges as the whole graph would. */
export class GraphPart<Hetero extends boolean = boolean> implements GraphSource<Hetero> {
  /** Which part it is, from 0. */
  readonly index: number;
  /** Of the whole graph. */
  readonly schema: GraphSchema<Hetero>;
  /** The ids of the part's own nodes and edges, ascending. */
  readonly nodeIds: ByType<Hetero, Int32Array>;
  readonly edgeIds: ByType<Hetero, Int32Array>;
  readonly #data: PartData;
  readonly #types: TypeSchema[];
  readonly #members: Members[];
  readonly #builder: PartLists;
  readonly #lists = new Map<string, RankedAdjacency>();

  /** @internal */
  constructor(index: number, schema: GraphSchema<Hetero>, data: PartData) {
    [this.index, this.schema, this.#data] = [index, schema, data];
    this.#types = [...schema.nodes, ...schema.edges];
    this.#members = [...data.nodes, ...data.edges];
    this.#builder = new PartLists(schema, data);
    const idsOf = (members: Members[]): Int32Array[] => members.map(({ ids }) => ids);
    this.nodeIds = byType(schema.heterogeneous, schema.nodes, idsOf(data.nodes));
    this.edgeIds = byType(schema.heterogeneous, schema.edges, idsOf(data.edges));
  }

  /** In either direction, and with the edges that cross to other parts. */
  neighbors(request: NeighborRequest, allocate?: Allocate): Neighbors {
    const { direction, by } = request;
    const type = findType("neighbors", this.schema.edges, request.edgeType, "edge");
    checkRanking(this.schema, type, direction, by);
    const key = `${type} ${direction} ${by}`;
    if (!this.#lists.has(key)) this.#lists.set(key, this.#builder.build(type, direction, by));
    const { near } = endsOf(this.schema, this.schema.edges[type], direction);
    const nodes = this.#rows("neighbors", near, request.nodes);
    return drawNeighbors(this.#lists.get(key)!, { ...request, nodes }, allocate);
  }

  /** The named attributes of some of the part's own nodes or edges, by their ids in the whole graph. */
  gather(type: string, ids: Numbers, names: readonly string[]): Attributes {
    const at = findType("gather", this.#types, type, "node or edge");
    checkNames("gather", this.#types[at], "attribute", names);
    const rows = this.#rows("gather", at, ids);
    return Object.fromEntries(names.map((name) => [name, takeRows(this.#members[at].attributes[name], rows)]));
  }

  /** The ends of some of the part's own edges. */
  edgeEnds(edgeType: string, ids: Numbers): Pairs {
    const type = findType("edgeEnds", this.schema.edges, edgeType, "edge");
    const rows = this.#rows("edgeEnds", this.schema.nodes.length + type, ids);
    const { source, target } = this.#data.edges[type];
    return { source: takeIds(source, rows), target: takeIds(target, rows) };
  }

  /** The part's own members of a split. */
  splitIds(type: string, name: string): Int32Array {
    const at = findType("splitIds", this.#types, type, "node or edge");
    checkNames("splitIds", this.#types[at], "split", [name]);
    return membersIn(this.#members[at], name);
  }

  /** The part's nodes and the edges between them as a Graph numbered from 0, for a loader or a model. */
  subgraph(): Omit<Subgraph<Hetero>, "seedRows"> {
    const { heterogeneous, nodes, edges } = this.schema;
    const nodeSets = this.#data.nodes.map(({ ids, attributes }, at) => {
      return new NodeSet(nodes[at].type, ids.length, attributes);
    });
    const edgeIds: Int32Array[] = [];
    const edgeSets = this.#data.edges.map(({ ids, source, target, attributes }, at) => {
      const { near, far } = endsOf(this.schema, edges[at], "out");
      const [from, to] = [this.#builder.places(near), this.#builder.places(far)];
      const inner = idsWhere(ids.length, (i) => from[source[i]] > 0 && to[target[i]] > 0);
      const pairs = { source: inner.map((i) => from[source[i]] - 1), target: inner.map((i) => to[target[i]] - 1) };
      edgeIds.push(takeIds(ids, inner));
      return new EdgeSet(edges[at].type, endSets(nodeSets, edges[at]), pairs, takeAll(attributes, inner));
    });
    const graph = new Graph({ heterogeneous, nodeSets, edgeSets });
    return { graph, nodeIds: this.nodeIds, edgeIds: byType(heterogeneous, edges, edgeIds) };
  }

  #rows(caller: string, type: number, given: Numbers): Int32Array {
    const [{ ids }, range] = [this.#members[type], rangeOf(this.schema, this.#types[type])];
    return toIds(`${caller}: ids`, given, range).map((id) => {
      const row = firstAtLeast(ids, id, 0, ids.length);
      if (ids[row] === id) return row;
      const remedy = "sample within it from part.subgraph().graph, or across parts with publishGraph";
      throw new InputError(`${caller}: ${range.noun} ${id} is not in part ${this.index}; ${remedy}.`);
    });
  }

  #summary(): Summary {
    const { nodeCount, edgeCount } = sizeOfPart(this.#data);
    const sizes = `${count(nodeCount, "node")}, ${count(edgeCount, "edge")}`;
    const facts = this.#types.map(({ type, count: whole }, at): [string, string] => [
      this.schema.heterogeneous ? type : ["nodes", "edges"][at],
      [this.#members[at].ids.length, whole].map((size) => size.toLocaleString("en")).join(" of "),
    ]);
    return { title: `Part ${this.index}: ${sizes}`, facts };
  }

  [DISPLAY](): MimeBundle {
    return summaryBundle(this.#summary());
  }

  [INSPECT](): string {
    return summaryText(this.#summary());
  }
}

/** The ids of those members that are in a split. */
export function membersIn({ ids, attributes }: Members, split: string): Int32Array {
  const mask = attributes[split + MASK].values;
  return ids.filter((_, row) => mask[row]);
}
