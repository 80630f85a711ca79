// A graph from tables of nodes and edges.
import { InputError, optionName, quote, quoteList } from "../../core/errors.js";
import type { Limits } from "../../core/limits.js";
import { originOf, type Table } from "../../table/table.js";
import { own } from "../arrays.js";
import { graphOf } from "../create.js";
import { EDGE_FIELDS, NODE_FIELDS } from "../data.js";
import type { Fields } from "../fields.js";
import type { Graph } from "../graph.js";
import { EDGE_TYPE, findType, NODE_TYPE, parseEdgeType } from "../schema.js";
import { Columns } from "./columns.js";
import { keysOf, lookUp, numberMentions, numberRows, type Key, type Numbering } from "./ids.js";
import type { ColumnOptions, ReadGraphOptions } from "./options.js";
import { noteLookalikes, noteStrayName } from "./slips.js";

export interface Tables {
  heterogeneous: boolean;
  nodes: Map<string, Table>;
  edges: Map<string, Table>;
}

interface EdgeTable {
  type: string;
  columns: Columns;
  /** The source, then the target. */
  ends: { nodeType: string; name: string; keys: ArrayLike<Key> }[];
}

export function graphOfTables(caller: string, tables: Tables, options: ReadGraphOptions, limits: Limits): Graph {
  const nodeTypes = nodeTypesOf(tables);
  const types = [...nodeTypes, ...tables.edges.keys()].map((type) => ({ type }));
  for (const type of Object.keys(options.byType ?? {})) findType("readGraph: byType", types, type, "node or edge");
  refuseIdleOptions(caller, tables, nodeTypes, options);
  const optionsOf = (type: string): ReadGraphOptions => ({ ...options, ...own(options.byType ?? {}, type) });
  const notes = [...tables.nodes.values(), ...tables.edges.values()].flatMap((table) => table.notes);
  const edges = Array.from(tables.edges, ([type, table]): EdgeTable => {
    const { sourceType, targetType } = parseEdgeType(caller, type, nodeTypes);
    const columns = new Columns(table, type === EDGE_TYPE ? "The edge table" : `The table of ${quote(type)}`);
    const ends = findEnds(columns, optionsOf(type), [sourceType, targetType]);
    return {
      type,
      columns,
      ends: ends.map((name, at) => ({ nodeType: [sourceType, targetType][at], name, keys: keysOf(columns, name) })),
    };
  });
  const numberings = new Map<string, Numbering>();
  const nodes = nodeTypes.map((type): [string, Fields] => {
    const table = tables.nodes.get(type);
    const columns =
      table && new Columns(table, tables.heterogeneous ? `The table of ${quote(type)}` : "The node table");
    const id = columns && findId(columns, optionsOf(type), type, notes);
    const groups = edges.map(({ ends }) => ends.filter((end) => end.nodeType === type).map(({ keys }) => keys));
    const numbering = columns
      ? numberRows(columns, id)
      : numberMentions(
          groups.filter((group) => group.length > 0),
          options.ids,
        );
    numberings.set(type, numbering);
    const keys = numbering.numbers && [...numbering.numbers.keys()];
    const ids = keys?.map(String);
    if (columns) return [type, nodeFields(columns, optionsOf(type), ids, notes)];
    if (keys && !options.ids)
      notes.push(
        "Nodes are numbered as they first appear among the edges; their ids are in names.",
        ...noteStrayName(keys),
      );
    notes.push(...noteLookalikes(ids ?? [], "Ids", "nodes"));
    return [type, { nodeCount: numbering.nodeCount, names: ids }];
  });
  const edgeData = edges.map(({ type, columns, ends }): [string, Fields] => {
    const [source, target] = ends.map(({ nodeType, name, keys }) =>
      lookUp(columns, name, keys, numberings.get(nodeType)!),
    );
    return [type, { source, target, ...edgeFields(columns, optionsOf(type), notes) }];
  });
  const data = tables.heterogeneous
    ? { nodes: Object.fromEntries(nodes), edges: Object.fromEntries(edgeData) }
    : { ...nodes[0][1], edges: edgeData[0][1] };
  return graphOf(caller, data, limits, [...new Set(notes)]);
}

const NODE_COLUMNS = ["features", "id", "name", "label", "split", "nodeTime"] as const;

/** An option that no table would heed is refused, so that nobody believes that it took effect. */
function refuseIdleOptions(caller: string, tables: Tables, nodeTypes: string[], options: ReadGraphOptions): void {
  const bare = nodeTypes.filter((type) => !tables.nodes.has(type));
  if (options.ids && bare.length === 0) {
    throw new InputError(`${caller}: the nodes are listed in a table; leave out ${optionName("ids")}.`);
  }
  for (const type of bare) {
    // The other columns for all types are meant for those that have a table.
    const shared = tables.nodes.size > 0 ? { features: options.features } : options;
    const given: ColumnOptions = { ...shared, ...own(options.byType ?? {}, type) };
    const idle = NODE_COLUMNS.find((name) => given[name]);
    if (!idle) continue;
    const problem = tables.heterogeneous ? `${quote(type)} has no node table` : "there is no node table";
    throw new InputError(`${caller}: ${problem}; give one, or leave out ${optionName(idle)}.`);
  }
}

