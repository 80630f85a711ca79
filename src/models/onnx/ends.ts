// The two ends of a graph: which features its inputs take, and which of its outputs is explained.
import type { GraphProto, NodeProto, ValueInfoProto } from "onnx-buf";
import { optionName, quote, quoteList } from "../../core/errors.js";
import { checkCount, damaged, refusal, type ModelFile } from "../read/file.js";
import { Attributes, BOOL, DOUBLE, FLOAT, INT32, INT64, STRING, tensorValues, type Value } from "./proto.js";

export interface Input {
  name: string;
  type: number;
  /** The shape of one row's values, and how many there are. */
  shape: number[];
  size: number;
  /** How many rows a run must have: 0 for any number, and undefined where the input has no axis for rows. */
  rows: number | undefined;
}

export function tensorType({ type }: ValueInfoProto): { type: number; dims?: number[] } | undefined {
  if (type?.value.case !== "tensorType") return undefined;
  const { elemType, shape } = type.value.value;
  return {
    type: elemType,
    dims: shape?.dim.map(({ value }) => (value.case === "dimValue" ? Math.max(0, Number(value.value)) : 0)),
  };
}

export function readInputs(file: ModelFile, graph: GraphProto): Input[] {
  // Old exporters list the weights among the inputs.
  const weights = new Set(graph.initializer.map(({ name }) => name));
  const declared = graph.input.filter(({ name }) => !weights.has(name));
  const inputs = declared.map((entry): Input => {
    const { name } = entry;
    const { type = 0, dims = [0, 0] } = tensorType(entry) ?? {};
    if (![FLOAT, DOUBLE, INT32, INT64, BOOL, STRING].includes(type)) {
      throw refusal(
        file,
        `the input ${quote(name)} is not a tensor of float, double, int32, int64, bool or string`,
        "export the model with one of those",
      );
    }
    const hasRows = dims.length > 1 || (dims.length === 1 && (dims[0] <= 1 || declared.length > 1));
    let shape = hasRows ? dims.slice(1) : dims;
    if (shape.includes(0)) {
      if (declared.length > 1 || shape.length > 1 || !file.options.features) {
        throw refusal(
          file,
          `the input ${quote(name)} has no fixed number of columns`,
          `export it with one, or name them with ${optionName("features", "loadModel")}`,
        );
      }
      shape = [file.options.features.length];
    }
    return { name, type, shape, size: shape.reduce((a, b) => a * b, 1), rows: hasRows ? dims[0] : undefined };
  });
  checkCount(
    file,
    inputs.reduce((sum, { size }) => sum + size, 0),
    "feature",
  );
  return inputs;
}

/** An input for each column gives the names. One input for all of them gives none. */
export function inputNames(inputs: readonly Input[]): { names: string[]; named: boolean } {
  const names = inputs.flatMap(({ name, size }) =>
    Array.from({ length: size }, (_, j) => (size > 1 ? `${name}[${j}]` : name)),
  );
  return { names, named: inputs.length > 1 && names.length === inputs.length };
}

export interface Output {
  name: string;
  /** The nodes that it depends on, each after those that it reads. */
  nodes: NodeProto[];
  /** A classifier's classes: empty where the file does not list them, and undefined if it gives no class. */
  classes: Value[] | undefined;
}

export function chooseOutput(file: ModelFile, graph: GraphProto): Output {
  const producers = new Map(graph.node.flatMap((node) => node.output.map((name): [string, NodeProto] => [name, node])));
  const isScore = (entry: ValueInfoProto): boolean => [FLOAT, DOUBLE, undefined].includes(tensorType(entry)?.type);
  const scores = graph.output.filter(isScore);
  const wanted = file.options.output;
  const chosen =
    wanted === undefined
      ? (scores.find(({ name }) => /prob|score/i.test(name)) ?? scores[0])
      : scores.find(({ name }) => name === wanted);
  if (scores.length === 0)
    throw refusal(file, "the graph gives no scores, only labels", "export it with probabilities, as soft voting has");
  if (!chosen)
    throw refusal(
      file,
      `the graph has no output of numbers named ${quote(wanted)}`,
      `use one of ${quoteList(scores.map(({ name }) => name))}`,
    );
  // A ZipMap turns the scores into dictionaries, which ONNX Runtime cannot hand to JavaScript.
  let [name, zip] = [chosen.name, producers.get(chosen.name)];
  for (let steps = 0; zip?.opType === "Identity" && steps < graph.node.length; steps++)
    zip = producers.get(zip.input[0]);
  if (zip?.opType === "ZipMap") name = zip.input[0];
  const nodes = ancestors(file, name, producers);
  const isClassifier =
    zip?.opType === "ZipMap" || graph.output.some((entry) => !isScore(entry) && /label|class/i.test(entry.name));
  return {
    name,
    nodes,
    classes: isClassifier ? classesOf(graph, zip?.opType === "ZipMap" ? [zip] : nodes) : undefined,
  };
}

function classesOf(graph: GraphProto, nodes: NodeProto[]): Value[] {
  const listed = nodes.map((node) =>
    new Attributes(node).values("classlabels_strings", "classlabels_int64s", "classlabels_ints"),
  );
  const stored = graph.initializer.find(({ name }) => name === "classes");
  return (nodes.length > 1 && stored && tensorValues(stored)) || (listed.findLast(({ length }) => length > 0) ?? []);
}

/** A subgraph may read any value of the graph around it. */
function namesRead(node: NodeProto): string[] {
  const inner = node.attribute.flatMap(({ g }) =>
    g ? [...g.node.flatMap(namesRead), ...g.output.map(({ name }) => name)] : [],
  );
  return [...node.input, ...inner];
}

function ancestors(file: ModelFile, output: string, producers: Map<string, NodeProto>): NodeProto[] {
  const [done, open] = [new Set<NodeProto>(), new Set<NodeProto>()];
  const pending = [{ name: output, isExit: false }];
  while (pending.length > 0) {
    const { name, isExit } = pending.pop()!;
    const node = name ? producers.get(name) : undefined;
    if (!node || done.has(node)) continue;
    if (isExit) done.add(node);
    else if (open.size === open.add(node).size) throw damaged(file, `the value ${quote(name)} depends on itself`);
    else pending.push({ name, isExit: true }, ...namesRead(node).map((read) => ({ name: read, isExit: false })));
  }
  return [...done];
}
