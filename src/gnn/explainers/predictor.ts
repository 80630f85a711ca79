// Asks the model again about an explanation's rows.
import * as is from "../../core/options.js";
import { selectedIds } from "../../graph/arrays.js";
import type { GraphChanges } from "./explanation.js";
import { cropEdgeMasks, cropNodeMasks, perType } from "./masks.js";
import type { Objective } from "./objective.js";
import { isMasks } from "./options.js";
import type { Outcome } from "./result.js";
import type { FieldMasks, Scene } from "./scene.js";

const RULES: is.Rules<GraphChanges> = {
  edgeMask: is.either(isMasks, is.isFunction),
  nodeMask: isMasks,
  removed: isMasks,
};

export class Predictor {
  /** @internal */
  constructor(
    readonly scene: Scene,
    readonly objective: Objective,
  ) {}

  get isSync(): boolean {
    return this.scene.gnn.differentiable;
  }

  predict(changes: GraphChanges = {}): Outcome | Promise<Outcome> {
    is.checkOptions("predict", changes, RULES);
    const scene = changes.removed ? this.scene.without(this.#removed(changes.removed)) : this.scene;
    const edges = cropEdgeMasks("predict: edgeMask", scene, changes.edgeMask);
    const nodes = changes.nodeMask && cropNodeMasks("predict: nodeMask", scene, changes.nodeMask);
    return this.under({ edges, nodes }, scene);
  }

  under(masks: FieldMasks, scene: Scene = this.scene): Outcome | Promise<Outcome> {
    const found = scene.evaluate(masks);
    return found instanceof Promise
      ? found.then(({ values }) => this.objective.outcome(values))
      : this.objective.outcome(found.values);
  }

  #removed(given: unknown): Set<number>[] {
    const { edgeSets } = this.scene.graph;
    return perType("predict: removed", edgeSets, given, "edge").map(
      (one, set) => new Set(one && selectedIds(one.what, one.values, { size: edgeSets[set].edgeCount, noun: "edge" })),
    );
  }
}
