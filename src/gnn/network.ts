// A blueprint with its weights: the differentiable part of a Gnn.
import { count, InputError, quote } from "../core/errors.js";
import { isRecord } from "../core/options.js";
import { widthOf } from "../graph/attributes.js";
import type { Graph } from "../graph/graph.js";
import { constant, dense, tf, toMatrix, type Matrix, type Rows, type Tensor } from "../tensors/index.js";
import { allSteps, passesMessages, type Blueprint, type FunctionArchitecture, type Step } from "./architecture.js";
import { checked } from "./edges.js";
import { featuresOf } from "./features.js";
import { keyOfType, runHetero, type Features } from "./hetero.js";
import { inputsOf, type Input } from "./inputs.js";
import { LAYERS } from "./layers/index.js";
import { Pass, type PassOptions } from "./pass.js";
import { readOut, type Readout } from "./readout.js";
import type { Scope } from "./scope.js";
import { rootScope, runSteps } from "./steps.js";
import { describeShape, quoteKey, type Weights } from "./weights.js";

export interface Traits {
  /** What the output has a row for. */
  level: "node" | "graph";
  returns: "raw" | "probabilities" | "log-probabilities";
  /** How many edges away a node's result looks. Undefined if that is not known, or if a norm looks at every node. */
  hops: number | undefined;
}

/** By node type; or one tensor, with a row for each graph. */
export type Output = Map<string, Tensor> | Tensor;

export class Network implements Traits {
  readonly level: Traits["level"];
  readonly returns: Traits["returns"];
  readonly hops: number | undefined;
  /** Whether one graph of a batch can change another's result. */
  readonly mixesGraphs: boolean;
  /** Whether any of it is a user's function. */
  readonly isCustom: boolean;
  readonly notes: string[] = [];
  #inputs: Map<string, Input> | undefined;

  constructor(
    readonly blueprint: Blueprint,
    readonly weights: Weights,
  ) {
    if ("forward" in blueprint) {
      ({ level: this.level = "node", returns: this.returns = "raw", hops: this.hops } = blueprint);
      [this.isCustom, this.mixesGraphs] = [true, blueprint.hops === undefined];
      return;
    }
    const steps = allSteps(blueprint.steps);
    const last = blueprint.steps.findLast((step) => !("dropout" in step));
    const activation = last && "activation" in last ? last.activation : "";
    const globals = steps.filter(isGlobal);
    this.level = steps.some((step) => "pool" in step) ? "graph" : "node";
    this.returns =
      activation === "log_softmax"
        ? "log-probabilities"
        : ["softmax", "sigmoid"].includes(activation)
          ? "probabilities"
          : "raw";
    this.hops = globals.length > 0 ? undefined : reach(blueprint.steps);
    this.mixesGraphs = globals.some(
      (step) => !("layer" in step && typeof step.layer === "string" && step.options!.batch),
    );
    this.isCustom = steps.some((step) => "layer" in step && typeof step.layer === "function");
    const isUndecided = (step: Step) =>
      "layer" in step && LAYERS.get(step.layer as string)?.rules.batch && step.options!.batch === undefined;
    if (this.level === "graph" && globals.some(isUndecided)) {
      this.notes.push(
        "A norm takes its statistics over all graphs of a batch together; if the model calls norm(x, batch), give it the option batch: true.",
      );
    }
  }

