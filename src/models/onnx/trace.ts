// Runs a graph on one row of unknowns, to learn the form of its output and the labels that it knows.
import type { NodeProto, TensorProto } from "onnx-buf";
import { InputError } from "../../core/errors.js";
import { ARITHMETIC } from "./arithmetic.js";
import { ensure, isColumn, type Cell, type Column } from "./cells.js";
import type { Input, Output } from "./ends.js";
import { LEARNED } from "./learned.js";
import { Attributes, BOOL, DOUBLE, FLOAT, STRING, tensorValues, type OnnxModel, type Value } from "./proto.js";
import { SHAPES } from "./shapes.js";
import { rounding, sizeOf, type Operator, type Step, type Tensor } from "./tensor.js";

export interface TracedFeature {
  type: number;
  /** For text: the labels that the graph looks for. A label's place is its code. */
  labels: Set<string>;
  /** Whether the text also goes where the trace cannot follow, so that other labels may matter too. */
  isOpen: boolean;
  /** Cells that ONNX Runtime refuses unless they hold one of the values. */
  demands: { column: Column; allowed: Set<Value> }[];
}

export interface Trace {
  features: TracedFeature[];
  /** Undefined where the output cannot be traced. */
  cells: Cell[] | undefined;
}

/** Stands for every label that the graph does not look for. */
export const UNSEEN = "\u{10FFFF}";

/** A tensor of text has no missing value. Converters write one of these for it. */
export function missingText(labels: readonly unknown[]): string {
  return ["", "nan", "None"].find((text) => labels.includes(text)) ?? "";
}

const OPERATORS = new Map<string, Operator>(Object.entries({ ...SHAPES, ...ARITHMETIC, ...LEARNED }));

/** Cells traced before a graph is left to ONNX Runtime, beyond what its inputs need. */
const [BUDGET, BUDGET_PER_FEATURE] = [2_000_000, 50];

export function traceGraph(model: OnnxModel, inputs: readonly Input[], output: Output): Trace {
  const features: TracedFeature[] = [];
  const values = new Map<string, Tensor | undefined>();
  for (const { name, type, shape, size, rows } of inputs) {
    const cells = Array.from({ length: size }, () =>
      inputColumn(
        features.length,
        features[features.push({ type, labels: new Set(), isOpen: false, demands: [] }) - 1],
      ),
    );
    values.set(name, { type, dims: rows === undefined ? shape : [1, ...shape], cells });
  }
  const stored = new Map(model.graph.initializer.map((tensor) => [tensor.name, tensor]));
  let left = BUDGET + BUDGET_PER_FEATURE * features.length;
  const context: Omit<Step, "inputs" | "attributes"> = {
    opset: Number(model.opsetImport.find(({ domain }) => domain === "" || domain === "ai.onnx")?.version ?? 1),
    spend: (cells) => ensure((left -= cells) >= 0),
    expects(column, labels, only) {
      const feature = features[column.feature];
      for (const label of labels) if (typeof label === "string") feature.labels.add(label);
      if (only) feature.demands.push({ column, allowed: new Set(labels) });
    },
  };
  for (const node of output.nodes) {
    const known = node.input.filter((name) => name && !stored.has(name)).map((name) => values.get(name));
    const results = known.includes(undefined)
      ? undefined
      : traceNode(node, context, (name) => values.get(name) ?? constant(stored.get(name)));
    node.output.forEach((name, i) => values.set(name, results?.[i]));
    const escaping = results ? [] : node.attribute.some(({ g }) => g) ? [...values.values()] : known;
    for (const tensor of escaping)
      if (tensor?.type === STRING)
        for (const cell of tensor.cells.filter(isColumn)) features[cell.feature].isOpen = true;
  }
  const result = values.get(output.name);
  return { features, cells: result?.type === FLOAT || result?.type === DOUBLE ? result.cells : undefined };
}

function traceNode(
  node: NodeProto,
  context: Omit<Step, "inputs" | "attributes">,
  read: (name: string) => Tensor,
): (Tensor | undefined)[] | undefined {
  const attributes = new Attributes(node);
  return attempt(() => {
    if (node.opType === "Constant") return [constant(attributes.tensor("value"))];
    const operator = OPERATORS.get(node.opType);
    ensure(operator && ["", "ai.onnx", "ai.onnx.ml"].includes(node.domain));
    return [
      operator({ ...context, attributes, inputs: node.input.map((name) => (name ? read(name) : undefined!)) }),
    ].flat();
  });
}

/** Undefined for a graph that is beyond the trace. A malformed one is too, and ONNX Runtime will say what is wrong. */
export function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof InputError) throw error;
    return undefined;
  }
}

function constant(tensor: TensorProto | undefined): Tensor {
  ensure(tensor);
  const [dims, cells] = [tensor.dims.map(Number), tensorValues(tensor)];
  ensure(
    cells &&
      cells.length === sizeOf(dims) &&
      dims.length <= 8 &&
      dims.every((length) => length > 0 || dims.length === 1),
  );
  return { type: tensor.dataType, dims, cells };
}

function inputColumn(feature: number, traced: TracedFeature): Column {
  const { type } = traced;
  const common = { kind: "column", feature, cost: 1 } as const;
  if (type === BOOL) return { ...common, form: "steps", at: rounding(type), edges: () => [-Number.MIN_VALUE, 0] };
  if (type !== STRING) {
    return {
      ...common,
      form: "monotone",
      at: rounding(type),
      edges: () => [],
      plain: type === FLOAT ? "float" : type === DOUBLE ? "double" : undefined,
    };
  }
  let known: { labels: string[]; missing: string } | undefined;
  return {
    ...common,
    form: "steps",
    at(code) {
      known ??= { labels: [...traced.labels], missing: missingText([...traced.labels]) };
      return code === code ? (known.labels[Math.max(0, code)] ?? UNSEEN) : known.missing;
    },
    edges: () => Array.from(traced.labels, (_, code) => code),
  };
}
