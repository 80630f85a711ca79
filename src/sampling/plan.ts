// A sampler's options, checked against the graph and against each other. Types go by their position in the schema.
import { count, InputError, quote } from "../core/errors.js";
import { resolveLimits, type Limits } from "../core/limits.js";
import { checkValue, isInteger, isList } from "../core/options.js";
import { MOST_IDS, own } from "../graph/arrays.js";
import { endsOf, findType, isByType, reverseTypesOf, suggest } from "../graph/schema.js";
import type { Direction, GraphSchema, GraphSource, NeighborRequest, TypeSchema } from "../graph/source.js";
import { isGraphSource } from "../graph/source.js";
import { isPerHop, warn, type CommonOptions, type DrawOptions } from "./options.js";

/** An edge type that carries messages. */
export interface Route {
  type: number;
  /** The node type that is expanded, and that of its neighbours. */
  near: number;
  far: number;
  fanout: number[];
  by?: NeighborRequest["by"];
  /** In a bidirectional batch, the edge type that takes its reverses. */
  mirror?: number;
}

/** Plain data, so that it can be sent to another thread. */
export interface Plan {
  caller: string;
  schema: GraphSchema;
  hops: number;
  routes: Route[];
  direction: Direction;
  replace: boolean;
  disjoint: boolean;
  subgraph: NonNullable<DrawOptions["subgraph"]>;
  time?: { level: "node" | "edge"; last: boolean; window?: number };
  /** For sampling by budget: [node type][hop]. */
  budget?: number[][];
  /** The attributes to gather, for each node type and then each edge type. */
  attributes: string[][];
  limits: Limits;
}

export function checkSource(caller: string, source: unknown): asserts source is GraphSource {
  if (isGraphSource(source)) return;
  const isStore = typeof (source as { source?: unknown } | undefined)?.source === "function";
  const remedy = isStore ? "; give it store.source()" : "; make one with createGraph(data) or await readGraph(path)";
  throw new InputError(`${caller} takes a Graph or another graph source, not ${quote(source)}${remedy}.`);
}

/** The number for each of `types` at each hop. */
export function perHop(
  what: string,
  given: unknown,
  types: readonly TypeSchema[],
  kind: string,
): { hops: number; byType: number[][] } {
  checkValue(what, given, isPerHop);
  const entries = isByType(given) ? Object.entries(given) : [["default", given] as const];
  const lists = new Map<string, number[]>();
  let hops: number | undefined;
  for (const [name, list] of entries) {
    const place = isByType(given) ? `${what}.${name}` : what;
    if (name !== "default") findType(what, types, name, kind);
    checkValue(place, list, isList);
    const numbers = Array.from(list as ArrayLike<number>);
    numbers.forEach((number, hop) =>
      checkValue(`${place}[${hop}]`, number, { ...isInteger(-1, MOST_IDS), expected: "a whole number, or -1 for all" }),
    );
    if (numbers.length !== (hops ??= numbers.length)) {
      throw new InputError(
        `${place} has ${count(numbers.length, "hop")}, but the first has ${hops}; fill it out with 0.`,
      );
    }
    lists.set(name, numbers);
  }
  const byType = types.map(({ type }) => {
    const numbers = lists.get(type) ?? lists.get("default");
    if (numbers) return numbers;
    throw new InputError(`${what} has nothing for ${quote(type)}; add it, or add a "default".`);
  });
  return { hops: hops ?? 0, byType };
}

