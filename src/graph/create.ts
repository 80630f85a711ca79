import { count, InputError, quote } from "../core/errors.js";
import { checkLimit, resolveLimits, type Limits } from "../core/limits.js";
import * as is from "../core/options.js";
import { largest, MOST_IDS, toIds, type IdRange } from "./arrays.js";
import { toAttribute } from "./attributes.js";
import type { GraphData, HeteroGraphData } from "./data.js";
import { attributesOf, fieldNames, namedEntries, type Fields } from "./fields.js";
import { countGraphs, Graph } from "./graph.js";
import { toPairs } from "./pairs.js";
import { EDGE_TYPE, findType, isByType, NODE_TYPE, parseEdgeType, suggest } from "./schema.js";
import { EdgeSet, endSets, NodeSet } from "./sets.js";

export interface CreateGraphOptions {
  limits?: Partial<Limits>;
}

/** One type's fields. In messages, `prefix` stands before their names. */
interface Draft {
  type: string;
  prefix: string;
  fields: Fields;
}

interface EdgeDraft extends Draft {
  sourceType: string;
  targetType: string;
  /** How messages name the object that holds `source` and `target`. */
  place: string;
}

const NODE_KEYS = ["nodeCount", ...fieldNames("node")];
const EDGE_KEYS = fieldNames("edge");
const TOP_KEYS = ["nodes", "edges", "graphCount", "graphAttributes", ...NODE_KEYS, ...EDGE_KEYS];

/** Checks the data and makes a graph of it. Typed arrays of the right kind are kept as they are, without a copy. */
export function createGraph(data: HeteroGraphData, options?: CreateGraphOptions): Graph<true>;
export function createGraph(data: GraphData, options?: CreateGraphOptions): Graph<false>;
export function createGraph(data: GraphData | HeteroGraphData, options?: CreateGraphOptions): Graph;
export function createGraph(data: GraphData | HeteroGraphData, options: CreateGraphOptions = {}): Graph {
  is.checkOptions("createGraph", options, { limits: is.isObject });
  return graphOf("createGraph", data, resolveLimits(options.limits));
}

/** `caller`, a function or a file, starts every message. */
export function graphOf(caller: string, given: unknown, limits: Limits, notes: readonly string[] = []): Graph {
  const data = fieldsIn(`${caller}: the data`, given, TOP_KEYS);
  const heterogeneous = data.nodes !== undefined;
  const { nodes, edges } = (heterogeneous ? typedDrafts : plainDrafts)(caller, data);
  const noun = (type: string, kind: string): string => (heterogeneous ? `${quote(type)} ${kind}` : kind);
  const counts = nodes.map((draft) => countNodes(draft, edges));
  checkLimit(
    limits,
    "nodes",
    counts.reduce((sum, size) => sum + size),
    `${caller}: the graph`,
  );
  const lengths = edges.map(({ fields }) =>
    is.isList.accepts(fields.source) ? (fields.source as number[]).length : 0,
  );
  checkLimit(
    limits,
    "edges",
    lengths.reduce((sum, size) => sum + size, 0),
    `${caller}: the graph`,
  );

  const labelsGraphs =
    data.y !== undefined && (heterogeneous ? !isLabelsByType(data.y) : labelsEachGraph(data, counts[0]));
  if (labelsGraphs && !heterogeneous) nodes[0].fields.y = undefined;
  const rangeOf = (type: string, size: number): IdRange => ({ size, noun: noun(type, "node") });
  const nodeSets = nodes.map(({ type, prefix, fields }, at) => {
    return new NodeSet(type, counts[at], attributesOf(prefix, "node", fields, rangeOf(type, counts[at])));
  });
  const edgeSets = edges.map((draft) => {
    const ends = endSets(nodeSets, draft);
    const [sources, targets] = ends.map((set) => rangeOf(set.type, set.nodeCount));
    const pairs = toPairs(draft.place, draft.fields, sources, targets);
    const rows = { size: pairs.source.length, noun: noun(draft.type, "edge") };
    return new EdgeSet(draft.type, ends, pairs, attributesOf(draft.prefix, "edge", draft.fields, rows));
  });
  return new Graph({ heterogeneous, nodeSets, edgeSets, notes, ...wholeOf(caller, data, nodeSets, labelsGraphs) });
}

function wholeOf(caller: string, data: Fields, nodeSets: NodeSet[], labelsGraphs: boolean) {
  const least = countGraphs(nodeSets);
  const graphCount = (data.graphCount ?? least) as number;
  is.checkValue(`${caller}: graphCount`, graphCount, is.isInteger(least, MOST_IDS));
  const unbatched = graphCount > 1 ? nodeSets.find((set) => !set.batch && set.nodeCount > 0) : undefined;
  if (unbatched) {
    throw new InputError(
      `${caller}: there are ${count(graphCount, "graph")}, so ${quote(unbatched.type)} needs a batch too.`,
    );
  }
  const given = namedEntries(`${caller}: graphAttributes`, data.graphAttributes);
  if (labelsGraphs && given.some(([name]) => name === "y")) {
    throw new InputError(
      `${caller}: y and graphAttributes.y both label the graphs; put the nodes' in nodeAttributes.y.`,
    );
  }
  if (labelsGraphs) given.push(["y", data.y]);
  const rows = { size: graphCount, noun: "graph" };
  const converted = given.map(([name, value]) => [name, toAttribute(`${caller}: ${name}`, value, rows)]);
  return { graphCount, graphAttributes: Object.fromEntries(converted) };
}

