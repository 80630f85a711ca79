// What a model computes on the way to its output, for the members of the receptive field.
import { InputError } from "../../core/errors.js";
import { allIds } from "../../graph/arrays.js";
import { takeRows } from "../../graph/attributes.js";
import type { Matrix } from "../../tensors/index.js";
import { cropGraph } from "../crop.js";
import { inspect, type Inspection } from "../program.js";
import type { Finding, Job } from "./job.js";
import type { Scene } from "./scene.js";

/** The field's crop gives true values only for the explained nodes, so this takes the field of the whole field. */
export function inspectField({ gnn, graph, crop, subject }: Scene): Inspection {
  if (crop.whole || subject.level === "graph") return inspect(gnn, crop.graph);
  const wide = cropGraph(gnn, graph, { nodes: crop.nodeIds });
  const { embeddings, attention } = inspect(gnn, wide.graph);
  const take = (matrix: Matrix, rows: Int32Array): Matrix => takeRows(matrix, rows) as Matrix;
  return {
    embeddings: embeddings.map((matrix, set) => matrix && take(matrix, wide.seedRows[set])),
    attention: attention.map((layers, set) => {
      if (layers.length === 0) return layers;
      const wanted = new Set(crop.edgeIds[set]);
      const rows = allIds(wide.edgeIds[set].length).filter((row) => wanted.has(wide.edgeIds[set][row]));
      return layers.map((layer) => take(layer, rows));
    }),
  };
}

const REDUCERS = {
  max: (values: number[]): number => Math.max(...values),
  min: (values: number[]): number => Math.min(...values),
  sum: (values: number[]): number => values.reduce((a, b) => a + b),
  mean: (values: number[]): number => REDUCERS.sum(values) / values.length,
};

/** Attention weights, joined over heads and then over layers. */
export function attentionWeights({ caller, scene, options }: Job): Finding {
  if (options.target !== undefined) {
    throw new InputError(
      `${caller}: attention is the model's own and cannot explain a phenomenon; leave out explains and target.`,
    );
  }
  const { reduce = "max" } = options;
  const { attention } = inspectField(scene);
  if (attention.every((layers) => layers.length === 0)) {
    throw new InputError(`${caller}: the model has no attention layer, such as GATConv; choose another algorithm.`);
  }
  const join = REDUCERS[reduce];
  const ofLayer = ({ values, shape: [, heads] }: Matrix, edge: number): number =>
    join([...values.subarray(edge * heads, (edge + 1) * heads)]);
  const edges = attention.map((layers, set) =>
    new Float32Array(scene.crop.edgeIds[set].length).map((_, edge) =>
      layers.length > 0 ? join(layers.map((layer) => ofLayer(layer, edge))) : 0,
    ),
  );
  return { edges, exact: true, details: { reduce } };
}
