// Lessons about links: pairs to score, with 1 for a link and 0 for a pair that is none.
import { InputError } from "../../core/errors.js";
import { createRandom, randomBelow, type Random } from "../../core/random.js";
import { joinIds, takeIds } from "../../graph/arrays.js";
import { column, takeRows } from "../../graph/attributes.js";
import type { Graph } from "../../graph/graph.js";
import { findPair, sortPairs, type Pairs } from "../../graph/pairs.js";
import { findType, parseEdgeType } from "../../graph/schema.js";
import { endSets, type EdgeSet } from "../../graph/sets.js";
import type { LinkSplit } from "../../graph/split-links.js";
import type { AnchorBatch, LabelRows } from "../../sampling/anchor.js";
import type { LinkBatch } from "../../sampling/link.js";
import { labelsIn, type Course, type CourseOptions, type Lesson, type Members } from "./lessons.js";

type Ends = Pick<EdgeSet, "type" | "sourceType" | "targetType">;

/** A drawn pair that is a link is drawn again, this often at most, so that a nearly complete graph cannot stall. */
const REDRAWS = 20;

function lessonOf(
  graph: Graph,
  { type, sourceType, targetType }: Ends,
  { source, target }: Pairs,
  labels: Lesson["labels"],
): Lesson {
  return {
    graph,
    readout: { pairs: { source, target, sourceType, targetType } },
    labels,
    level: "link",
    type: graph.heterogeneous ? type : undefined,
  };
}

const joinPairs = (...parts: Pairs[]): Pairs => ({
  source: joinIds(parts.map(({ source }) => source)),
  target: joinIds(parts.map(({ target }) => target)),
});

function contrast(graph: Graph, ends: Ends, links: Pairs, others: Pairs): Lesson {
  const pairs = joinPairs(links, others);
  return lessonOf(graph, ends, pairs, column(new Uint8Array(pairs.source.length).fill(1, 0, links.source.length)));
}

/** For each of `sources`, a target that makes none of the sorted pairs `known`. */
function drawOthers(sources: Int32Array, known: Pairs, targetCount: number, random: Random): Pairs {
  const target = sources.map((from) => {
    let to = randomBelow(random, targetCount);
    for (let draw = 0; draw < REDRAWS && findPair(known, from, to) >= 0; draw++) to = randomBelow(random, targetCount);
    return to;
  });
  return { source: sources, target };
}

/** The links against as many pairs that are neither those nor the graph's edges. */
function againstDrawn(graph: Graph, set: EdgeSet, links: Pairs, seed: number, isTraining: boolean): Course {
  const [known, [from, to]] = [sortPairs(joinPairs(set, links)), endSets(graph.nodeSets, set)];
  return {
    length: 1,
    epoch(epoch) {
      const random = createRandom(seed, isTraining ? epoch + 1 : -1);
      const sources = links.source.map(() => randomBelow(random, from.nodeCount));
      return [contrast(graph, set, links, drawOthers(sources, known, to.nodeCount, random))];
    },
  };
}

const setOf = (graph: Graph, { caller, type }: CourseOptions): EdgeSet =>
  graph.edgeSets[findType(`${caller}: type`, graph.edgeSets, type, "edge")];

/** A graph's own edges: their `target` attribute, or without one their existence. */
export function edgeLessons(graph: Graph, options: CourseOptions): Members {
  const set = setOf(graph, options);
  const course = (ids: Int32Array, isTraining: boolean): Course => {
    const links = { source: takeIds(set.source, ids), target: takeIds(set.target, ids) };
    if (options.target === undefined) return againstDrawn(graph, set, links, options.seed, isTraining);
    const labels = labelsIn(options, set.attributes, "edge");
    const lessons = [lessonOf(graph, set, links, takeRows(labels, ids))];
    return { length: 1, labels, epoch: () => lessons };
  };
  return { size: set.edgeCount, noun: "edge", attributes: set.attributes, course };
}

export function splitLessons({ graph, links, negatives }: LinkSplit, options: CourseOptions): Course {
  const set = setOf(graph, options);
  if (options.target !== undefined)
    throw new InputError(`${options.caller}: split links have no labels; give them to a linkLoader with labels.`);
  const [from, to] = endSets(graph.nodeSets, set);
  if (links.source.some((id) => id >= from.nodeCount) || links.target.some((id) => id >= to.nodeCount)) {
    throw new InputError(
      `${options.caller}: the links do not fit the edge type ${set.type}; give as type the one that was split.`,
    );
  }
  if (options.isTraining || negatives.source.length === 0)
    return againstDrawn(graph, set, links, options.seed, options.isTraining);
  const lessons = [contrast(graph, set, links, negatives)];
  return { length: 1, epoch: () => lessons };
}

export function linkBatchLesson({ graph, links }: LinkBatch, { caller }: CourseOptions): Lesson {
  const [set, { labels, negatives }] = [graph.edgeSet(links.edgeType), links];
  if (labels) return lessonOf(graph, set, links, column(labels));
  if (!negatives)
    throw new InputError(`${caller}: the links have neither labels nor negatives; give the linkLoader one of them.`);
  const each = negatives.length / links.source.length;
  return contrast(graph, set, links, {
    source: negatives.map((_, i) => links.source[Math.floor(i / each)]),
    target: negatives,
  });
}

/** Without negatives of its own, an anchor is set against other nodes of the batch. */
export function anchorLesson(
  { graph, anchorRows, labels }: AnchorBatch,
  { caller, type, seed }: CourseOptions,
  stream: number,
): Lesson {
  const types = graph.heterogeneous ? Object.keys(labels).map((name) => ({ type: name })) : graph.edgeSets;
  const name = types[findType(`${caller}: type`, types, type, "edge")].type;
  const ends = parseEdgeType(
    caller,
    name,
    graph.nodeSets.map((set) => set.type),
  );
  const { positive, negative } = (
    graph.heterogeneous ? (labels as Record<string, LabelRows>)[name] : labels
  ) as LabelRows;
  const pairsOf = (lists: Int32Array[]): Pairs => ({
    source: joinIds(lists.map((rows, i) => rows.map(() => anchorRows[i]))),
    target: joinIds(lists),
  });
  const links = pairsOf(positive);
  const others = negative
    ? pairsOf(negative)
    : drawOthers(
        links.source,
        sortPairs(links),
        graph.nodeSet(ends.targetType).nodeCount,
        createRandom(seed, stream + 1),
      );
  return contrast(graph, ends, links, others);
}
