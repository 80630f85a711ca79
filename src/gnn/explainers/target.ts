// Reads what a model's outputs mean, and what the explanation is to aim at.
import { count, InputError, quote } from "../../core/errors.js";
import { checkValue, isList, isRecord } from "../../core/options.js";
import type { Attribute } from "../../graph/attributes.js";
import type { Graph } from "../../graph/graph.js";
import type { Matrix } from "../../tensors/index.js";
import { modelOf, type Gnn } from "../gnn.js";
import { Network } from "../network.js";
import { classCount, likeliestClasses, Objective } from "./objective.js";
import type { SubjectOptions } from "./options.js";
import type { Meaning, Returns } from "./result.js";
import { wholeIndex, type Rows } from "./subject.js";

export interface Question {
  caller: string;
  gnn: Gnn;
  graph: Graph;
  rows: Rows;
  options: SubjectOptions;
  /** What is assumed gets a sentence here. */
  notes: string[];
}

export function explainsOf(caller: string, { explains, target }: SubjectOptions): "model" | "phenomenon" {
  if (explains === "phenomenon" && target === undefined) {
    throw new InputError(`${caller}: explaining a phenomenon needs a target; give a class, or labels such as graph.y.`);
  }
  if (explains === "model" && target !== undefined) {
    throw new InputError(
      `${caller}: the model's own prediction takes no target; leave it out, or set explains to "phenomenon".`,
    );
  }
  return target === undefined ? "model" : "phenomenon";
}

/** `output` is the model's own, at the explained rows. */
export function resolveObjective(question: Question, output: Matrix, usualReturns?: Returns): Objective {
  const { caller, options } = question;
  if (!output.values.every(Number.isFinite)) {
    throw new InputError(
      `${caller}: the model's output there is not finite; check its weights and the graph's features.`,
    );
  }
  const width = output.shape[1];
  const labels = explainsOf(caller, options) === "phenomenon" ? labelsAt(question, width) : undefined;
  const meaning = readMeaning(question, output, labels, usualReturns);
  if (labels) return new Objective(meaning, checkLabels(question, meaning, labels));
  const own = meaning.mode === "regression" ? output.values : likeliestClasses(meaning, output.values);
  return new Objective(meaning, Float64Array.from(own));
}

function readMeaning(question: Question, output: Matrix, labels: Float64Array | undefined, usual?: Returns): Meaning {
  const { caller, gnn, rows, options, notes } = question;
  const width = output.shape[1];
  if (isRegression(question, width, labels)) {
    if (options.returns && options.returns !== "raw") {
      throw new InputError(
        `${caller}: a regression returns "raw" values, not ${quote(options.returns)}; leave out returns.`,
      );
    }
    if ((options.output ?? 0) >= width) {
      throw new InputError(
        `${caller}: output is ${options.output}, but the model has ${count(width, "output")}, counted from 0.`,
      );
    }
    return { mode: "regression", gives: "raw", returns: "raw", width, output: options.output };
  }
  if (options.output !== undefined) {
    throw new InputError(
      `${caller}: output picks a column of a regression; give a class as target, or set mode to "regression".`,
    );
  }
  const mode = width === 1 ? "binary" : "multiclass";
  if (options.mode && options.mode !== mode) {
    throw new InputError(
      `${caller}: mode is ${quote(options.mode)}, but a classifier with ${count(width, "output")} is ${quote(mode)}; leave out mode.`,
    );
  }
  // How a user's function or an ONNX file ends cannot be seen, so its values have to tell.
  const isHidden = rows.level !== "link" && gnn.returns === "raw" && isBlackBox(gnn);
  const claim = options.returns ?? (width > 1 ? "probabilities" : "raw");
  const gives = isHidden && fits(output, claim) ? claim : statedScale(question);
  if (gnn.task?.mode === "binary" && mode === "multiclass" && gives === "raw") {
    notes.push(
      'The model was trained for a yes or no in each output, but probabilities here are a softmax over them; to explain one, set mode to "regression" and give output.',
    );
  }
  if (options.returns && options.returns !== "raw" && options.returns !== gives) {
    notes.push(`The model's outputs are ${gives}, and were turned into ${options.returns}.`);
  }
  const returns = options.returns === "raw" ? gives : (options.returns ?? usual ?? gives);
  return { mode, gives, returns, width };
}

/** A link's score is a dot product, and so a logit, whatever the last activation of its two ends. */
function statedScale({ gnn, rows }: Question): Returns {
  return rows.level === "link" ? "raw" : gnn.returns;
}

/** Whether the model is an ONNX file, or holds a function of the user's. */
export function isBlackBox(gnn: Gnn): boolean {
  const model = modelOf(gnn);
  return !(model instanceof Network) || model.isCustom;
}

function fits({ values, shape: [rows, width] }: Matrix, returns: Returns): boolean {
  if (returns === "raw") return true;
  const shares = returns === "probabilities" ? values : values.map(Math.exp);
  const sum = (row: number): number => shares.subarray(row * width, (row + 1) * width).reduce((a, b) => a + b);
  const sumsToOne =
    width === 1 || Array.from({ length: rows }, (_, row) => sum(row)).every((total) => Math.abs(total - 1) < 1e-4);
  return sumsToOne && shares.every((share) => share >= 0 && share <= 1);
}

