// Whatever a model is trained or judged on, as one shape: a graph, the results to read, and their labels.
import { InputError, quote } from "../../core/errors.js";
import { either, isList, isRecord, isText, rule, type Rule } from "../../core/options.js";
import { createRandom, shuffle } from "../../core/random.js";
import { allIds, idsWhere, own, selectedIds, type Selection } from "../../graph/arrays.js";
import { takeRows, type Attribute, type Attributes } from "../../graph/attributes.js";
import { batchGraphs } from "../../graph/batching.js";
import { Graph } from "../../graph/graph.js";
import { findType, suggest } from "../../graph/schema.js";
import { splitName } from "../../graph/sets.js";
import type { LinkSplit } from "../../graph/split-links.js";
import { AnchorBatch } from "../../sampling/anchor.js";
import { Batch, inTypeOrder } from "../../sampling/batch.js";
import { LinkBatch } from "../../sampling/link.js";
import { Loader } from "../../sampling/loader.js";
import { cropGraphs } from "../crop.js";
import type { GnnTask } from "../gnn.js";
import type { Readout } from "../readout.js";
import { anchorLesson, edgeLessons, linkBatchLesson, splitLessons } from "./links.js";

/** A graph; small graphs; a loader, or any async iterable of batches or graphs; or one part or all of `splitLinks`. */
export type TrainingData =
  | Graph
  | readonly Graph[]
  | AsyncIterable<Batch | Graph>
  | LinkSplit
  | Record<"train" | "validation" | "test", LinkSplit>;

/** Some of the data: a split's name, or ids or a mask of nodes, edges or graphs. */
export type Part = string | Selection;

export const isPart: Rule = rule("a split's name, ids or a mask", either(isText, isList).accepts);

export interface Lesson {
  graph: Graph;
  readout: Readout;
  /** A row for each row of the readout. */
  labels: Attribute;
  level: GnnTask["level"];
  /** The node or edge type, in a heterogeneous graph. */
  type?: string;
}

export interface Course {
  /** Lessons in an epoch, if that is known. */
  length?: number;
  /** All the labels, where they are at hand. */
  labels?: Attribute;
  epoch(epoch: number): Iterable<Lesson> | AsyncIterable<Lesson>;
}

export interface CourseOptions {
  caller: string;
  level: GnnTask["level"];
  type?: string;
  target?: string;
  batchSize?: number;
  seed: number;
  /** Whether order and negatives are drawn afresh for each epoch. */
  isTraining: boolean;
}

/** The things in memory that labels belong to, of which any can be taught. */
export interface Members {
  size: number;
  noun: string;
  attributes: Attributes;
  course(ids: Int32Array, isTraining: boolean): Course;
}

const DEFAULT_BATCH = 32;
const JUDGED_BATCH = 1024;

const isLinkSplit = (data: unknown): data is LinkSplit =>
  isRecord(data) && data.graph instanceof Graph && isRecord(data.links) && isRecord(data.negatives);
export const isLinkSplits = (data: unknown): data is Record<string, LinkSplit> =>
  isRecord(data) && [data.train, data.validation, data.test].every(isLinkSplit);
const isStream = (data: unknown): data is AsyncIterable<unknown> => isRecord(data) && Symbol.asyncIterator in data;
const isGraphs = (data: unknown): data is Graph[] =>
  Array.isArray(data) && data.length > 0 && data.every((item) => item instanceof Graph);

export function isData(data: unknown): data is TrainingData {
  return data instanceof Graph || isGraphs(data) || isStream(data) || isLinkSplit(data) || isLinkSplits(data);
}

export function checkData(caller: string, data: unknown): void {
  if (!isData(data))
    throw new InputError(
      `${caller}: the data must be a Graph, an array of them, a loader or the result of splitLinks, not ${quote(data)}.`,
    );
}

export function labelsIn({ caller, target = "y" }: CourseOptions, attributes: Attributes, noun: string): Attribute {
  const labels = own(attributes, target);
  if (labels) return labels;
  const remedy =
    target === "y"
      ? "give createGraph a y, or name another attribute as target."
      : suggest(target, Object.keys(attributes));
  throw new InputError(`${caller}: there is no label ${quote(target)} for each ${noun}; ${remedy}`);
}

/** The node type that was named, or else the only one with labels. */
function labelledType(graph: Graph, { caller, type, target = "y" }: CourseOptions): number {
  const labelled = graph.nodeSets.filter(({ attributes }) => own(attributes, target));
  return findType(
    `${caller}: type`,
    graph.nodeSets,
    type ?? (labelled.length === 1 ? labelled[0].type : undefined),
    "node",
  );
}

function nodeLesson(graph: Graph, at: number, rows: Int32Array, options: CourseOptions): Lesson {
  const { type, attributes } = graph.nodeSets[at];
  const labels = takeRows(labelsIn(options, attributes, graph.heterogeneous ? `${quote(type)} node` : "node"), rows);
  return { graph, readout: { type, rows }, labels, level: "node", type: graph.heterogeneous ? type : undefined };
}

