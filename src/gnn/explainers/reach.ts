// How far an ONNX model or a user's function looks cannot be read from it, but it can be found by trial.
import { count } from "../../core/errors.js";
import type { Task } from "../../core/progress.js";
import { createRandom } from "../../core/random.js";
import { loadTensors } from "../../tensors/index.js";
import { Scene } from "./scene.js";
import { isBlackBox, type Question } from "./target.js";

const TRIALS = 5;
const MOST_HOPS = 12;
const TOLERANCE = 1e-6;

/** The fewest hops whose subgraph gives the whole graph's output, unmasked and under random masks; if there are such. */
export async function findReach({ gnn, graph, rows, notes }: Question, task: Task): Promise<number | undefined> {
  if (gnn.hops !== undefined || !isBlackBox(gnn) || rows.level === "graph") return undefined;
  if (gnn.differentiable) await loadTensors();
  const [whole, random] = [new Scene(gnn, graph, rows), createRandom(0)];
  const trials = [];
  for (let trial = 0; trial < TRIALS; trial++) {
    const edges = trial === 0 ? [] : graph.edgeSets.map(({ edgeCount }) => new Float32Array(edgeCount).map(random));
    trials.push({ edges, wanted: (await whole.evaluate({ edges })).values });
    await task.advance(0);
  }
  for (let reach = 1; reach <= MOST_HOPS; reach++) {
    const scene = new Scene(gnn, graph, { ...rows, reach });
    let agrees = true;
    for (const { edges, wanted } of trials) agrees &&= await gives(scene, edges, wanted);
    await task.advance(0);
    if (!agrees) continue;
    notes.push(
      `The model does not say how far it looks; ${count(reach, "hop")} gave the whole graph's output in ${TRIALS} trials.`,
    );
    return reach;
  }
  return undefined;
}

async function gives(scene: Scene, masks: Float32Array[], wanted: Float32Array): Promise<boolean> {
  const edges = masks.map((mask, set) => Float32Array.from(scene.crop.edgeIds[set], (id) => mask[id]));
  try {
    const { values } = await scene.evaluate({ edges });
    return values.every((value, at) => Math.abs(value - wanted[at]) <= TOLERANCE * Math.abs(wanted[at]));
  } catch {
    // It ran on the whole graph, so it is tied to that graph's sizes.
    return false;
  }
}
