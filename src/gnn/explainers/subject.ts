// Which rows of a model's output are explained.
import { count, InputError, quote, quoteList } from "../../core/errors.js";
import { allIds, selectedIds, takeIds } from "../../graph/arrays.js";
import type { Graph } from "../../graph/graph.js";
import { findType } from "../../graph/schema.js";
import type { GraphSchema } from "../../graph/source.js";
import { wholeIds } from "../excerpt.js";
import type { Gnn } from "../gnn.js";
import { toTypedPairs } from "../readout.js";
import type { SubjectOptions } from "./options.js";
import type { CompactExplanation, GraphProvenance } from "./result.js";

export interface Subject extends Pick<CompactExplanation, "index" | "type" | "pairs"> {
  level: GraphProvenance["level"];
  /** Whether the field also has the edges into its rim from within, although their messages arrive too late. */
  hasRimEdges?: boolean;
  /** For a model that does not say how far it looks: the hops that were found to be enough. */
  reach?: number;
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
  if (options.pairs && gnn.level === "graph") {
    throw new InputError(`${caller}: the model pools its nodes, so it cannot score pairs of them; leave out pairs.`);
  }
  if (gnn.level === "graph") return among(caller, options, "graph", graph.graphCount, "graph");
  if (!options.pairs) return resolveNodes(caller, gnn, graph.schema, options);
  const pairs = toTypedPairs(caller, graph, options.pairs, typeFor(gnn, "link", options));
  const rows = among(caller, options, "link", pairs.source.length, "pair");
  const [source, target] = [pairs.source, pairs.target].map((ids) => takeIds(ids, rows.index));
  return { ...rows, pairs: { ...pairs, source, target } };
}

/** The same for a model of nodes, which needs nothing of the graph but its sizes. */
export function resolveNodes(caller: string, gnn: Gnn, schema: GraphSchema, options: SubjectOptions): Rows {
  if (gnn.task?.level === "link" && !options.mode) {
    throw new InputError(`${caller}: the model was trained on links; name one, as in { pairs: [[0, 5]] }.`);
  }
  const type = typeFor(gnn, "node", options);
  if (type === undefined && schema.nodes.length > 1) {
    const types = quoteList(schema.nodes.map((set) => set.type));
    throw new InputError(`${caller}: the graph has several node types; set type to one of ${types}.`);
  }
  const set = schema.nodes[findType(`${caller}: type`, schema.nodes, type, "node")];
  if (!schema.heterogeneous) return among(caller, options, "node", set.count, "node");
  return { ...among(caller, options, "node", set.count, `${quote(set.type)} node`), type: set.type };
}

function typeFor({ task }: Gnn, level: Rows["level"], { type }: SubjectOptions): string | undefined {
  return type ?? (task?.level === level ? task.type : undefined);
}

function among(caller: string, { index }: SubjectOptions, level: Rows["level"], rowCount: number, noun: string): Rows {
  return { level, rowCount, index: resolveIndex(`${caller}: index`, index, rowCount, noun) };
}

/** A subject's rows as the user knows them, even in an excerpt of a published graph. */
export function wholeIndex(graph: Graph, { level, index, type }: Subject): Int32Array {
  return level === "node" ? wholeIds(graph, findType("type", graph.nodeSets, type, "node"), index) : index;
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
