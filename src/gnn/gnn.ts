import { DISPLAY, type MimeBundle } from "../core/display.js";
import { count, InputError, quote } from "../core/errors.js";
import * as is from "../core/options.js";
import { INSPECT, summaryBundle, summaryText } from "../core/summary.js";
import { checkGraph, type Graph } from "../graph/graph.js";
import { findType, isByType } from "../graph/schema.js";
import { loadTensors, type Matrix } from "../tensors/index.js";
import type { Architecture } from "./architecture.js";
import { describeGnn } from "./describe.js";
import { Network, type Traits } from "./network.js";
import { toTypedPairs, type PairList, type Readout } from "./readout.js";

export interface GnnPredictOptions {
  /** What each edge's messages are multiplied by, by edge id; in a heterogeneous graph, for some or all edge types. */
  edgeMask?: ArrayLike<number> | Record<string, ArrayLike<number>>;
  /** Links to score, by the dot product of their ends' results. */
  pairs?: PairList;
  /** In a heterogeneous graph, the node type; with `pairs`, their edge type. */
  type?: string;
}

/** [row][output]. */
export interface Prediction {
  values: Float32Array;
  shape: number[];
}

/** What a model was trained for. */
export interface GnnTask {
  level: "node" | "link" | "graph";
  mode: "binary" | "multiclass" | "regression";
  /** In a heterogeneous graph, the node type or edge type. */
  type?: string;
  /** The name of each class, where the labels were text. */
  classes?: string[];
}

export const GNN_TASK_RULES: is.Rules<GnnTask> = {
  level: is.isOneOf("node", "link", "graph"),
  mode: is.isOneOf("binary", "multiclass", "regression"),
  type: is.isText,
  classes: is.isArrayOf(is.isText),
};

/** A number for each epoch. Scores are accuracy for classes, the area under the ROC curve for links, and R² otherwise. */
export interface GnnHistory {
  loss: number[];
  validationLoss?: number[];
  validationScore?: number[];
  /** The epoch whose weights were kept, counted from 1. */
  bestEpoch: number;
}

/** A model that can only be called, such as an ONNX file. */
export interface Opaque extends Traits {
  predict(graph: Graph, edgeMask: (Float32Array | undefined)[], readout: Readout): Promise<Matrix>;
}

export interface GnnParts {
  model: Network | Opaque;
  architecture?: Architecture;
  notes?: readonly string[];
  task?: GnnTask;
  history?: GnnHistory;
}

const RULES: is.Rules<GnnPredictOptions> = {
  edgeMask: is.either(is.isList, is.isObject),
  pairs: is.either(is.isList, is.isObject),
  type: is.isText,
};

const models = new WeakMap<Gnn, Network | Opaque>();

/** A graph neural network. It never changes, and holds no tensors, so it needs no `dispose`. */
export class Gnn {
  readonly architecture: Architecture | undefined;
  /** What the output has a row for. */
  readonly level: "node" | "graph";
  readonly returns: "raw" | "probabilities" | "log-probabilities";
  /** How many edges away a node's result looks. Undefined if that is not known, or if a norm looks at every node. */
  readonly hops: number | undefined;
  /** False for an ONNX model. */
  readonly differentiable: boolean;
  /** Of a model that was trained here. */
  readonly task: GnnTask | undefined;
  readonly history: GnnHistory | undefined;
  /** What was assumed in reading the model: one sentence each. */
  readonly notes: readonly string[];

  /** Use `loadGnn`, `createGnn` or `trainGnn` to make a model. @internal */
  constructor({ model, architecture, notes = [], task, history }: GnnParts) {
    ({ level: this.level, returns: this.returns, hops: this.hops } = model);
    [this.architecture, this.notes, this.task, this.history] = [architecture, notes, task, history];
    this.differentiable = model instanceof Network;
    models.set(this, model);
  }

  /** The state dict. The arrays are the model's own: do not write to them. */
  get weights(): Record<string, { values: Float32Array; shape: number[] }> {
    const model = modelOf(this);
    return model instanceof Network ? Object.fromEntries(model.weights.entries) : {};
  }