  /** What the first layer reads of each node type, as far as the weights tell. */
  get inputs(): Map<string, Input> {
    return (this.#inputs ??= inputsOf(this.blueprint, this.weights));
  }

  /** Call it inside `tf.tidy`. `x` stands in for the graph's features, in the order of its node sets. */
  run(graph: Graph, options?: PassOptions, x: readonly (Rows | undefined)[] = []): Output {
    const { blueprint } = this;
    if (!options?.isTrial && !this.weights.random) this.#checkWidths(graph);
    const features: Features = new Map();
    graph.nodeSets.forEach((set, at) => {
      const rows = x[at] ?? featuresOf(set);
      if (rows) features.set(set.type, rows);
    });
    if (features.size === 0)
      throw new InputError("The graph has no node features; give createGraph an x, if need be of ones.");
    const root = rootScope(new Pass(graph, this.weights, options));
    if ("forward" in blueprint) return runFunction(blueprint, features, root);
    if (!blueprint.hetero && !root.place.edgeSet) {
      throw new InputError(
        "The graph has several types, but the model has one; wrap its steps as { hetero: { steps } }.",
      );
    }
    if (blueprint.hetero && !graph.heterogeneous)
      throw new InputError("The model is heterogeneous, but the graph has no node types.");
    const [[type, rows]] = features;
    const result = blueprint.hetero
      ? runHetero(blueprint.steps, features, root, blueprint.hetero)
      : runSteps(blueprint.steps, rows, root);
    if (result instanceof Map) return new Map([...result].map(([name, values]) => [name, dense(values)]));
    return this.level === "graph" ? dense(result) : new Map([[type, dense(result)]]);
  }

  /** One pass under masks, which leaves no tensor behind. `loadTensors` must have run. */
  predict(graph: Graph, masks: (Float32Array | undefined)[], readout: Readout): Matrix {
    let output!: Matrix;
    tf.tidy(() => {
      const edgeMask = masks.map((mask) => mask && constant(mask, [mask.length, 1]));
      output = toMatrix(readOut(this.run(graph, { edgeMask }), readout));
    });
    return output;
  }

  #checkWidths({ nodeSets, heterogeneous }: Graph): void {
    for (const { type, x } of nodeSets) {
      const input = this.inputs.get("hetero" in this.blueprint ? keyOfType(type) : "");
      if (!x || !input?.key || input.width === widthOf(x)) continue;
      const owner = heterogeneous ? `the graph's ${quote(type)} nodes have` : "the graph's nodes have";
      const shape = describeShape(this.weights.entries.get(input.key)!.shape);
      throw new InputError(
        `The model reads ${count(input.width, "feature")} (${quoteKey(input.key)} has shape ${shape}), but ${owner} ${widthOf(x)}; check x.`,
      );
    }
  }
}

function isGlobal(step: Step): boolean {
  if (!("layer" in step)) return false;
  return typeof step.layer === "function"
    ? step.hops === undefined
    : !!LAYERS.get(step.layer)?.isGlobal?.(step.options as never);
}

function reach(steps: readonly Step[]): number {
  const hopsOf = (step: Step): number => {
    if ("residual" in step) return reach(step.residual);
    if (!("layer" in step) || !passesMessages(step)) return 0;
    if (step.layer === "HeteroConv")
      return Math.max(...Object.values(step.options!.convs as Record<string, Step>).map(hopsOf));
    return step.hops ?? 1 + reach((step.options!.nn as Step[] | undefined) ?? []);
  };
  return steps.reduce((sum, step) => sum + hopsOf(step), 0);
}

function runFunction({ forward, level = "node" }: FunctionArchitecture, features: Features, root: Scope): Output {
  const { graph } = root;
  const x = Object.fromEntries([...features].map(([type, rows]) => [type, dense(rows)]));
  const result = forward((graph.heterogeneous ? x : Object.values(x)[0]) as never, root.detachable);
  const what = `The forward function's result, whose level is "${level}"`;
  if (level === "graph") return checked(what, result as Tensor, graph.graphCount, "graph");
  const isByType = isRecord(result) && !(result instanceof tf.Tensor) && !(result instanceof Promise);
  if (!isByType && graph.nodeSets.length > 1) throw new InputError(`${what}, must be tensors by node type.`);
  const entries = isByType ? Object.entries(result) : [[graph.nodeSets[0].type, result] as const];
  return new Map(
    entries.map(([type, values]) => [type, checked(what, values as Tensor, graph.nodeSet(type).nodeCount, "node")]),
  );
}
