// Masks that know nothing of the model. An explainer has shown something only if it beats them.
import { InputError } from "../../core/errors.js";
import { endsOf } from "../../graph/schema.js";
import { blankMasks, randomOf, type Finding, type Job } from "./job.js";
import type { Scene } from "./scene.js";

export function randomMasks(job: Job): Finding {
  const random = randomOf(job);
  const { edges, nodes } = blankMasks(job);
  return { edges: edges?.map((mask) => mask.map(random)), nodes: nodes?.map((mask) => mask.map(random)), exact: false };
}

export function nearness({ caller, scene }: Job): Finding {
  if (scene.seeds.length === 0) {
    throw new InputError(
      `${caller}: "nearness" measures from a node or a link, and a whole graph has none; use "random".`,
    );
  }
  return {
    edges: edgeDistances(scene).map((ends) => ends.source.map((far, i) => 1 / Math.max(1, far + ends.target[i]))),
    exact: true,
  };
}

/** For each edge of the field, the hops from its two ends to the nearest explained node: Infinity if there is no way. */
function edgeDistances({ crop: { graph }, seeds }: Scene): { source: Float32Array; target: Float32Array }[] {
  const distances = graph.nodeSets.map((set) => new Float32Array(set.nodeCount).fill(Infinity));
  const ends = graph.edgeSets.map((set) => endsOf(graph.schema, set, "in"));
  const queue: [set: number, node: number][] = [];
  const reach = (set: number, node: number, distance: number): void => {
    if (distances[set][node] < Infinity) return;
    distances[set][node] = distance;
    queue.push([set, node]);
  };
  for (const { set, ids } of seeds) for (const id of ids) reach(set, id, 0);
  for (const [set, node] of queue) {
    ends.forEach(({ near, far }, at) => {
      if (near !== set) return;
      const { pointers, entries } = graph.edgeSets[at].csc();
      for (let p = pointers[node]; p < pointers[node + 1]; p++) reach(far, entries[2 * p], distances[set][node] + 1);
    });
  }
  return graph.edgeSets.map(({ source, target }, at) => ({
    source: Float32Array.from(source, (node) => distances[ends[at].far][node]),
    target: Float32Array.from(target, (node) => distances[ends[at].near][node]),
  }));
}