  async predict(graph: Graph, options: GnnPredictOptions = {}): Promise<Prediction> {
    checkGraph("predict: the graph", graph);
    is.checkOptions("predict", options, RULES);
    const [model, masks] = [modelOf(this), toEdgeMasks("predict: edgeMask", graph, options.edgeMask)];
    const readout = this.#readout(graph, options);
    return outputOf(model, graph, masks, readout);
  }

  #readout(graph: Graph, { pairs, type }: GnnPredictOptions): Readout {
    const trained = (this.task?.level === "link") === (pairs !== undefined) ? this.task?.type : undefined;
    if (pairs !== undefined) return { pairs: toTypedPairs("predict", graph, pairs, type ?? trained) };
    if (type !== undefined) findType("predict: type", graph.nodeSets, type, "node");
    return { type: type ?? trained };
  }

  /** Writes a safetensors file, which `loadGnn` reads with its architecture and PyTorch reads as a state dict. */
  async save(path: string): Promise<void> {
    const { saveGnn } = await import("./store.js");
    await saveGnn(this, path);
  }

  [DISPLAY](): MimeBundle {
    return summaryBundle(describeGnn(this, modelOf(this)));
  }

  [INSPECT](): string {
    return summaryText(describeGnn(this, modelOf(this)));
  }
}

export async function outputOf(
  model: Network | Opaque,
  graph: Graph,
  masks: (Float32Array | undefined)[],
  readout: Readout,
): Promise<Matrix> {
  if (model instanceof Network) await loadTensors();
  return model.predict(graph, masks, readout);
}

export function modelOf(gnn: Gnn): Network | Opaque {
  return models.get(gnn)!;
}

export function networkOf(caller: string, gnn: Gnn): Network {
  const model = modelOf(gnn);
  if (model instanceof Network) return model;
  throw new InputError(`${caller}: an ONNX model can only be called; load its state dict and architecture instead.`);
}

export function checkGnn(what: string, value: unknown): asserts value is Gnn {
  if (value instanceof Gnn) return;
  const remedy =
    value instanceof Promise ? "" : "; make one with await loadGnn(path) or await trainGnn(architecture, graph)";
  throw new InputError(`${what} must be a Gnn, not ${quote(value)}${remedy}.`);
}

/** A user's masks, in the order of the graph's edge sets. */
function toEdgeMasks(what: string, graph: Graph, given: unknown): (Float32Array | undefined)[] {
  const masks: (Float32Array | undefined)[] = graph.edgeSets.map(() => undefined);
  if (given === undefined) return masks;
  if (isByType(given) ? !graph.heterogeneous : graph.edgeSets.length !== 1) {
    const wanted = graph.heterogeneous
      ? `by edge type, as in { ${quote(graph.edgeSets[0]?.type)}: [1, 0.5] }`
      : "as an array, as this graph has no edge types";
    throw new InputError(`${what} must be given ${wanted}.`);
  }
  for (const [type, mask] of isByType(given) ? Object.entries(given) : [[undefined, given] as const]) {
    const [at, place] = [findType(what, graph.edgeSets, type, "edge"), type ? `${what}.${type}` : what];
    is.checkValue(place, mask, is.isList);
    const [list, { edgeCount }] = [mask as ArrayLike<unknown>, graph.edgeSets[at]];
    if (list.length !== edgeCount)
      throw new InputError(
        `${place} has ${count(list.length, "value")} for ${count(edgeCount, "edge")}; give one for each.`,
      );
    const values = (masks[at] = new Float32Array(edgeCount));
    for (let i = 0; i < edgeCount; i++) {
      values[i] = typeof list[i] === "boolean" || typeof list[i] === "number" ? Number(list[i]) : NaN;
      if (!Number.isFinite(values[i]))
        throw new InputError(`${place}[${i}] is ${quote(list[i])}, but a mask holds finite numbers.`);
    }
  }
  return masks;
}
