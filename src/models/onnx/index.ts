// An ONNX graph becomes a sum of trees or of parts where it is one, and otherwise runs in ONNX Runtime.
import { optionName } from "../../core/errors.js";
import { Forest } from "../forest.js";
import { applyLink, type Link } from "../link.js";
import type { Model, ModelInfo } from "../model.js";
import { numberedOutputs } from "../names.js";
import { allowOptions, checkCount, outputNames, refusal, rereading, type ModelFile } from "../read/file.js";
import { BINARY, IDENTITY, LOG_SCALE, meaning, MULTICLASS, PLAIN, type Meaning } from "../read/meanings.js";
import type { Structure } from "../structure.js";
import { SumModel } from "../sum.js";
import { isLinked, type Cell } from "./cells.js";
import { compile } from "./compile.js";
import { chooseOutput, readInputs, type Output } from "./ends.js";
import { readSchema, trialRows, valueCheck } from "./features.js";
import { decodeModel } from "./proto.js";
import { RuntimeModel, startRuntime } from "./runtime.js";
import { attempt, traceGraph } from "./trace.js";

type Described = Meaning & Pick<ModelInfo, "outputs">;

export async function readOnnx(file: ModelFile): Promise<Model> {
  allowOptions(file, "an ONNX model", ["margin", "runtime", "output"]);
  const model = await decodeModel(file);
  const [inputs, output] = [readInputs(file, model.graph), chooseOutput(file, model.graph)];
  const { features, cells } = traceGraph(model, inputs, output);
  const schema = readSchema(file, inputs, features);
  const check = valueCheck(file, schema, features);
  const producer = `${model.producerName} ${model.producerVersion}`.trim().slice(0, 60);
  const infoOf = (described: Described, library: string, notes: string[]): ModelInfo => {
    return {
      library: producer ? `${library} (from ${producer})` : library,
      source: file.path,
      ...described,
      outputs: outputNames(file, described.outputs),
      schema,
      notes,
    };
  };

  const mayCompile = cells && cells.length > 0 && (file.options.runtime ?? "auto") === "auto";
  const isBinary = cells?.length === 2 && (output.classes !== undefined || isSoftmax(cells[0]));
  const compiled = mayCompile ? attempt(() => compile(file, isBinary ? cells.slice(1) : cells)) : undefined;
  if (compiled) {
    const structure = { ...compiled, recode: check, link: file.options.margin ? undefined : compiled.link };
    const plain = infoOf(
      { ...PLAIN, outputs: numberedOutputs(checkCount(file, compiled.intercept.length, "output"), "output") },
      "ONNX",
      [],
    );
    const trial = assemble(file, plain, { ...structure, link: undefined, recode: undefined }).evaluate(
      trialRows(features, 1),
    );
    const answers = applyLink(compiled.link ?? IDENTITY, trial, trial.length);
    return assemble(file, infoOf(describeCompiled(file, output, compiled, answers), "ONNX", []), structure);
  }

  if (file.options.margin)
    throw refusal(
      file,
      "the graph runs in ONNX Runtime, which gives only its final output",
      `leave out ${optionName("margin")}, or export the scores`,
    );
  const started = await startRuntime(file, model, inputs, output, features);
  const { described, isBinary: keepsSecond } = describeRun(file, output, started.trial);
  started.graph.isBinary = keepsSecond;
  const info = infoOf(described, `ONNX in onnxruntime-${started.graph.runtime}`, started.notes);
  return new RuntimeModel(info, started, check);
}

/** What a graph that runs in ONNX Runtime gives, judged by its last operator and its answers for a few rows. */
function describeRun(
  file: ModelFile,
  output: Output,
  trial: Float64Array[],
): { described: Described; isBinary: boolean } {
  const width = checkCount(file, trial[0].length, "output");
  const last =
    output.nodes.findLast(({ opType }) => !/^(Identity|Cast|Reshape|Flatten|Squeeze)$/.test(opType))?.opType ?? "";
  const isClassifier = output.classes !== undefined || /^(Sigmoid|Softmax|LogSoftmax)$/.test(last);
  if (!isClassifier) return { described: { ...PLAIN, outputs: numberedOutputs(width, "output") }, isBinary: false };
  const isBinary = width === 2 && last !== "Sigmoid";
  const isChance = last === "Sigmoid" || trial.every(areChances);
  const units = last === "LogSoftmax" ? "log probability" : isChance ? "probability" : "score";
  const outputs = classNames(output, isBinary ? 1 : width);
  return { described: { ...meaning("classification", IDENTITY, units), outputs }, isBinary };
}

const isSoftmax = (cell: Cell): boolean => isLinked(cell) && cell.link === "softmax" && cell.scores.length === 2;

function areChances(row: Float64Array): boolean {
  return row.every((value) => value >= -1e-4 && value <= 1 + 1e-4) && Math.abs(row.reduce((a, b) => a + b) - 1) < 1e-4;
}

function classNames({ classes = [] }: Output, outputs: number): string[] {
  const names = classes
    .slice(outputs === 1 ? 1 : 0)
    .map((label) => (typeof label === "string" ? label : `class ${label}`));
  return names.length === outputs && new Set(names).size === outputs ? names : numberedOutputs(outputs, "class");
}

const MARGINS: Partial<Record<Link["name"], Meaning>> = { logistic: BINARY, softmax: MULTICLASS, exp: LOG_SCALE };

function describeCompiled(
  file: ModelFile,
  output: Output,
  { kind, link }: Structure,
  answers: Float64Array,
): Described {
  const margin = link && MARGINS[link.name];
  if (file.options.margin && !margin)
    throw refusal(file, "the graph ends in no sigmoid, softmax or exponential", `leave out ${optionName("margin")}`);
  const isClassifier = output.classes !== undefined || margin?.task === "classification";
  const outputs = isClassifier ? classNames(output, answers.length) : numberedOutputs(answers.length, "output");
  if (file.options.margin) return { ...margin!, outputs };
  // With no link, a forest's votes are probabilities, and a linear classifier's scores are not.
  const isChance =
    margin !== undefined ||
    (kind === "trees" && areChances(answers.length > 1 ? answers : Float64Array.of(answers[0], 1 - answers[0])));
  return {
    ...(isClassifier ? meaning("classification", IDENTITY, isChance ? "probability" : "score") : PLAIN),
    outputs,
  };
}

function assemble(file: ModelFile, info: ModelInfo, structure: Structure): Forest | SumModel {
  const [{ intercept, recode }, portable] = [structure, rereading(file)];
  if (structure.kind === "parts" || structure.link) return new SumModel(info, structure, { portable });
  return new Forest(info, { trees: [...structure.trees], intercept, recoding: recode && { recode, portable } });
}
