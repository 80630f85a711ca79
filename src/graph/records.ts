// Graphs that are a list of nodes and a list of edges, each an object: graphology's export, and NetworkX's node-link form.
import { InputError, quote } from "../core/errors.js";
import type { Limits } from "../core/limits.js";
import { checkValue, isArrayOf, isObject, isRecord } from "../core/options.js";
import { positionsBy } from "../table/names.js";
import { own } from "./arrays.js";
import { graphOf } from "./create.js";
import type { Fields } from "./fields.js";
import type { Graph } from "./graph.js";
import { reverseName } from "./schema.js";

export interface GraphRecords {
  /** Each has a `key` and `attributes`; or an `id`, with its attributes beside it. */
  nodes: readonly object[];
  edges?: readonly object[];
  links?: readonly object[];
  directed?: boolean;
  options?: { type?: string };
}

/** Our names, and graphology's, whose libraries read `weight` and `label` and keep a layout in `x` and `y`. */
export const RENAMED: readonly [ours: string, theirs: string][] = [
  ["edgeWeight", "weight"],
  ["names", "label"],
  ["x", "features"],
  ["y", "class"],
];

interface Edge {
  type: string;
  source: number;
  target: number;
  row: Fields;
}

export function graphOfRecords(
  caller: string,
  records: GraphRecords,
  limits: Limits,
  earlier: readonly string[] = [],
): Graph {
  const given = records.edges ?? records.links ?? [];
  checkValue(`${caller}: nodes`, records.nodes, isArrayOf(isObject));
  checkValue(`${caller}: edges`, given, isArrayOf(isObject));
  const notes = [...earlier];
  const { heterogeneous, nodes, places } = readNodes(caller, records.nodes as Fields[], notes);
  const isUndirected = records.directed === false || records.options?.type === "undirected";
  const edges = readEdges(caller, given as Fields[], places, { heterogeneous, isUndirected });
  const edgeData = edgesByType(edges, heterogeneous, notes);
  const data = heterogeneous
    ? { nodes: Object.fromEntries(nodes), edges: Object.fromEntries(edgeData) }
    : { ...nodes[0]?.[1], edges: edgeData[0]?.[1] ?? { source: [], target: [] } };
  return graphOf(caller, data, limits, [...new Set(notes)]);
}

/** Each node's type and number, by its key. */
type Places = Map<string, { type: string; id: number }>;

function readNodes(caller: string, records: Fields[], notes: string[]) {
  const rows = records.map((node) => rowOf(node, ["key", "id"]));
  const keys = records.map((node, at) => keyOf(`${caller}: node ${at}'s key or id`, node.key ?? node.id));
  const heterogeneous = rows.some((row) => row.nodeType !== undefined);
  const members = positionsBy(rows, (row) => String(row.nodeType ?? "node"));
  const places: Places = new Map();
  const nodes = Array.from(members, ([type, positions]): [string, Fields] => {
    positions.forEach((at, id) => {
      if (places.has(keys[at]))
        throw new InputError(`${caller}: two nodes have the key ${quote(keys[at])}; rename one.`);
      places.set(keys[at], { type, id });
    });
    const columns = columnsOf(
      positions.map((at) => rows[at]),
      "nodeType",
      notes,
    );
    const prefix = heterogeneous && positions.every((at) => keys[at].startsWith(`${type}:`)) ? type.length + 1 : 0;
    const nodeAttributes = nodeColumns(
      columns,
      positions.map((at) => keys[at].slice(prefix)),
    );
    return [type, { nodeCount: positions.length, nodeAttributes }];
  });
  return { heterogeneous, nodes, places };
}

function readEdges(
  caller: string,
  records: Fields[],
  places: Places,
  { heterogeneous, isUndirected }: { heterogeneous: boolean; isUndirected: boolean },
): Edge[] {
  return records.flatMap((edge, at): Edge[] => {
    const [from, to] = (["source", "target"] as const).map((end) => {
      const place = places.get(keyOf(`${caller}: edge ${at}'s ${end}`, edge[end]));
      if (place) return place;
      throw new InputError(
        `${caller}: edge ${at}'s ${end} is ${quote(edge[end])}, which is no node's key; add the node.`,
      );
    });
    const row = rowOf(edge, ["key", "source", "target", "undirected"]);
    const relation = heterogeneous ? String(row.edgeType ?? "edge") : "edge";
    const isWhole = relation.startsWith(`${from.type}__`) && relation.endsWith(`__${to.type}`);
    const type = isWhole ? relation : `${from.type}__${relation}__${to.type}`;
    const forward = { type, source: from.id, target: to.id, row };
    if (!(isUndirected || edge.undirected) || from === to) return [forward];
    const back = from.type === to.type ? type : reverseName({ type, sourceType: from.type, targetType: to.type });
    return [forward, { type: back, source: to.id, target: from.id, row }];
  });
}

