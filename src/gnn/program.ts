// A model on one graph as a function of plain arrays, for explainers, which call it thousands of times.
// `loadTensors` must have run.
import { widthOf } from "../graph/attributes.js";
import type { Graph } from "../graph/graph.js";
import { interpret, onSmallTensors, record, SparseRows, tf, toMatrix } from "../tensors/index.js";
import type { Compiled, Matrix, Tensor } from "../tensors/index.js";
import { nonzerosOf } from "./features.js";
import { networkOf, type Gnn } from "./gnn.js";
import type { PassOptions, ReluRule } from "./pass.js";
import { readOut, type Readout } from "./readout.js";

export interface ProgramOptions {
  readout?: Readout;
  /** Which features may change: all, or only those that are not 0, which is much faster for sparse ones. Default none. */
  x?: "dense" | "nonzero";
  edgeMask?: boolean;
  /** Whether `backward` will be called. */
  gradients?: boolean;
  relu?: ReluRule;
}

/** Lists are in the order of the graph's node sets or edge sets. An input that may not change is empty. */
export interface Program {
  /** Of the output, [row][output]. */
  readonly shape: number[];
  /** The inputs, to write to. They start as the graph's features, and as ones. */
  readonly x: Float32Array[];
  readonly edgeMask: Float32Array[];
  /** With "nonzero": where each entry of `x` stands in the flat features. */
  readonly positions: (Int32Array | undefined)[];
  /** The array that this returns, like those of `backward`, may be overwritten by the next call. */
  forward(): Float32Array;
  /** The gradients at the last `forward`, given the output's. Undefined where the output never depends on the input. */
  backward(change: Float32Array): { x: (Float32Array | undefined)[]; edgeMask: (Float32Array | undefined)[] };
  dispose(): void;
}

/** Nodes and edges together. */
const SMALL_GRAPH = 20_000;

export function compile(gnn: Gnn, graph: Graph, options: ProgramOptions): Program {
  const { readout = {}, gradients = false, relu } = options;
  const network = networkOf("A gradient", gnn);
  const nonzeros = graph.nodeSets.map((set) => (options.x === "nonzero" && set.x ? nonzerosOf(set) : undefined));
  const column = (values: Float32Array): Matrix => ({ values, shape: [values.length, 1] });
  const features = graph.nodeSets.map(({ x, nodeCount }, at) => {
    if (nonzeros[at]) return column(nonzeros[at].values.slice());
    return options.x && x && { values: x.values.slice(), shape: [nodeCount, widthOf(x)] };
  });
  const masks = graph.edgeSets.map(({ edgeCount }) =>
    options.edgeMask ? column(new Float32Array(edgeCount).fill(1)) : undefined,
  );
  const inputs = [...features, ...masks].filter((input) => !!input);
  const placed = <Value>(values: Value[], some: (Matrix | undefined)[]): (Value | undefined)[] =>
    some.map((one) => one && values[inputs.indexOf(one)]);
  const work = (tensors: Tensor[]): Tensor => {
    const x = placed(tensors, features).map((values, at) =>
      nonzeros[at] ? new SparseRows(nonzeros[at].links, values!) : values,
    );
    return readOut(network.run(graph, { edgeMask: placed(tensors, masks), relu }, x), readout);
  };
  // A user's function may branch on values, which a recording would miss.
  const canRecord = !network.isCustom && inputs.length > 0;
  const recorded = (): Compiled => record(work, inputs, gradients);
  const isSmall = graph.nodeCount + graph.edgeCount <= SMALL_GRAPH;
  const compiled = !canRecord ? interpret(work, inputs) : isSmall ? onSmallTensors(recorded) : recorded();
  const valuesOf = (input: Matrix | undefined): Float32Array => input?.values ?? new Float32Array(0);
  return {
    ...compiled,
    x: features.map(valuesOf),
    edgeMask: masks.map(valuesOf),
    positions: nonzeros.map((list) => list?.positions),
    backward(change) {
      const found = compiled.backward(change);
      return { x: placed(found, features), edgeMask: placed(found, masks) };
    },
  };
}

export interface Inspection {
  /** The last message-passing layer's result for each node set, where it has one. */
  embeddings: (Matrix | undefined)[];
  /** For each edge set, each attention layer's shares, [edge][head]. A loop that a layer replaces has 0. */
  attention: Matrix[][];
}

export function inspect(gnn: Gnn, graph: Graph): Inspection {
  const network = networkOf("Looking inside a model", gnn);
  const found: Inspection = { embeddings: [], attention: graph.edgeSets.map(() => []) };
  const [embeddings, pooled] = [new Map<string, Tensor>(), new Map<string, Tensor>()];
  const hooks: PassOptions = {
    onEmbedding: (type, values) => embeddings.set(type, values),
    onPool: (type, values) => pooled.set(type, values),
    onAttention: (_, set, shares) => found.attention[graph.edgeSets.indexOf(set)].push(toMatrix(shares)),
  };
  tf.tidy(() => {
    const output = network.run(graph, hooks);
    // A forward function that sends its own messages has no layer to listen to, so its last node results stand in.
    const last = embeddings.size > 0 ? embeddings : output instanceof Map ? output : pooled;
    found.embeddings = graph.nodeSets.map(({ type }) => (last.has(type) ? toMatrix(last.get(type)!) : undefined));
  });
  return found;
}
