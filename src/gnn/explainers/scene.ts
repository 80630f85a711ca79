// A model on the receptive field of some of its outputs. Lists are in the order of the graph's node sets or edge sets.
import { count, InputError } from "../../core/errors.js";
import { idsWhere, joinIds, takeIds } from "../../graph/arrays.js";
import { widthOf } from "../../graph/attributes.js";
import { Graph } from "../../graph/graph.js";
import { NodeSet } from "../../graph/sets.js";
import { keepEdges } from "../../graph/subgraph.js";
import type { Matrix } from "../../tensors/index.js";
import { cropGraph, cropWithin, type Crop } from "../crop.js";
import { modelOf, type Gnn } from "../gnn.js";
import { compile, type Program, type ProgramOptions } from "../program.js";
import type { Readout } from "../readout.js";
import { seedsOf, type Subject } from "./subject.js";

/** Over the field's members. A node mask is [node][width], or a single row that all nodes share. */
export interface FieldMasks {
  edges?: (Float32Array | undefined)[];
  nodes?: ({ mask: Float32Array; width: number } | undefined)[];
}

export class Scene {
  readonly crop: Crop;
  /** As `seedsOf` gives them, but numbered as in the crop. */
  readonly seeds: { set: number; ids: Int32Array }[];
  readonly #readout: Readout;

  constructor(
    readonly gnn: Gnn,
    readonly graph: Graph,
    readonly subject: Subject,
    crop?: Crop,
  ) {
    const isPooled = subject.level === "graph";
    const seeds = isPooled ? { graphs: subject.index } : { nodes: this.#seedsByType() };
    if (crop) this.crop = crop;
    else if (subject.reach !== undefined) this.crop = this.#within(subject.reach);
    else this.crop = cropGraph(gnn, graph, seeds, subject.hasRimEdges ? "induced" : "directional");
    const taken = graph.nodeSets.map(() => 0);
    this.seeds = seedsOf(graph, subject).map(({ set, ids }) => ({
      set,
      ids: this.crop.seedRows[set].slice(taken[set], (taken[set] += ids.length)),
    }));
    const [first, second] = this.seeds;
    this.#readout = subject.pairs
      ? { pairs: { ...subject.pairs, source: first.ids, target: second.ids } }
      : { type: subject.type, rows: isPooled ? this.crop.seedRows[0] : first.ids };
  }

  /** Undefined unless the field is cut by distance. */
  get hops(): number | undefined {
    return this.subject.level === "graph" ? undefined : (this.subject.reach ?? this.gnn.hops);
  }

  /** The features of each node of a type. */
  featureCount(set: number): number {
    const { x } = this.graph.nodeSets[set];
    return x ? widthOf(x) : 0;
  }

  /** Runs `work` on a compiled copy of the model, and then frees that. */
  async withProgram<Result>(options: ProgramOptions, work: (program: Program) => Promise<Result>): Promise<Result> {
    const program = this.compile(options);
    try {
      return await work(program);
    } finally {
      program.dispose();
    }
  }

  compile(options: ProgramOptions): Program {
    return compile(this.gnn, this.crop.graph, { ...options, readout: this.#readout });
  }

  /** The explained rows under masks. Only a model without gradients gives a promise. */
  evaluate({ edges = [], nodes }: FieldMasks = {}): Matrix | Promise<Matrix> {
    return modelOf(this.gnn).predict(nodes ? masked(this.crop.graph, nodes) : this.crop.graph, edges, this.#readout);
  }

  /** The same outputs on the graph without some edges, given by their ids in the whole. */
  without(removed: Set<number>[]): Scene {
    // One hop more lets the degrees at the field's rim be counted afresh.
    const wide = this.hops === undefined ? this.crop : this.#within(this.hops + 1);
    const kept = wide.edgeIds.map((ids, set) => idsWhere(ids.length, (at) => !removed[set].has(ids[at])));
    const edgeIds = wide.edgeIds.map((ids, set) => takeIds(ids, kept[set]));
    return new Scene(this.gnn, this.graph, this.subject, { ...wide, graph: keepEdges(wide.graph, kept), edgeIds });
  }

  #within(hops: number): Crop {
    return cropWithin(this.graph, this.#seedsByType(), { hops, subgraph: "directional" });
  }

  #seedsByType(): Int32Array[] {
    const seeds = seedsOf(this.graph, this.subject);
    return this.graph.nodeSets.map((_, at) => joinIds(seeds.filter(({ set }) => set === at).map(({ ids }) => ids)));
  }

  /** Refuses a model that ignores either of the masks that were asked for. */
  checkReached(
    caller: string,
    asked: { edgeMask: boolean; nodeMask: unknown },
    found: ReturnType<Program["backward"]>,
  ): void {
    if (asked.edgeMask) this.checkEdgesReached(caller, found.edgeMask);
    if (asked.nodeMask) this.#checkFeaturesReached(caller, found.x);
  }

  /** Refuses a model whose output ignores an edge mask although edges lead to it, given that mask's gradients. */
  checkEdgesReached(caller: string, gradients: readonly unknown[]): void {
    const edgeCount = this.crop.graph.edgeCount;
    const isReached = edgeCount === 0 || gradients.some((found, set) => found && this.crop.edgeIds[set].length > 0);
    if (isReached && this.gnn.hops !== 0) return;
    const cause =
      this.gnn.hops === 0
        ? "the model passes no messages; set edgeMask to false and ask for a nodeMask"
        : `the model sends no message along the ${count(edgeCount, "edge")} through scope.edges; use its propagate or aggregate, or set edgeMask to false`;
    throw new InputError(`${caller}: the edge mask gets no gradient, as ${cause}.`);
  }

  #checkFeaturesReached(caller: string, gradients: readonly unknown[]): void {
    if (gradients.some(Boolean) || this.crop.graph.nodeSets.every(({ x }) => !x?.values.some(Boolean))) return;
    throw new InputError(`${caller}: the node mask gets no gradient, as the model does not use x; leave out nodeMask.`);
  }
}

function masked(graph: Graph, masks: NonNullable<FieldMasks["nodes"]>): Graph {
  const nodeSets = graph.nodeSets.map((set, at) => {
    if (!set.x || !masks[at]) return set;
    const [{ mask, width }, features] = [masks[at], widthOf(set.x)];
    const values = set.x.values.map(
      (value, i) => value * mask[width === 1 && mask.length > 1 ? Math.floor(i / features) : i % mask.length],
    );
    return new NodeSet(set.type, set.nodeCount, { ...set.attributes, x: { ...set.x, values } });
  });
  return new Graph({ ...graph, nodeSets });
}