/** Those with a table, and those that only an edge type names. */
function nodeTypesOf({ heterogeneous, nodes, edges }: Tables): string[] {
  if (!heterogeneous) return [NODE_TYPE];
  const named = [...edges.keys()].map((type) => type.split("__")).filter((parts) => parts.length === 3);
  return [...new Set([...nodes.keys(), ...named.flatMap((parts) => [parts[0], parts[2]])])];
}

/** Besides the usual names, an id column may be named for its type, as in "user" or "user_id". */
function namedForType(columns: Columns, type: string): string | undefined {
  const found = columns.rest().find((name) => name.toLowerCase().replace(/[ _]?id$/, "") === type.toLowerCase());
  return found === undefined ? undefined : columns.use(found);
}

function findEnds(columns: Columns, options: ColumnOptions, types: string[]): string[] {
  const { table, subject } = columns;
  const [source, target] = (["source", "target"] as const).map((end, at) => {
    const byPosition = originOf(table).headerless ? table.columnNames[at] : undefined;
    return columns.find(end, options[end] ?? byPosition) ?? namedForType(columns, types[at]);
  });
  if (source !== undefined && target !== undefined) return [source, target];
  const remedy = `name them with ${optionName("source")} and ${optionName("target")}, or set ${optionName("table.header")} to false if there is no header`;
  throw new InputError(
    `${subject}: the edges' two ends were not found among ${quoteList(table.columnNames)}; ${remedy}.`,
  );
}

function findId(columns: Columns, options: ColumnOptions, type: string, notes: string[]): string | undefined {
  if (options.id === false) return undefined;
  const { index } = originOf(columns.table);
  const id = columns.find("id", options.id) ?? namedForType(columns, type);
  const found =
    id ??
    columns.find("name", typeof options.name === "string" ? options.name : undefined) ??
    (index && columns.use(index));
  if (found === undefined)
    notes.push(`${columns.subject} has no id column, so edges are taken to name its rows, from 0.`);
  return found;
}

function nodeFields(columns: Columns, options: ColumnOptions, ids: string[] | undefined, notes: string[]): Fields {
  const { table } = columns;
  const x = options.features && columns.features(options.features);
  const [name, label, split, time] = (["name", "label", "split", "nodeTime"] as const).map((part) =>
    columns.find(part, options[part]),
  );
  const labels = label === undefined ? undefined : table.column(label);
  const isText = labels !== undefined && !(labels instanceof Float64Array);
  if (isText) notes.push(...noteLookalikes(new Set(labels), "Labels", "classes"));
  return {
    nodeCount: table.rowCount,
    x,
    y: isText ? classCodes(labels) : labels && Array.from(labels),
    names: name === undefined ? ids : table.text(name).map((text, row) => text ?? ids?.[row] ?? row),
    nodeTime: time === undefined ? undefined : columns.times(time, "nodeTime"),
    splits: split === undefined ? undefined : columns.splits(split, "split", notes),
    nodeAttributes: {
      ...columns.others(NODE_FIELDS),
      ...(isText && { className: labels }),
      ...(name !== undefined && ids && { id: ids }),
    },
  };
}

/** Classes are numbered in the order of their names, whatever the order of the rows. A blank is -1. */
function classCodes(labels: readonly (string | null)[]): Int32Array {
  const names = [...new Set(labels.filter((label) => label !== null))].sort();
  const codes = new Map<string | null, number>(names.map((name, code) => [name, code]));
  return Int32Array.from(labels, (label) => codes.get(label) ?? -1);
}

function edgeFields(columns: Columns, options: ColumnOptions, notes: string[]): Fields {
  const edgeFeatures = options.edgeFeatures && columns.features(options.edgeFeatures);
  const [weight, time] = (["weight", "edgeTime"] as const).map((part) => columns.find(part, options[part]));
  const split = columns.find("split", options.edgeSplit);
  const problem = `but a weight is a finite number of at least 0; correct it, or set ${optionName("weight")} to false`;
  return {
    edgeFeatures,
    edgeWeight:
      weight === undefined ? undefined : columns.numbers(weight, problem, (value) => value >= 0 && value < Infinity),
    edgeTime: time === undefined ? undefined : columns.times(time, "edgeTime"),
    edgeSplits: split === undefined ? undefined : columns.splits(split, "edgeSplit", notes),
    edgeAttributes: columns.others(EDGE_FIELDS.filter((name) => name !== "edgeTruth")),
  };
}
