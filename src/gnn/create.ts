import { resolveLimits, type Limits } from "../core/limits.js";
import * as is from "../core/options.js";
import { createRandom, isSeed } from "../core/random.js";
import { allIds } from "../graph/arrays.js";
import { checkGraph, type Graph } from "../graph/graph.js";
import { takePart } from "../graph/subgraph.js";
import { isBackend, loadTensors, tf, type Backend } from "../tensors/index.js";
import { copyOf, toBlueprint, type Architecture, type Blueprint } from "./architecture.js";
import { Gnn } from "./gnn.js";
import { Network } from "./network.js";
import { Weights } from "./weights.js";

export interface CreateGnnOptions {
  /** Default 0. */
  seed?: number;
  /** For the whole process, from now on. Default: the one in use, or else "auto". */
  backend?: Backend;
  limits?: Partial<Limits>;
}

/** A model with fresh weights, drawn as PyTorch Geometric draws them. The graph gives the input's widths and types. */
export async function createGnn(
  architecture: Architecture,
  graph: Graph,
  options: CreateGnnOptions = {},
): Promise<Gnn> {
  const blueprint = toBlueprint("createGnn", architecture);
  checkGraph("createGnn: the graph", graph);
  is.checkOptions("createGnn", options, { seed: isSeed, backend: isBackend, limits: is.isObject });
  await loadTensors(options.backend);
  const model = createNetwork("createGnn", blueprint, graph, options);
  return new Gnn({ model, architecture: copyOf(architecture), notes: model.notes });
}

export function createNetwork(
  caller: string,
  blueprint: Blueprint,
  graph: Graph,
  { seed = 0, limits }: CreateGnnOptions,
): Network {
  const draft = new Network(blueprint, new Weights(caller, new Map(), createRandom(seed), resolveLimits(limits)));
  // Our layers need only the widths; a user's function may need the graph itself.
  const nodes = graph.nodeSets.map(({ nodeCount }) => allIds(Math.min(2, nodeCount)));
  const sample = draft.isCustom
    ? graph
    : takePart(
        graph,
        nodes,
        graph.edgeSets.map(() => allIds(0)),
        (_, id) => id,
      );
  tf.tidy(() => void draft.run(sample));
  return new Network(blueprint, draft.weights.copy("The model"));
}
