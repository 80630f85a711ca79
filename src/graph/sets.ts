// The nodes of one type, and the edges of one type.
import { InputError, quote } from "../core/errors.js";
import { compress, rankBy, rankByWeight, type Adjacency, type RankedAdjacency } from "./adjacency.js";
import { idsWhere, mapValues, own } from "./arrays.js";
import type { Attribute, Attributes } from "./attributes.js";
import type { Pairs } from "./pairs.js";
import { suggest } from "./schema.js";
import type { Direction, NeighborRequest, TypeSchema } from "./source.js";
import { Index } from "./vector.js";

/** A split is an attribute like any other: "train" is the Uint8Array "trainMask". */
export const MASK = "Mask";

export function splitName(name: string, { values, shape }: Attribute): string | undefined {
  const isSplit =
    name.length > MASK.length && name.endsWith(MASK) && values instanceof Uint8Array && shape.length === 1;
  return isSplit ? name.slice(0, -MASK.length) : undefined;
}

abstract class TypedSet {
  readonly type: string;
  /** Everything that has a row for each member, by name. */
  readonly attributes: Attributes;

  /** @internal */
  protected constructor(type: string, attributes: Attributes) {
    this.type = type;
    this.attributes = attributes;
  }

  get splitNames(): string[] {
    return Object.entries(this.attributes).flatMap(([name, attribute]) => splitName(name, attribute) ?? []);
  }

  /** The ids in a split, ascending. */
  split(name: string): Int32Array {
    if (!this.splitNames.includes(name)) {
      throw new InputError(`There is no split ${quote(name)}; ${suggest(name, this.splitNames)}`);
    }
    const mask = this.attributes[name + MASK].values;
    return idsWhere(mask.length, (id) => mask[id]);
  }
}

export class NodeSet extends TypedSet {
  readonly nodeCount: number;

  /** @internal */
  constructor(type: string, nodeCount: number, attributes: Attributes) {
    super(type, attributes);
    this.nodeCount = nodeCount;
  }

  /** The features, [node][feature]. */
  get x(): Attribute<Float32Array> | undefined {
    return this.attributes.x as Attribute<Float32Array> | undefined;
  }

  get y(): Attribute | undefined {
    return this.attributes.y;
  }

  get names(): readonly string[] | undefined {
    return this.attributes.names?.values as string[] | undefined;
  }

  get nodeTime(): Float64Array | undefined {
    return this.attributes.nodeTime?.values as Float64Array | undefined;
  }

  /** In a batch of small graphs, the graph that each node belongs to. */
  get batch(): Int32Array | undefined {
    return this.attributes.batch?.values as Int32Array | undefined;
  }
}

export class EdgeSet extends TypedSet {
  readonly sourceType: string;
  readonly targetType: string;
  readonly edgeCount: number;
  /** An edge's id is its position in `source` and `target`. */
  readonly source: Int32Array;
  readonly target: Int32Array;
  readonly #nodes: [source: NodeSet, target: NodeSet];
  #sourceIndex: Index | undefined;
  #targetIndex: Index | undefined;
  readonly #lists = new Map<string, RankedAdjacency>();

  /** @internal */
  constructor(
    type: string,
    nodes: [source: NodeSet, target: NodeSet],
    { source, target }: Pairs,
    attributes: Attributes,
  ) {
    super(type, attributes);
    [this.sourceType, this.targetType] = nodes.map((set) => set.type);
    this.edgeCount = source.length;
    this.source = source;
    this.target = target;
    this.#nodes = nodes;
  }

  get edgeWeight(): Float32Array | Float64Array | undefined {
    return this.attributes.edgeWeight?.values as Float64Array | undefined;
  }

  get edgeTime(): Float64Array | undefined {
    return this.attributes.edgeTime?.values as Float64Array | undefined;
  }

  /** [edge][feature]. */
  get edgeFeatures(): Attribute<Float32Array> | undefined {
    return this.attributes.edgeFeatures as Attribute<Float32Array> | undefined;
  }

  get sourceIndex(): Index {
    return (this.#sourceIndex ??= new Index(this.source, { size: this.#nodes[0].nodeCount }));
  }

  get targetIndex(): Index {
    return (this.#targetIndex ??= new Index(this.target, { size: this.#nodes[1].nodeCount }));
  }

  /** Compressed rows: each node's outgoing edges. Built once. */
  csr(): Adjacency {
    return this.adjacency("out");
  }

  /** Compressed columns: each node's incoming edges. Built once. */
  csc(): Adjacency {
    return this.adjacency("in");
  }

  /** Each node's edges in one direction, in the order that a draw by weight or time needs. Built once. @internal */
  adjacency(direction: Direction, by?: NeighborRequest["by"]): RankedAdjacency {
    const key = `${direction} ${by}`;
    if (!this.#lists.has(key)) this.#lists.set(key, this.#build(direction, by));
    return this.#lists.get(key)!;
  }

  #build(direction: Direction, by: NeighborRequest["by"]): RankedAdjacency {
    if (!by)
      return direction === "in" ? compress(this.targetIndex, this.source) : compress(this.sourceIndex, this.target);
    const lists = this.adjacency(direction);
    const owner = by === "nodeTime" ? this.#nodes[direction === "in" ? 0 : 1] : this;
    const values = own(owner.attributes, by)?.values as Float64Array | undefined;
    if (!values) throw new InputError(`${quote(owner.type)} has no ${by}; give it to createGraph.`);
    const half = by === "nodeTime" ? 0 : 1;
    return (by === "edgeWeight" ? rankByWeight : rankBy)(lists, (at) => values[lists.entries[2 * at + half]]);
  }
}

export function schemaOf(set: NodeSet | EdgeSet): TypeSchema {
  const sizeOf = (name: string): number =>
    (set.attributes[name + MASK].values as Uint8Array).reduce((sum, bit) => sum + (bit && 1), 0);
  return {
    type: set.type,
    count: set instanceof NodeSet ? set.nodeCount : set.edgeCount,
    attributes: mapValues(set.attributes, ({ shape }) => shape.slice(1)),
    splits: Object.fromEntries(set.splitNames.map((name) => [name, sizeOf(name)])),
  };
}

/** The members of `nodeSets` at the two ends of an edge type. */
export function endSets(
  nodeSets: readonly NodeSet[],
  edge: { sourceType: string; targetType: string },
): [NodeSet, NodeSet] {
  const named = (name: string): NodeSet => nodeSets.find(({ type }) => type === name)!;
  return [named(edge.sourceType), named(edge.targetType)];
}
