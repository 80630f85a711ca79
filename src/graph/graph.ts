import { DISPLAY, type MimeBundle } from "../core/display.js";
import { InputError, quote } from "../core/errors.js";
import { INSPECT, summaryBundle, summaryText } from "../core/summary.js";
import { largest, takeIds, toIds, type ByType } from "./arrays.js";
import { takeRows, type Attribute, type Attributes } from "./attributes.js";
import { dataOf, type GraphData, type HeteroGraphData } from "./data.js";
import { describeGraph } from "./describe.js";
import { drawNeighbors } from "./draw.js";
import type { Pairs } from "./pairs.js";
import { byType, checkAmong, findType } from "./schema.js";
import { NodeSet, schemaOf, type EdgeSet } from "./sets.js";
import type { Allocate, GraphSchema, GraphSource, NeighborRequest, Neighbors } from "./source.js";
import { isGraphSource } from "./source.js";

export interface GraphParts<Hetero extends boolean = boolean> {
  heterogeneous: Hetero;
  nodeSets: readonly NodeSet[];
  edgeSets: readonly EdgeSet[];
  graphCount?: number;
  graphAttributes?: Attributes;
  notes?: readonly string[];
}

/** Directed edges between numbered nodes. A graph never changes, and its arrays are its own: do not write to them. */
export class Graph<Hetero extends boolean = boolean> implements GraphSource<Hetero> {
  readonly heterogeneous: Hetero;
  /** One for each type. A homogeneous graph has one of each. */
  readonly nodeSets: readonly NodeSet[];
  readonly edgeSets: readonly EdgeSet[];
  /** Of all types together. */
  readonly nodeCount: number;
  readonly edgeCount: number;
  /** How many small graphs this one is a batch of. */
  readonly graphCount: number;
  /** What has a row for each of those graphs. */
  readonly graphAttributes: Attributes;
  /** What was assumed in reading the graph: one sentence each. */
  readonly notes: readonly string[];
  #schema: GraphSchema<Hetero> | undefined;

  /** Use `createGraph` or `readGraph` to make a graph. @internal */
  constructor({ heterogeneous, nodeSets, edgeSets, graphCount, graphAttributes = {}, notes = [] }: GraphParts<Hetero>) {
    this.heterogeneous = heterogeneous;
    this.nodeSets = nodeSets;
    this.edgeSets = edgeSets;
    this.nodeCount = nodeSets.reduce((sum, set) => sum + set.nodeCount, 0);
    this.edgeCount = edgeSets.reduce((sum, set) => sum + set.edgeCount, 0);
    this.graphCount = graphCount ?? countGraphs(nodeSets);
    this.graphAttributes = graphAttributes;
    this.notes = notes;
  }

  get nodes(): ByType<Hetero, NodeSet> {
    return byType(this.heterogeneous, this.nodeSets, this.nodeSets);
  }

  get edges(): ByType<Hetero, EdgeSet> {
    return byType(this.heterogeneous, this.edgeSets, this.edgeSets);
  }

  /** The nodes of a type, whose name may be left out where there is only one. */
  nodeSet(type?: string): NodeSet {
    return this.nodeSets[findType("nodeSet", this.nodeSets, type, "node")];
  }

  edgeSet(type?: string): EdgeSet {
    return this.edgeSets[findType("edgeSet", this.edgeSets, type, "edge")];
  }

  /** A homogeneous graph's features, [node][feature]. */
  get x(): Attribute<Float32Array> | undefined {
    return this.heterogeneous ? undefined : this.nodeSets[0].x;
  }

  /** A homogeneous graph's node labels, or else the label of each graph. */
  get y(): Attribute | undefined {
    return (this.heterogeneous ? undefined : this.nodeSets[0].y) ?? this.graphAttributes.y;
  }

  get schema(): GraphSchema<Hetero> {
    return (this.#schema ??= {
      heterogeneous: this.heterogeneous,
      nodes: this.nodeSets.map(schemaOf),
      edges: this.edgeSets.map((set) => ({ ...schemaOf(set), sourceType: set.sourceType, targetType: set.targetType })),
    });
  }

  neighbors(request: NeighborRequest, allocate?: Allocate): Neighbors {
    return drawNeighbors(this.edgeSet(request.edgeType).adjacency(request.direction, request.by), request, allocate);
  }

  gather(type: string, ids: Int32Array, names: readonly string[]): Attributes {
    const set = this.#set("gather", type);
    const range =
      set instanceof NodeSet ? { size: set.nodeCount, noun: "node" } : { size: set.edgeCount, noun: "edge" };
    const rows = toIds("gather: ids", ids, range);
    checkAmong("gather", set.attributes, "attribute", names);
    return Object.fromEntries(names.map((name) => [name, takeRows(set.attributes[name], rows)]));
  }

  edgeEnds(edgeType: string, ids: Int32Array): Pairs {
    const { source, target, edgeCount } = this.edgeSet(edgeType);
    const edges = toIds("edgeEnds: ids", ids, { size: edgeCount, noun: "edge" });
    return { source: takeIds(source, edges), target: takeIds(target, edges) };
  }

  splitIds(type: string, name: string): Int32Array {
    return this.#set("splitIds", type).split(name);
  }

  #set(caller: string, type: string): NodeSet | EdgeSet {
    const sets = [...this.nodeSets, ...this.edgeSets];
    return sets[findType(caller, sets, type, "node or edge")];
  }

  /** What `createGraph` takes, sharing this graph's arrays: `createGraph({ ...graph.toData(), x })` adds features. */
  toData(): Hetero extends true ? HeteroGraphData : GraphData {
    return dataOf(this) as Hetero extends true ? HeteroGraphData : GraphData;
  }

  /** Writes one file that `readGraph` reads: JSON if the name ends in .json, and otherwise binary. */
  async save(path: string): Promise<void> {
    const { saveGraph } = await import("./store.js");
    await saveGraph(this, path);
  }

  [DISPLAY](): MimeBundle {
    return summaryBundle(describeGraph(this));
  }

  [INSPECT](): string {
    return summaryText(describeGraph(this));
  }
}

export function countGraphs(nodeSets: readonly NodeSet[]): number {
  return nodeSets.reduce((most, { batch }) => Math.max(most, largest(batch ?? []) + 1), 1);
}

export function checkGraph(what: string, value: unknown): asserts value is Graph {
  if (value instanceof Graph) return;
  if (isGraphSource(value)) {
    throw new InputError(
      `${what} must be a Graph in memory, not a loader's source; give the graph of a batch, such as one from sampleNeighbors.`,
    );
  }
  const remedy = value instanceof Promise ? "" : "; make one with createGraph(data) or await readGraph(path)";
  throw new InputError(`${what} must be a Graph, not ${quote(value)}${remedy}.`);
}