function graphMembers(graph: Graph, options: CourseOptions): Members {
  const labels = labelsIn(options, graph.graphAttributes, "graph");
  const lessonOf = (ids: Int32Array): Lesson => {
    const crop = graph.graphCount > 1 ? cropGraphs(graph, ids) : undefined;
    return {
      graph: crop?.graph ?? graph,
      readout: { rows: crop?.seedRows[0] ?? ids },
      labels: takeRows(labels, ids),
      level: "graph",
    };
  };
  const course = (ids: Int32Array, isTraining: boolean): Course => {
    const size = isTraining ? (options.batchSize ?? DEFAULT_BATCH) : JUDGED_BATCH;
    const length = Math.ceil(ids.length / size);
    function* batches(order: Int32Array): Generator<Lesson> {
      for (let at = 0; at < length; at++) yield lessonOf(order.subarray(at * size, (at + 1) * size));
    }
    let fixed: Lesson[] | undefined;
    const isShuffled = isTraining && length > 1;
    return {
      length,
      labels,
      epoch: (epoch) =>
        isShuffled
          ? batches(shuffle(createRandom(options.seed, epoch + 1), ids.slice()))
          : (fixed ??= [...batches(ids)]),
    };
  };
  return { size: graph.graphCount, noun: "graph", attributes: graph.graphAttributes, course };
}

/** Undefined for data that comes in lessons of its own. */
export function membersOf(data: TrainingData, options: CourseOptions): Members | undefined {
  const graph = isGraphs(data) ? batchGraphs(data) : data;
  if (!(graph instanceof Graph)) return undefined;
  if (options.level === "graph") return graphMembers(graph, options);
  if (options.batchSize)
    throw new InputError(
      `${options.caller}: batchSize counts small graphs; for batches of nodes or links, pass a neighborLoader or linkLoader.`,
    );
  if (options.level === "link") return edgeLessons(graph, options);
  const at = labelledType(graph, options);
  const { nodeCount: size, attributes } = graph.nodeSets[at];
  const course = (ids: Int32Array): Course => {
    const lessons = [nodeLesson(graph, at, ids, options)];
    return { length: 1, labels: labelsIn(options, attributes, "node"), epoch: () => lessons };
  };
  return { size, noun: "node", attributes, course };
}

export function splitsOf({ attributes }: Members): Map<string, Attribute> {
  return new Map(
    Object.entries(attributes).flatMap(([key, mask]) =>
      splitName(key, mask) ? [[splitName(key, mask)!, mask] as const] : [],
    ),
  );
}

export function idsOf(what: string, members: Members, part: Part | undefined): Int32Array {
  if (part === undefined) return allIds(members.size);
  const splits = splitsOf(members);
  if (typeof part === "string" && !splits.has(part))
    throw new InputError(`${what}: there is no split ${quote(part)}; ${suggest(part, [...splits.keys()])}`);
  const ids =
    typeof part === "string"
      ? idsWhere(members.size, (id) => splits.get(part)!.values[id])
      : selectedIds(what, part, members);
  if (ids.length > 0) return ids;
  throw new InputError(`${what} holds no ${members.noun}; choose some.`);
}

function batchLesson(item: unknown, options: CourseOptions, stream: number): Lesson {
  if (item instanceof LinkBatch) return linkBatchLesson(item, options);
  if (item instanceof AnchorBatch) return anchorLesson(item, options, stream);
  if (item instanceof Graph && options.level === "graph") {
    return { graph: item, readout: {}, labels: labelsIn(options, item.graphAttributes, "graph"), level: "graph" };
  }
  if (item instanceof Graph && options.level === "link") {
    const { size, course } = edgeLessons(item, options);
    const [lesson] = course(allIds(size), options.isTraining).epoch(stream) as Iterable<Lesson>;
    return lesson;
  }
  if (item instanceof Graph) {
    const at = labelledType(item, options);
    return nodeLesson(item, at, allIds(item.nodeSets[at].nodeCount), options);
  }
  if (!(item instanceof Batch))
    throw new InputError(`${options.caller}: the loader must give batches or graphs, not ${quote(item)}.`);
  if (options.level !== "node")
    throw new InputError(
      `${options.caller}: this loader gives nodes, but the model's results are for each ${options.level}.`,
    );
  const seeds = inTypeOrder<Int32Array>(item.graph, item.graph.nodeSets, item.seedRows);
  const seeded = seeds.flatMap((rows, at) => (rows.length > 0 ? [at] : []));
  const at = options.type === undefined && seeded.length === 1 ? seeded[0] : labelledType(item.graph, options);
  return nodeLesson(item.graph, at, seeds[at], options);
}

/** All of the data. */
export function courseOf(data: TrainingData, options: CourseOptions): Course {
  const members = membersOf(data, options);
  if (members) return members.course(allIds(members.size), options.isTraining);
  if (isLinkSplit(data)) return splitLessons(data, options);
  if (!isStream(data))
    throw new InputError(`${options.caller}: choose one part of the links, such as links.validation.`);
  return {
    // A loader over a promised source has no length until its first batch.
    get length() {
      return data instanceof Loader ? data.length : undefined;
    },
    async *epoch(epoch) {
      // A loader is asked for an epoch by number, so that earlier passes over it change nothing.
      const number = options.isTraining ? epoch : 0;
      let at = 0;
      for await (const item of data instanceof Loader ? data.epoch(number) : data)
        yield batchLesson(item, options, 65_537 * number + at++);
    },
  };
}

/** Why a pass over data that had a first lesson can be empty. */
export const READ_ONCE = "the data can be read only once; pass a loader, or an object whose every pass is an epoch";

export async function firstLesson(caller: string, course: Course): Promise<Lesson> {
  for await (const lesson of course.epoch(0)) return lesson;
  throw new InputError(`${caller}: the loader gives no batches; give it seeds.`);
}
