// Builds ONNX graphs that the converters do not write.
import { create, toBinary } from "@bufbuild/protobuf";
import { ModelProtoSchema } from "onnx-buf";

export const TYPES = { float: 1, uint8: 2, int32: 6, int64: 7, string: 8, bool: 9, double: 11 };
type Type = keyof typeof TYPES;

const LEARNED =
  /^(Tree|Linear|Scaler|Imputer|OneHotEncoder|LabelEncoder|Binarizer|Normalizer|CategoryMapper|ArrayFeature|ZipMap)/;

export function tensor(type: Type, dims: number[], values: number[], name = "") {
  const data = { float: { floatData: values }, double: { doubleData: values } }[type as string];
  return {
    name,
    dataType: TYPES[type],
    dims: dims.map(BigInt),
    ...(data ?? (type === "int64" ? { int64Data: values.map(BigInt) } : { int32Data: values })),
  };
}

/** Numbers are integers unless they come in a Float32Array, or are wrapped as { float }. */
function attribute([name, value]: [string, any]) {
  if (value instanceof Float32Array) return { name, type: 6, floats: [...value] };
  if (typeof value === "number") return { name, type: 2, i: BigInt(value) };
  if (typeof value === "string") return { name, type: 3, s: Buffer.from(value) };
  if ("float" in value) return { name, type: 1, f: value.float };
  if (!Array.isArray(value)) return { name, type: 4, t: value };
  return typeof value[0] === "string"
    ? { name, type: 8, strings: value.map((text) => Buffer.from(text)) }
    : { name, type: 7, ints: value.map(BigInt) };
}

/** `wiring` is such as "y = Add(x, b)". */
export function node(wiring: string, attributes: object = {}) {
  const [, outputs, opType, inputs] = /^(.*) = (\w+)\((.*)\)$/.exec(wiring)!;
  const domain = LEARNED.test(opType) ? "ai.onnx.ml" : "";
  return {
    opType,
    domain,
    input: inputs.split(", "),
    output: outputs.split(", "),
    attribute: Object.entries(attributes).map(attribute),
  };
}

/** A length of 0 is left open. */
export function port(name: string, type: Type, dims?: number[]) {
  const dim = dims?.map((length) => (length ? { value: { case: "dimValue", value: BigInt(length) } } : {}));
  return { name, type: { value: { case: "tensorType", value: { elemType: TYPES[type], shape: dim && { dim } } } } };
}

export function graph(
  input: object[],
  nodes: object[],
  { initializer = [] as object[], output = [port("y", "float")], ml = 3 } = {},
) {
  const opsetImport = [
    { domain: "", version: 17n },
    { domain: "ai.onnx.ml", version: BigInt(ml) },
  ];
  return toBinary(
    ModelProtoSchema,
    create(ModelProtoSchema, {
      irVersion: 10n,
      opsetImport,
      graph: { name: "test", input, node: nodes, initializer, output },
    } as any),
  );
}

export interface Stump {
  input: number;
  mode: string;
  level: number;
  missing: number;
}

/** The attributes of one-split trees. `weights` gives the weights of a leaf, by target, from its number. */
export function stumps(prefix: string, splits: Stump[], weights: (leaf: number) => number[]) {
  const byNode = <Item>(make: (split: Stump, tree: number) => Item[]) => splits.flatMap(make);
  const entries = byNode((_, tree) =>
    [1, 2].flatMap((id) => weights(2 * tree + id - 1).map((weight, target) => ({ tree, id, target, weight }))),
  );
  return {
    nodes_treeids: byNode((_, tree) => [tree, tree, tree]),
    nodes_nodeids: byNode(() => [0, 1, 2]),
    nodes_featureids: byNode(({ input }) => [input, 0, 0]),
    nodes_modes: byNode(({ mode }) => [`BRANCH_${mode}`, "LEAF", "LEAF"]),
    nodes_values: new Float32Array(byNode(({ level }) => [level, 0, 0])),
    nodes_missing_value_tracks_true: byNode(({ missing }) => [missing, 0, 0]),
    nodes_truenodeids: byNode(() => [1, 0, 0]),
    nodes_falsenodeids: byNode(() => [2, 0, 0]),
    [`${prefix}_treeids`]: entries.map(({ tree }) => tree),
    [`${prefix}_nodeids`]: entries.map(({ id }) => id),
    [`${prefix}_ids`]: entries.map(({ target }) => target),
    [`${prefix}_weights`]: Float32Array.from(entries, ({ weight }) => weight),
  };
}