/** `silent` are the edge types that hold labels, and carry no messages. */
export function createPlan(
  caller: string,
  schema: GraphSchema,
  options: DrawOptions & { seedTimes?: unknown },
  silent: readonly number[] = [],
): Plan {
  const { direction = "in", replace = false, subgraph = "directional", weighted = false } = options;
  const time = timeOf(caller, schema, options);
  checkConflicts(caller, options);
  const listed = silent
    .map((at) => schema.edges[at].type)
    .find((type) => isByType(options.fanout) && own(options.fanout, type));
  if (listed)
    throw new InputError(`${caller}: fanout names ${quote(listed)}, but label edges carry no messages; leave it out.`);
  const edges = schema.edges.filter((_, at) => !silent.includes(at));
  const { hops, byType } = perHop(`${caller}: fanout`, options.fanout, edges, "edge");
  const routes = edges.map((edge, at): Route => {
    const ends = endsOf(schema, edge, direction);
    const wanted = weighted ? "edgeWeight" : time && (`${time.level}Time` as const);
    const owner = wanted === "nodeTime" ? schema.nodes[ends.far] : edge;
    const by = wanted && own(owner.attributes, wanted) ? wanted : undefined;
    return { type: schema.edges.indexOf(edge), ...ends, fanout: byType[at], by };
  });
  if (weighted && !routes.some(({ by }) => by))
    throw new InputError(`${caller}: weighted needs edgeWeight; give it to createGraph.`);
  if (subgraph === "bidirectional")
    for (const route of routes) route.mirror = mirrorOf(caller, schema, route, silent, options);
  const disjoint = options.disjoint ?? time !== undefined;
  const [attributes, limits] = [attributesOf(caller, schema, options), resolveLimits(options.limits)];
  return { caller, schema, hops, routes, direction, replace, disjoint, subgraph, time, attributes, limits };
}

/** The option that asks for temporal sampling, if any does. */
function temporalOption(options: object): string | undefined {
  return ["temporal", "seedTimes", "timeLevel", "window"].find(
    (name) => (options as Record<string, unknown>)[name] !== undefined,
  );
}

function timeOf(caller: string, { nodes, edges }: GraphSchema, options: DrawOptions): Plan["time"] {
  const asked = temporalOption(options);
  if (!asked) return undefined;
  const has = {
    node: nodes.some((type) => type.attributes.nodeTime),
    edge: edges.some((type) => type.attributes.edgeTime),
  };
  if (has.node && has.edge && !options.timeLevel) {
    throw new InputError(`${caller}: the graph has both nodeTime and edgeTime; set timeLevel to "node" or "edge".`);
  }
  const level = options.timeLevel ?? (has.node ? "node" : "edge");
  if (has[level]) return { level, last: options.temporal === "last", window: options.window };
  throw new InputError(
    `${caller}: ${asked} needs ${options.timeLevel ? `${level}Time` : "nodeTime or edgeTime"}; give it to createGraph.`,
  );
}

function checkConflicts(caller: string, options: DrawOptions): void {
  const { weighted, disjoint, subgraph, replace, temporal } = options;
  const timed = temporalOption(options);
  const conflicts: [unknown, string][] = [
    [timed && weighted, `weighted conflicts with ${timed}, as a temporal draw goes by time alone`],
    [
      timed && disjoint === false,
      `disjoint: false conflicts with ${timed}, as seeds of different times cannot share nodes`,
    ],
    [timed && subgraph === "induced", `subgraph: "induced" conflicts with ${timed}, as temporal batches are disjoint`],
    [disjoint && subgraph === "induced", 'subgraph: "induced" conflicts with disjoint, which keeps seeds apart'],
    [replace && temporal === "last", 'replace conflicts with temporal: "last", which draws nothing'],
  ];
  const found = conflicts.find(([holds]) => holds);
  if (found) throw new InputError(`${caller}: ${found[1]}; leave one out.`);
}

function mirrorOf(
  caller: string,
  { edges }: GraphSchema,
  route: Route,
  silent: readonly number[],
  options: CommonOptions,
): number | undefined {
  const edge = edges[route.type];
  if (route.near === route.far) return route.type;
  const found = reverseTypesOf(caller, edges, edge).filter((at) => !silent.includes(at));
  if (found.length === 1) return found[0];
  if (route.fanout.some(Boolean)) {
    warn(
      options,
      `${caller}: no one edge type holds the reverses of ${quote(edge.type)}, so its edges stay one-way; toUndirected adds one.`,
    );
  }
  return undefined;
}

function attributesOf(caller: string, { nodes, edges }: GraphSchema, { attributes }: CommonOptions): string[][] {
  const stored = [...nodes, ...edges].map((type) => Object.keys(type.attributes));
  const known = [...new Set(stored.flat())];
  const unknown = attributes?.find((name) => !known.includes(name));
  if (unknown === undefined) return stored.map((names) => names.filter((name) => attributes?.includes(name) ?? true));
  throw new InputError(
    `${caller}: attributes names ${quote(unknown)}, which the graph lacks; ${suggest(unknown, known)}`,
  );
}
