// Generated graphs, and shorthand for the steps of small models.
import { createRandom, randomBelow } from "../../src/core/random.js";
import { loadTensors } from "../../src/tensors/index.js";
import { compile } from "../../src/gnn/program.js";
import { createGraph } from "../../src/graph.js";

export const RELU = { activation: "relu" };
export const layer = (kind: string, out_channels: number, options = {}) => ({
  layer: kind,
  options: { out_channels, ...options },
});

export const rows = (random: () => number, count: number, width: number) =>
  Array.from({ length: count }, () => Array.from({ length: width }, () => 2 * random() - 1));

/** Directed and unsorted, with the loops and repeats that chance gives. */
export function randomData(seed: number, nodeCount: number, edgeCount: number, width = 3) {
  const random = createRandom(seed);
  const ends = () => Array.from({ length: edgeCount }, () => randomBelow(random, nodeCount));
  return { nodeCount, x: rows(random, nodeCount, width), edges: { source: ends(), target: ends() } };
}

export const randomGraph = (...args: Parameters<typeof randomData>) => createGraph(randomData(...args));

/** The gradient of the sum of a model's output by each edge set's mask, at ones. */
export async function maskGradients(gnn, graph, readout = {}) {
  await loadTensors();
  const program = compile(gnn, graph, { readout, edgeMask: true, gradients: true });
  const { edgeMask } = program.backward(new Float32Array(program.forward().length).fill(1));
  program.dispose();
  return edgeMask;
}
