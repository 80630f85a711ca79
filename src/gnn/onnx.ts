// A network exported to ONNX. It can be called but not differentiated, and a mask reaches it through its edge weights.
import { toBinary } from "@bufbuild/protobuf";
import { ModelProtoSchema } from "onnx-buf";
import { count, InputError, quote } from "../core/errors.js";
import { hasPeer } from "../core/peers.js";
import { takeRows, widthOf } from "../graph/attributes.js";
import type { Graph } from "../graph/graph.js";
import { decodeModel, DOUBLE, FLOAT, INT32, INT64, type OnnxModel } from "../models/onnx/proto.js";
import { failure, NATIVE, openSession } from "../models/onnx/session.js";
import type { ModelFile } from "../models/read/file.js";
import type { Matrix } from "../tensors/index.js";
import { checkEdgeFeatures, checkNodeFeatures } from "./features.js";
import { Gnn } from "./gnn.js";
import type { Traits } from "./network.js";
import type { Readout } from "./readout.js";
import { describeShape } from "./weights.js";

type Role = "x" | "edge_index" | "edge_weight" | "edge_attr" | "batch";

interface Input {
  name: string;
  role: Role;
  type: "float32" | "float64" | "int32" | "int64";
  /** -1 where any length will do. */
  shape: number[];
}

const TYPES = new Map<number, Input["type"]>([
  [FLOAT, "float32"],
  [DOUBLE, "float64"],
  [INT32, "int32"],
  [INT64, "int64"],
]);

/** An input's role shows in its type and rank; of two matrices of floats, the nodes' comes first. */
function inputsOf(path: string, { graph }: OnnxModel): Input[] {
  const constants = new Set(graph.initializer.map(({ name }) => name));
  const inputs: Input[] = [];
  for (const { name, type: declared } of graph.input.filter((input) => !constants.has(input.name))) {
    const tensor = declared?.value.case === "tensorType" ? declared.value.value : undefined;
    const shape = tensor?.shape?.dim.map(({ value }) => (value.case === "dimValue" ? Number(value.value) : -1)) ?? [];
    const type = TYPES.get(tensor?.elemType ?? 0);
    const isEdges = /edge/i.test(name) || inputs.some(({ role }) => role === "x");
    const matrix = !isEdges ? "x" : /weight/i.test(name) && shape[1] === 1 ? "edge_weight" : "edge_attr";
    const role = (type?.startsWith("int") ? (["batch", "edge_index"] as const) : (["edge_weight", matrix] as const))[
      shape.length - 1
    ];
    if (!type || !role || inputs.some((input) => input.role === role)) {
      throw new InputError(
        `${path}: the input ${quote(name)} is none of x, edge_index, edge_weight, edge_attr and batch; export a model that takes only those.`,
      );
    }
    inputs.push({ name, role, type, shape });
  }
  if (["x", "edge_index"].every((role) => inputs.some((input) => input.role === role))) return inputs;
  throw new InputError(`${path}: this model does not take x and edge_index; for a model of table rows, use loadModel.`);
}

function valuesFor(
  role: Role,
  graph: Graph,
  mask: Float32Array | undefined,
): { values: ArrayLike<number>; shape: number[] } | undefined {
  const [[nodes], [edges]] = [graph.nodeSets, graph.edgeSets];
  const { edgeCount, edgeWeight } = edges;
  if (role === "batch") return { values: nodes.batch ?? new Int32Array(nodes.nodeCount), shape: [nodes.nodeCount] };
  if (role === "edge_weight") {
    return {
      values: Float32Array.from({ length: edgeCount }, (_, edge) => (edgeWeight?.[edge] ?? 1) * (mask?.[edge] ?? 1)),
      shape: [edgeCount],
    };
  }
  if (role === "edge_index") {
    const values = new Int32Array(2 * edgeCount);
    values.set(edges.source);
    values.set(edges.target, edgeCount);
    return { values, shape: [2, edgeCount] };
  }
  if (role === "x") checkNodeFeatures(nodes);
  else checkEdgeFeatures(graph, edges);
  const matrix = role === "x" ? nodes.x : edges.edgeFeatures;
  return matrix && { values: matrix.values, shape: [matrix.shape[0], widthOf(matrix)] };
}

