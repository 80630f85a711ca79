// An ONNX file's messages, and plain values out of them.
import path from "node:path";
import { fromBinary } from "@bufbuild/protobuf";
import {
  ModelProtoSchema,
  type AttributeProto,
  type GraphProto,
  type ModelProto,
  type NodeProto,
  type TensorProto,
} from "onnx-buf";
import { bytesOf } from "../../core/bytes.js";
import { quote } from "../../core/errors.js";
import { readBytes } from "../../core/files.js";
import { checkLimit } from "../../core/limits.js";
import { damaged, refusal, type ModelFile } from "../read/file.js";
import { hideLists, listsOf } from "./lists.js";

export type OnnxModel = ModelProto & { graph: GraphProto };
export type Value = number | string;

/** The element types that tables need, by ONNX's number for each. */
export const FLOAT = 1;
export const INT32 = 6;
export const INT64 = 7;
export const STRING = 8;
export const BOOL = 9;
export const DOUBLE = 11;

export async function decodeModel(file: ModelFile): Promise<OnnxModel> {
  let model: ModelProto;
  try {
    const { bytes, restore } = hideLists(file.bytes);
    model = fromBinary(ModelProtoSchema, bytes);
    restore(model.graph?.node ?? []);
  } catch {
    throw damaged(file, `the ONNX data is malformed within its ${file.bytes.length} bytes`);
  }
  if (!model.graph || model.opsetImport.length === 0)
    throw damaged(file, "the ONNX data lacks its graph or operator sets");
  const nodes = [...model.graph.node, ...model.functions.flatMap(({ node }) => node)];
  for (const node of nodes) {
    if (node.opType === "Loop")
      throw refusal(file, "the graph has a Loop, which might never end", "export the model without it");
    for (const { g } of node.attribute) for (const inner of g?.node ?? []) nodes.push(inner);
  }
  const attached = nodes.flatMap(({ attribute }) => attribute.flatMap(({ t, g }) => t ?? g?.initializer ?? []));
  await inlineWeights(file, [...model.graph.initializer, ...attached]);
  return model as OnnxModel;
}

/** PyTorch keeps weights in a second file. A model may name no file but one in its own folder. */
async function inlineWeights(file: ModelFile, tensors: TensorProto[]): Promise<void> {
  const contents = (file.companions ??= new Map<string, Uint8Array>());
  let total = 0;
  for (const tensor of tensors.filter(({ dataLocation }) => dataLocation !== 0)) {
    const entries = new Map(tensor.externalData.map(({ key, value }) => [key, value]));
    const name = (entries.get("location") ?? "").replace(/^\.\//, "");
    if (!/^[^/\\:\p{Cc}]+$/u.test(name) || name === "..") {
      throw refusal(
        file,
        `the weights are in ${quote(name)}, outside the model's folder`,
        'save one file, with onnx.save(onnx.load(path), "model.onnx")',
      );
    }
    if (!contents.has(name) && file.isDetached)
      throw damaged(file, `the weights in ${quote(name)} did not come with it`);
    if (!contents.has(name)) contents.set(name, await readBytes(path.join(path.dirname(file.path), name), file.limits));
    const [bytes, start] = [contents.get(name)!, Number(entries.get("offset") ?? 0)];
    const end = start + Number(entries.get("length") ?? bytes.length - start);
    if (!(start >= 0 && start <= end && end <= bytes.length))
      throw damaged(file, `${quote(name)} is too short for the weights`);
    checkLimit(file.limits, "fileBytes", (total += end - start), `${file.path}: the model with its weights`);
    Object.assign(tensor, { rawData: bytes.subarray(start, end), externalData: [], dataLocation: 0 });
  }
}

const text = (bytes: Uint8Array): string => bytesOf(bytes).toString();

const RAW = new Map<number, [size: number, read: (bytes: Buffer, at: number) => number]>([
  [FLOAT, [4, (bytes, at) => bytes.readFloatLE(at)]],
  [DOUBLE, [8, (bytes, at) => bytes.readDoubleLE(at)]],
  [INT32, [4, (bytes, at) => bytes.readInt32LE(at)]],
  [INT64, [8, (bytes, at) => Number(bytes.readBigInt64LE(at))]],
  [BOOL, [1, (bytes, at) => bytes[at]]],
  [2 /* uint8 */, [1, (bytes, at) => bytes[at]]],
]);

/** Undefined for other element types. */
export function tensorValues(tensor: TensorProto): Value[] | undefined {
  if (tensor.dataType === STRING) return tensor.stringData.map(text);
  const raw = RAW.get(tensor.dataType);
  if (!raw) return undefined;
  const bytes = bytesOf(tensor.rawData);
  if (bytes.length > 0) return Array.from({ length: bytes.length / raw[0] }, (_, i) => raw[1](bytes, i * raw[0]));
  return [...tensor.floatData, ...tensor.doubleData, ...tensor.int32Data, ...tensor.int64Data.map(Number)];
}

/** A node's attributes. One that is absent, or of another kind, reads as empty or as the fallback. */
export class Attributes {
  readonly #byName: Map<string, AttributeProto>;
  readonly #lists: Map<string, Value[]>;

  constructor(node: NodeProto) {
    this.#byName = new Map(node.attribute.map((attribute) => [attribute.name, attribute]));
    this.#lists = new Map(listsOf(node));
  }

  tensor(name: string): TensorProto | undefined {
    return this.#byName.get(name)?.t;
  }

  /** The first of `names` that is there, as a list. */
  values(...names: string[]): Value[] {
    const name = names.find((one) => this.#byName.has(one) || this.#lists.has(one))!;
    const found = this.#byName.get(name);
    if (!found) return this.#lists.get(name) ?? [];
    if (found.t) return tensorValues(found.t) ?? [];
    const single = [undefined, found.f, Number(found.i), text(found.s)][found.type];
    if (single !== undefined) return [single];
    return found.strings.length > 0
      ? found.strings.map(text)
      : found.ints.length > 0
        ? found.ints.map(Number)
        : found.floats;
  }

  numbers(...names: string[]): number[] {
    const values = this.values(...names);
    return typeof values[0] === "string" ? [] : (values as number[]);
  }

  number(name: string, fallback: number): number {
    return this.numbers(name)[0] ?? fallback;
  }

  text(name: string, fallback: string): string {
    return String(this.values(name)[0] ?? fallback);
  }
}