function isRegression(question: Question, width: number, labels: Float64Array | undefined): boolean {
  const { gnn, graph, rows, options, notes } = question;
  if (options.mode) return options.mode === "regression";
  if (gnn.task?.level === rows.level) return gnn.task.mode === "regression";
  if ((options.returns ?? "raw") !== "raw" || statedScale(question) !== "raw") return false;
  const y =
    rows.level === "link" ? undefined : rows.level === "graph" ? graph.graphAttributes.y : graph.nodeSet(rows.type).y;
  const isClasses =
    (y && areClasses(y, width)) ??
    (labels && labels.length === rows.index.length && labels.every((label) => isClass(label, width)));
  const found = !(isClasses ?? (width > 1 || rows.level === "link"));
  if (found || (width === 1 && rows.level !== "link")) {
    const [taken, other] = found
      ? ["a regression", width === 1 ? "binary" : "multiclass"]
      : ["a binary classifier", "regression"];
    notes.push(`The model was taken for ${taken}; if it is not, set mode to "${other}".`);
  }
  return found;
}

/** A blank label is -1. With several outputs, any whole number passes, so that a wrong class gets its own message. */
function isClass(label: number, width: number): boolean {
  return Number.isInteger(label) && (width > 1 || Math.abs(label) <= 1);
}

const verdicts = new WeakMap<Attribute, Map<number, boolean>>();

/** Looks at all of a graph's labels only once. */
function areClasses(y: Attribute, width: number): boolean {
  if (!verdicts.has(y)) verdicts.set(y, new Map());
  const known = verdicts.get(y)!;
  if (!known.has(width)) {
    const isOneHot = y.values.length > y.shape[0];
    const test = (label: unknown): boolean =>
      typeof label !== "number" || Number.isNaN(label) || isClass(label, isOneHot ? 1 : width);
    known.set(width, (y.values as unknown[]).every(test));
  }
  return known.get(width)!;
}

function listOf(target: SubjectOptions["target"]): ArrayLike<unknown> {
  return (isRecord(target) && !isList.accepts(target) ? target.values : target) as ArrayLike<unknown>;
}

/** The target's labels, if it has them for every row of the output. */
export function labelsOfAll(target: SubjectOptions["target"], rowCount: number): ArrayLike<unknown> | undefined {
  const list = listOf(target);
  return isList.accepts(list) && list.length > 0 && list.length % rowCount === 0 ? list : undefined;
}

/** The target's numbers at the explained rows: one a row, or `width` a row. */
function labelsAt(
  { caller, rows: { index, rowCount, level }, options: { target } }: Question,
  width: number,
): Float64Array {
  if (typeof target === "number") return new Float64Array(index.length).fill(target);
  const list = listOf(target);
  checkValue(`${caller}: target.values`, list, isList);
  const isNested = isList.accepts(list[0]);
  const sizes = isNested ? [1] : [1, width];
  const readings = sizes.flatMap((size) => [true, false].map((isWhole) => ({ size, isWhole })));
  const reading = readings.find(({ size, isWhole }) => list.length === size * (isWhole ? rowCount : index.length));
  if (!reading) {
    const wanted = `all ${count(rowCount, level === "link" ? "pair" : level)}, or for the ${index.length} explained`;
    throw new InputError(`${caller}: target has ${count(list.length, "label")}; give them for ${wanted}.`);
  }
  const { size, isWhole } = reading;
  const found = Array.from(index).flatMap((id, row) => {
    const start = size * (isWhole ? id : row);
    return Array.from({ length: size }, (_, j) => list[start + j]).flatMap((label) =>
      isList.accepts(label) ? Array.from(label as unknown[]) : [label],
    );
  });
  const odd = found.findIndex(
    (label) => !["number", "bigint", "boolean"].includes(typeof label) || !Number.isFinite(Number(label)),
  );
  if (odd >= 0)
    throw new InputError(`${caller}: target holds ${quote(found[odd])} for an explained row; give a number.`);
  return Float64Array.from(found, Number);
}

function checkLabels({ caller, graph, rows }: Question, meaning: Meaning, labels: Float64Array): Float64Array {
  const [rowCount, { mode, width, output }] = [rows.index.length, meaning];
  if (mode === "regression" && output !== undefined && labels.length === rowCount) {
    return new Float64Array(rowCount * width).map((_, at) => labels[Math.floor(at / width)]);
  }
  if (labels.length !== rowCount * (mode === "regression" ? width : 1)) {
    const wanted = mode === "regression" ? `${count(width, "value")}, or pick one with output` : "one class";
    throw new InputError(`${caller}: target has ${count(labels.length / rowCount, "number")} a row; give ${wanted}.`);
  }
  const classes = classCount(meaning);
  const odd =
    mode === "regression" ? -1 : labels.findIndex((label) => !Number.isInteger(label) || label < 0 || label >= classes);
  if (odd < 0) return labels;
  const place = `${rows.level} ${wholeIndex(graph, rows)[odd]}`;
  throw new InputError(
    `${caller}: the target of ${place} is ${labels[odd]}, but the model's classes run from 0 to ${classes - 1}.`,
  );
}