function edgesByType(edges: Edge[], heterogeneous: boolean, notes: string[]): [string, Fields][] {
  return Array.from(
    positionsBy(edges, ({ type }) => type),
    ([type, positions]): [string, Fields] => {
      const [source, target] = (["source", "target"] as const).map((end) => positions.map((at) => edges[at][end]));
      const columns = columnsOf(
        positions.map((at) => edges[at].row),
        heterogeneous ? "edgeType" : "",
        notes,
      );
      // Both libraries count an edge without a weight as 1.
      const weights = columns.get("weight")?.map((weight) => weight ?? 1);
      if (weights && !columns.has("edgeWeight") && columns.delete("weight")) columns.set("edgeWeight", weights);
      return [type, { source, target, edgeAttributes: Object.fromEntries(columns) }];
    },
  );
}

/** NetworkX writes a tuple as an array. */
function keyOf(what: string, key: unknown): string {
  if (typeof key === "string" || typeof key === "number") return String(key);
  if (Array.isArray(key)) return JSON.stringify(key);
  throw new InputError(`${what} must be text or a number, not ${quote(key)}.`);
}

function rowOf(record: Fields, structural: string[]): Fields {
  if (isRecord(record.attributes)) return record.attributes;
  return Object.fromEntries(Object.entries(record).filter(([name]) => !structural.includes(name)));
}

/** An attribute whose values are not all of one kind is kept as JSON text, with a note. */
function columnsOf(rows: Fields[], skipped: string, notes: string[]): Map<string, unknown[]> {
  const names = new Set(rows.flatMap((row) => Object.keys(row)));
  names.delete(skipped);
  const isNumbers = (value: unknown): value is number[] =>
    ArrayBuffer.isView(value) || (Array.isArray(value) && value.every((item) => typeof item === "number"));
  const kindOf = (value: unknown): unknown =>
    isNumbers(value) ? value.length : value instanceof Date ? "number" : typeof value;
  const columns = Array.from(names, (name): [string, unknown[]] => {
    const values = rows.map((row) => own(row, name) ?? null);
    const [kind, ...others] = new Set(values.filter((value) => value !== null).map(kindOf));
    if (others.length === 0 && kind !== "object" && kind !== "function") {
      return [name, typeof kind === "number" ? values.map((value) => value ?? Array(kind).fill(NaN)) : values];
    }
    notes.push(`The attribute ${quote(name)} holds objects or values of several kinds, and was kept as text.`);
    return [name, values.map((value) => (value === null || typeof value === "string" ? value : JSON.stringify(value)))];
  });
  return new Map(columns);
}

function nodeColumns(columns: Map<string, unknown[]>, keys: string[]): Fields {
  const [x, y] = [columns.get("x"), columns.get("y")];
  if (typeof x?.[0] === "number" && typeof y?.[0] === "number" && !columns.has("position")) {
    columns.set(
      "position",
      x.map((value, at) => [value, y[at]]),
    );
    columns.delete("x");
    columns.delete("y");
  }
  const isNumbered = keys.every((key, id) => key === String(id));
  if (!isNumbered && !columns.has("names")) columns.set("names", keys);
  const fits: Record<string, (value: unknown, id: number) => boolean> = {
    label: (value, id) => typeof value === "string" && (isNumbered || value === keys[id]),
    features: (value) => typeof value === "object",
    class: () => true,
  };
  for (const [ours, theirs] of RENAMED) {
    const values = columns.get(theirs);
    if (!values || !fits[theirs] || !values.every(fits[theirs]) || (ours !== "names" && columns.has(ours))) continue;
    columns.delete(theirs);
    columns.set(ours, values);
  }
  return Object.fromEntries(columns);
}
