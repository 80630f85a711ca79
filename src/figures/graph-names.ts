// What the figures of a graph's explanation call its classes, its subject and its prediction.
import { count } from "../core/errors.js";
import { describeSubject } from "../gnn/explainers/describe.js";
import type { GraphExplanation } from "../gnn/explainers/explanation.js";
import { NodeSet } from "../graph/sets.js";
import { number } from "./draw/format.js";
import { displayName, lookUp, type FigureOptions } from "./options.js";

const knownClasses = new WeakMap<NodeSet, string[]>();

/** Labels that are text are numbered in sorted order, as in reading and training. */
export function textClasses(set: NodeSet): string[] {
  if (!knownClasses.has(set)) {
    const labels = Array.isArray(set.y?.values) ? [...new Set(set.y.values)] : [];
    knownClasses.set(set, labels.filter((label) => label !== null).sort());
  }
  return knownClasses.get(set)!;
}

function writtenClass(set: NodeSet, label: number): string | undefined {
  const written = set.attributes.className?.values;
  const text = written?.[Array.prototype.indexOf.call(set.y?.values ?? [], label)];
  return typeof text === "string" ? text : textClasses(set)[label];
}

/** The user's name for "class 2", or else the text that it stands for in a model or in a set's labels. */
export function className(options: FigureOptions, label: number, source?: NodeSet | readonly string[]): string {
  const text = source instanceof NodeSet ? writtenClass(source, label) : source?.[label];
  return lookUp(options.names, `class ${label}`) ?? displayName(options, text ?? `class ${label}`);
}

/** One of the classes that the explained model predicts. */
export function predictedName(why: GraphExplanation, options: FigureOptions, label: number): string {
  const { level, mode } = why.provenance;
  if (level === "link" && mode === "binary")
    return lookUp(options.names, `class ${label}`) ?? ["no link", "a link"][label];
  return className(options, label, why.classNames ?? (level === "node" ? why.graph.nodeSet(why.type) : undefined));
}

/** What an outcome's score is. */
export function scoreName(why: GraphExplanation, options: FigureOptions): string {
  const { target, provenance } = why;
  const isMean = target.length > 1;
  if (provenance.mode === "regression") return isMean ? "Mean prediction" : "Prediction";
  const isOneClass = target.every((label) => label === target[0]);
  const which = provenance.explains === "model" ? "predicted" : "given";
  const name = isOneClass ? predictedName(why, options, target[0]) : `each ${provenance.level}'s ${which} class`;
  return `${isMean ? "Mean probability" : "Probability"} of ${name}`;
}

export function subjectName(why: GraphExplanation, options: FigureOptions): string {
  const { graph, index, provenance, type } = why;
  if (index.length > 1 || provenance.level !== "node") return describeSubject(why);
  const name = graph.nodeSet(type).names?.[index[0]];
  if (graph.heterogeneous) return `${displayName(options, graph.nodeSet(type).type)} ${name ?? index[0]}`;
  return name ?? `node ${index[0]}`;
}

export function methodText({ provenance: { method, seeds, threshold } }: GraphExplanation): string {
  const cut = threshold && `${threshold.type} threshold ${number(threshold.value)}`;
  return `Method: ${[method, seeds.length > 1 && `mean of ${count(seeds.length, "seed")}`, cut].filter(Boolean).join(", ")}.`;
}
