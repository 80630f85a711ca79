// Which rows of a model's output are explained.
import { count, InputError, quote, quoteList } from "../../core/errors.js";
import { allIds, selectedIds, takeIds } from "../../graph/arrays.js";
import type { Graph } from "../../graph/graph.js";
import { findType } from "../../graph/schema.js";
import type { Gnn } from "../gnn.js";
import { toTypedPairs } from "../readout.js";
import type { SubjectOptions } from "./options.js";
import type { CompactExplanation, GraphProvenance } from "./result.js";

export interface Subject extends Pick<CompactExplanation, "index" | "type" | "pairs"> {
  level: GraphProvenance["level"];
  /** Whether the field also has the edges into its rim from within, although their messages arrive too late. */
  hasRimEdges?: boolean;
}

/** These two score an edge by its ends alone, so, as in PyTorch Geometric, they score all between the field's nodes. */
export function scoresRimEdges(method: GraphProvenance["method"]): boolean {
  return method === "pgexplainer" || method === "attention";
}

export interface Rows extends Subject {
  /** How many rows the whole output has. */
  rowCount: number;
}

export function resolveRows(caller: string, gnn: Gnn, graph: Graph, options: SubjectOptions): Rows {
  const level = options.pairs ? "link" : gnn.level;
  if (options.pairs && gnn.level === "graph") {
    throw new InputError(`${caller}: the model pools its nodes, so it cannot score pairs of them; leave out pairs.`);
  }
  if (gnn.task?.level === "link" && !options.pairs && !options.mode) {
    throw new InputError(`${caller}: the model was trained on links; name one, as in { pairs: [[0, 5]] }.`);
  }
  const type = options.type ?? (gnn.task?.level === level ? gnn.task.type : undefined);
  const among = (rowCount: number, noun: string): Rows => ({
    level,
    rowCount,
    index: resolveIndex(`${caller}: index`, options.index, rowCount, noun),
  });
  if (level === "graph") return among(graph.graphCount, "graph");
  if (level === "link") {
    const pairs = toTypedPairs(caller, graph, options.pairs, type);
    const rows = among(pairs.source.length, "pair");
    const [source, target] = [pairs.source, pairs.target].map((ids) => takeIds(ids, rows.index));
    return { ...rows, pairs: { ...pairs, source, target } };
  }
  if (type === undefined && graph.nodeSets.length > 1) {
    const types = quoteList(graph.nodeSets.map((set) => set.type));
    throw new InputError(`${caller}: the graph has several node types; set type to one of ${types}.`);
  }
  const set = graph.nodeSets[findType(`${caller}: type`, graph.nodeSets, type, "node")];
  if (!graph.heterogeneous) return among(set.nodeCount, "node");
  return { ...among(set.nodeCount, `${quote(set.type)} node`), type: set.type };
}

function resolveIndex(what: string, given: SubjectOptions["index"], size: number, noun: string): Int32Array {
  if (typeof given === "number" && given >= size) {
    throw new InputError(
      `${what} is ${given}, but there ${size === 1 ? "is" : "are"} ${count(size, noun)}, counted from 0.`,
    );
  }
  const index =
    given === undefined ? allIds(size) : selectedIds(what, typeof given === "number" ? [given] : given, { size, noun });
  if (index.length === 0) throw new InputError(`${what} names no ${noun}; give at least one.`);
  return index;
}

/** One of a subject's rows, as a subject of its own. */
export function rowOf<Some extends Subject>(subject: Some, row: number): Some {
  const one = (ids: Int32Array): Int32Array => ids.slice(row, row + 1);
  const { index, pairs } = subject;
  return {
    ...subject,
    index: one(index),
    pairs: pairs && { ...pairs, source: one(pairs.source), target: one(pairs.target) },
  };
}

/** The nodes that a subject's rows are read from: the position of their node set, and a node for each row. */
export function seedsOf(graph: Graph, { level, index, type, pairs }: Subject): { set: number; ids: Int32Array }[] {
  const at = (name: string | undefined): number => findType("type", graph.nodeSets, name, "node");
  if (!pairs) return level === "graph" ? [] : [{ set: at(type), ids: index }];
  return [
    { set: at(pairs.sourceType), ids: pairs.source },
    { set: at(pairs.targetType), ids: pairs.target },
  ];
}
