// What every algorithm is given, and what it gives back.
import { InputError, quote } from "../../core/errors.js";
import type { Task } from "../../core/progress.js";
import { createRandom, type Random } from "../../core/random.js";
import type { Gnn } from "../gnn.js";
import { shapeOf } from "./masks.js";
import type { Objective } from "./objective.js";
import type { Settings } from "./options.js";
import type { GraphAlgorithm, GraphProvenance } from "./result.js";
import type { Scene } from "./scene.js";
import { wholeIndex } from "./subject.js";
import type { Question } from "./target.js";

export interface Job extends Question {
  options: Settings;
  scene: Scene;
  objective: Objective;
  seed: number;
  task: Task;
}

/** Masks over the receptive field, in the order of the graph's edge sets and node sets. */
export interface Finding {
  edges?: Float32Array[];
  nodes?: Float32Array[];
  standardErrors?: Float32Array[];
  totals?: (Float64Array | undefined)[];
  exact: boolean;
  details?: GraphProvenance["details"];
}

/** Each node has its own stream, or else every node's first edge would get the same draw. */
export function randomOf({ seed, graph, rows }: Job): Random {
  return createRandom(seed, rows.pairs ? rows.pairs.source[0] : wholeIndex(graph, rows)[0]);
}

/** Zeros in the shapes of the masks that were asked for. */
export function blankMasks({ scene, options: { nodeMask, edgeMask } }: Job): Pick<Finding, "edges" | "nodes"> {
  const { nodeIds, edgeIds } = scene.crop;
  const sizes = nodeMask && nodeIds.map((ids, set) => shapeOf(nodeMask, ids.length, scene.featureCount(set)));
  return {
    edges: edgeMask ? edgeIds.map((ids) => new Float32Array(ids.length)) : undefined,
    nodes: sizes ? sizes.map(([rows, width]) => new Float32Array(rows * width)) : undefined,
  };
}

export const WITHOUT_GRADIENTS: GraphAlgorithm[] = ["shapley", "random", "nearness"];

export function canRun(gnn: Gnn, algorithm: GraphAlgorithm): boolean {
  return gnn.differentiable || WITHOUT_GRADIENTS.includes(algorithm);
}

export function checkDifferentiable(caller: string, gnn: Gnn, algorithm: GraphAlgorithm): void {
  if (canRun(gnn, algorithm)) return;
  const needs = algorithm === "attention" ? "to see inside the model" : "a gradient";
  throw new InputError(
    `${caller}: ${quote(algorithm)} needs ${needs}, which an ONNX model does not allow; set algorithm to "shapley", or load the state dict.`,
  );
}