/** Null counts as absent, as in JSON that Python wrote. */
function fieldsIn(what: string, given: unknown, keys: readonly string[]): Fields {
  is.checkValue(
    what,
    given,
    is.rule("an object", (value) => isByType(value) && !(value instanceof Promise)),
  );
  const unknown = Object.keys(given as Fields).find((key) => !keys.includes(key));
  if (unknown === undefined)
    return Object.fromEntries(Object.entries(given as Fields).filter(([, value]) => value !== null));
  const remedy = is.closest(unknown, keys) ? suggest(unknown, keys) : `the fields are ${keys.join(", ")}.`;
  throw new InputError(`${what} has the unknown field ${quote(unknown)}; ${remedy}`);
}

function plainDrafts(caller: string, data: Fields): { nodes: Draft[]; edges: EdgeDraft[] } {
  const [prefix, place] = [`${caller}: `, `${caller}: edges`];
  if (!isByType(data.edges)) {
    throw new InputError(
      `${place} must be { source, target }, with an array of node ids in each, not ${quote(data.edges)}.`,
    );
  }
  const fields = fieldsIn(place, data.edges, ["source", "target", ...EDGE_KEYS]);
  const edge = { type: EDGE_TYPE, sourceType: NODE_TYPE, targetType: NODE_TYPE, prefix, place, fields };
  for (const key of EDGE_KEYS) if (data[key] !== undefined) setOnce(edge, key, data[key]);
  return { nodes: [{ type: NODE_TYPE, prefix, fields: { ...data } }], edges: [edge] };
}

function typedDrafts(caller: string, data: Fields): { nodes: Draft[]; edges: EdgeDraft[] } {
  const draftsOf = (group: "nodes" | "edges", keys: string[]) => {
    is.checkValue(`${caller}: ${group}`, data[group] ?? {}, is.rule("an object by type", isByType));
    return Object.entries((data[group] ?? {}) as Fields).map(([type, given]) => ({
      type,
      given,
      keys,
      place: `${caller}: ${group}.${type}`,
    }));
  };
  const finish = ({ type, given, keys, place }: ReturnType<typeof draftsOf>[0]) => ({
    type,
    place,
    prefix: `${place}.`,
    fields: fieldsIn(place, given, keys),
  });
  const nodes = draftsOf("nodes", NODE_KEYS).map(finish);
  if (nodes.length === 0) throw new InputError(`${caller}: nodes is empty; give at least one node type.`);
  const nodeTypes = nodes.map(({ type }) => type);
  const edges = draftsOf("edges", ["source", "target", ...EDGE_KEYS]).map((draft) => ({
    ...parseEdgeType(caller, draft.type, nodeTypes),
    ...finish(draft),
  }));
  for (const key of [...NODE_KEYS, ...EDGE_KEYS]) {
    if (data[key] === undefined || (key === "y" && !isLabelsByType(data.y))) continue;
    const [drafts, kind] = NODE_KEYS.includes(key) ? [nodes, "node"] : [edges, "edge"];
    is.checkValue(`${caller}: ${key}`, data[key], is.rule(`an object by ${kind} type`, isByType));
    for (const [type, value] of Object.entries(data[key] as Fields)) {
      setOnce(drafts[findType(`${caller}: ${key}`, drafts, type, kind)], key, value);
    }
  }
  return { nodes, edges };
}

function setOnce({ fields, prefix }: Draft, key: string, value: unknown): void {
  if (fields[key] !== undefined) throw new InputError(`${prefix}${key} is given twice; leave one out.`);
  fields[key] = value;
}

function isLabelsByType(y: unknown): boolean {
  return isByType(y) && !("shape" in y && "values" in y);
}

function rowsIn(given: unknown): number | undefined {
  return is.isList.accepts(given)
    ? (given as unknown[]).length
    : (given as { shape?: number[] } | undefined)?.shape?.[0];
}

/** With a `batch`, y labels graphs unless it has a row for each node and not for each graph. */
function labelsEachGraph({ y, batch, graphCount }: Fields, nodeCount: number): boolean {
  if (!is.isList.accepts(batch)) return rowsIn(y) === 1 && nodeCount !== 1;
  return rowsIn(y) !== nodeCount || rowsIn(y) === (graphCount ?? Number(largest(batch as number[])) + 1);
}

function countNodes({ type, prefix, fields }: Draft, edges: EdgeDraft[]): number {
  if (fields.nodeCount !== undefined) {
    is.checkValue(`${prefix}nodeCount`, fields.nodeCount, is.isInteger(0));
    return fields.nodeCount as number;
  }
  // A flat x does not say how many rows it has.
  const x = is.isList.accepts(fields.x) && !is.isList.accepts((fields.x as unknown[])[0]) ? undefined : fields.x;
  const rows = [x, fields.names, fields.nodeTime, fields.batch].map(rowsIn).find((size) => size !== undefined);
  if (rows !== undefined) return rows;
  const ends = edges.flatMap((edge) =>
    (["source", "target"] as const)
      .filter((end) => edge[`${end}Type`] === type)
      .map((end) => toIds(`${edge.place}.${end}`, edge.fields[end], { size: MOST_IDS, noun: "node" })),
  );
  return ends.reduce((most, ids) => Math.max(most, largest(ids) + 1), 0);
}