function feed(path: string, { name, role, type, shape: wanted }: Input, graph: Graph, mask: Float32Array | undefined) {
  const found = valuesFor(role, graph, mask);
  if (!found)
    throw new InputError(
      `${path}: the model takes ${quote(name)}, but the graph has no ${role === "x" ? "x" : "edgeFeatures"}.`,
    );
  const shape = wanted.map((_, axis) => found.shape[axis] ?? 1);
  const odd = wanted.findIndex((length, axis) => length >= 0 && length !== shape[axis]);
  if (odd >= 0) {
    const remedy =
      odd === 1 && role !== "edge_index"
        ? "check the graph's features"
        : "export the model with dynamic node and edge counts";
    throw new InputError(
      `${path}: ${quote(name)} must have the shape ${describeShape(wanted)}, not ${describeShape(shape)}; ${remedy}.`,
    );
  }
  const makers = { float32: Float32Array, float64: Float64Array, int32: Int32Array };
  return { data: type === "int64" ? BigInt64Array.from(found.values, BigInt) : new makers[type](found.values), shape };
}

function readOut({ values, shape: [rows, width] }: Matrix, { pairs, rows: wanted }: Readout): Matrix {
  if (!pairs)
    return wanted ? (takeRows({ values, shape: [rows, width] }, wanted) as Matrix) : { values, shape: [rows, width] };
  const dot = (from: number, i: number): number =>
    values
      .subarray(from * width, (from + 1) * width)
      .reduce((sum, value, j) => sum + value * values[pairs.target[i] * width + j], 0);
  return { values: Float32Array.from(pairs.source, dot), shape: [pairs.source.length, 1] };
}

export async function readOnnxGnn(file: ModelFile, traits: Partial<Traits>): Promise<Gnn> {
  const { path } = file;
  const model = await decodeModel(file);
  const inputs = inputsOf(path, model);
  const takes = (role: Role): boolean => inputs.some((input) => input.role === role);
  const lastStep = model.graph.node.find(({ output }) => output.includes(model.graph.output[0]?.name))?.opType ?? "";
  const implied =
    lastStep === "LogSoftmax"
      ? "log-probabilities"
      : ["Softmax", "Sigmoid"].includes(lastStep)
        ? "probabilities"
        : "raw";
  const { level = takes("batch") ? "graph" : "node", returns = implied, hops } = traits;
  const opened = await openSession({
    path,
    runtime: hasPeer(NATIVE) ? "node" : "web",
    bytes: toBinary(ModelProtoSchema, model),
  });

  async function predict(graph: Graph, [mask]: (Float32Array | undefined)[], readout: Readout): Promise<Matrix> {
    if (graph.nodeSets.length !== 1 || graph.edgeSets.length !== 1)
      throw new InputError(`${path}: an ONNX model takes a graph of one node type and one edge type.`);
    if (mask && !takes("edge_weight"))
      throw new InputError(`${path}: no mask can reach this model's edges; export it with an edge_weight input.`);
    if (readout.pairs && level === "graph")
      throw new InputError(`${path}: the model pools its nodes, so it cannot score pairs of them.`);
    const feeds = inputs.map((input) => {
      const { data, shape } = feed(path, input, graph, mask);
      return [input.name, new opened.ort.Tensor(input.type as "float32", data as Float32Array, shape)];
    });
    const answers = await opened.session
      .run(Object.fromEntries(feeds), { logSeverityLevel: 4 })
      .catch((error: unknown) => {
        throw failure(file, "run the model", "check that the graph is like those that it was exported for", error);
      });
    const { data, dims } = answers[opened.session.outputNames[0]];
    const rows = level === "graph" ? graph.graphCount : graph.nodeCount;
    if ((dims[0] ?? 1) === rows && (data instanceof Float32Array || data instanceof Float64Array)) {
      return readOut({ values: new Float32Array(data), shape: [rows, widthOf({ shape: dims })] }, readout);
    }
    throw new InputError(
      `${path}: the output has the shape [${dims.join(", ")}], and not numbers for ${count(rows, level)}; check the option level.`,
    );
  }

  const notes = takes("edge_weight")
    ? ["Masks scale the edge weights, so they also change any degrees that the model counts."]
    : [];
  return new Gnn({ model: { level, returns, hops, predict }, notes });
}
