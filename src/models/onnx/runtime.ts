// Prepares a graph for ONNX Runtime: one output of numbers, and as many rows at a time as it can take.
import { clone, create, toBinary } from "@bufbuild/protobuf";
import { ModelProtoSchema, TensorShapeProto_DimensionSchema, ValueInfoProtoSchema } from "onnx-buf";
import { count, InputError } from "../../core/errors.js";
import { checkLimit } from "../../core/limits.js";
import { hasPeer } from "../../core/peers.js";
import type { FeatureMatrix } from "../../table/schema.js";
import { Model, type ModelInfo } from "../model.js";
import type { Portable } from "../portable.js";
import type { ModelFile } from "../read/file.js";
import type { Recode } from "../read/recode.js";
import type { Input, Output } from "./ends.js";
import { trialRows } from "./features.js";
import { Attributes, BOOL, DOUBLE, FLOAT, INT32, INT64, STRING, tensorValues, type OnnxModel } from "./proto.js";
import { NATIVE, revive, type Runnable } from "./session.js";
import { missingText, UNSEEN, type TracedFeature } from "./trace.js";

const TYPE_NAMES = new Map([
  [FLOAT, "float32"],
  [DOUBLE, "float64"],
  [INT32, "int32"],
  [INT64, "int64"],
  [BOOL, "bool"],
  [STRING, "string"],
]);
const TRIAL_ROWS = 3;

type Run = (matrix: FeatureMatrix) => Promise<Float64Array>;

export interface Started {
  graph: Runnable;
  run: Run;
  /** The outputs for a few rows. */
  trial: Float64Array[];
  notes: string[];
}

export async function startRuntime(
  file: ModelFile,
  model: OnnxModel,
  inputs: Input[],
  output: Output,
  features: TracedFeature[],
): Promise<Started> {
  const { runtime = "auto" } = file.options;
  const rows = inputs.reduce((most, input) => Math.max(most, input.rows ?? 1), 0);
  checkLimit(
    file.limits,
    "cells",
    64 * rows * features.length,
    `${file.path}: a batch of the graph's fixed size, with its layers,`,
  );
  // The shapes that converters declare are often wrong, and ONNX Runtime works them out anyway.
  Object.assign(model.graph, {
    node: output.nodes,
    valueInfo: [],
    output: [create(ValueInfoProtoSchema, { name: output.name })],
  });
  const graph: Runnable = {
    path: file.path,
    runtime: runtime === "auto" ? (hasPeer(NATIVE) ? "node" : "web") : runtime,
    bytes: toBinary(ModelProtoSchema, model),
    inputs: inputs.map((input) => ({ ...input, typeName: TYPE_NAMES.get(input.type)! })),
    rows,
    isBinary: false,
    missing: features.map(({ labels }) => missingText([...labels])),
    unseen: UNSEEN,
  };
  const matrix = trialRows(features, TRIAL_ROWS);
  const run = await revive(graph);
  const answers = await run(matrix);
  const width = answers.length / TRIAL_ROWS;
  const trial = Array.from({ length: TRIAL_ROWS }, (_, row) => answers.subarray(row * width, (row + 1) * width));
  if (rows === 0) return { graph, run, trial, notes: [] };
  const freed = {
    ...graph,
    bytes: withAnyRows(model, inputs, rows),
    inputs: graph.inputs.map((input) => ({ ...input, rows: 0 })),
    rows: 0,
  };
  const batched = await ifAgreeing(freed, matrix, answers);
  if (batched) return { graph: freed, run: batched, trial, notes: [] };
  return {
    graph,
    run,
    trial,
    notes: [
      `The graph takes only ${count(rows, "row")} at a time, which is slow; export it with a dynamic batch size.`,
    ],
  };
}

/** PyTorch fixes the batch size at its example's, in the inputs and in the shapes given to Reshape. */
function withAnyRows(original: OnnxModel, inputs: Input[], rows: number): Uint8Array {
  const model = clone(ModelProtoSchema, original) as OnnxModel;
  const anyLength = create(TensorShapeProto_DimensionSchema, { value: { case: "dimParam", value: "rows" } });
  for (const { name, type } of model.graph.input) {
    const input = inputs.find((one) => one.name === name);
    if (input && type?.value.case === "tensorType")
      type.value.value.shape?.dim.splice(0, input.rows === undefined ? 0 : 1, anyLength);
  }
  const constants = new Map(model.graph.initializer.map((tensor) => [tensor.name, tensor]));
  for (const node of model.graph.node) {
    const value = node.opType === "Constant" && new Attributes(node).tensor("value");
    if (value) constants.set(node.output[0], value);
    const tensor = node.opType === "Reshape" ? constants.get(node.input[1]) : undefined;
    const shape = tensor?.dataType === INT64 ? (tensorValues(tensor) as number[]) : [];
    if (shape[0] !== rows) continue;
    // A length of 0 copies the input's, and one of -1 takes what is left.
    const freed = shape.with(0, shape.includes(-1) ? 0 : -1).map(BigInt);
    Object.assign(tensor!, { rawData: new Uint8Array(BigInt64Array.from(freed).buffer), int64Data: [] });
    node.attribute = [];
  }
  return toBinary(ModelProtoSchema, model);
}

async function ifAgreeing(graph: Runnable, matrix: FeatureMatrix, expected: Float64Array): Promise<Run | undefined> {
  try {
    const run = await revive(graph);
    const answers = await run(matrix);
    const tolerance = 1e-5 * expected.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    return answers.length === expected.length && answers.every((value, i) => Math.abs(value - expected[i]) <= tolerance)
      ? run
      : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

export class RuntimeModel extends Model {
  readonly #started: Started;
  readonly #check: Recode | undefined;

  constructor(info: ModelInfo, started: Started, check: Recode | undefined) {
    super(info);
    this.#started = started;
    this.#check = check;
  }

  async evaluate(matrix: FeatureMatrix): Promise<Float64Array> {
    return this.#started.run(this.#check?.(matrix) ?? matrix);
  }

  override portable(): Portable {
    return { module: "onnx/session.js", payload: this.#started.graph };
  }
}
