// Finding types by the names that users give.
import { InputError, quote, quoteList } from "../core/errors.js";
import { checkValue, closest, isList, isRecord } from "../core/options.js";
import { own, type ByType, type IdRange } from "./arrays.js";
import type { Direction, EdgeTypeSchema, GraphSchema, TypeSchema } from "./source.js";

export const NODE_TYPE = "node";
export const EDGE_TYPE = "node__edge__node";

type EdgeEnds = Pick<EdgeTypeSchema, "type" | "sourceType" | "targetType">;

/** Finishes a sentence about a name that is not among `names`. */
export function suggest(name: unknown, names: readonly string[]): string {
  const guess = typeof name === "string" ? closest(name, names) : undefined;
  if (guess !== undefined) return `did you mean ${quote(guess)}?`;
  return names.length > 0 ? `choose from ${quoteList(names)}.` : "there are none.";
}

/** The position of a type. Its name may be left out where there is only one. */
export function findType(
  what: string,
  types: readonly { type: string }[],
  name: string | undefined,
  kind: string,
): number {
  const at = name === undefined && types.length === 1 ? 0 : types.findIndex(({ type }) => type === name);
  if (at >= 0) return at;
  const problem = name === undefined ? `name the ${kind} type` : `there is no ${kind} type ${quote(name)}`;
  throw new InputError(
    `${what}: ${problem}; ${suggest(
      name,
      types.map(({ type }) => type),
    )}`,
  );
}

/** Reads "source__relation__target". Names may hold underscores, so the ends are matched against the node types. */
export function parseEdgeType(what: string, type: string, nodeTypes: readonly string[]): EdgeEnds {
  const readings = nodeTypes
    .filter((source) => type.startsWith(`${source}__`))
    .flatMap((sourceType) => nodeTypes.map((targetType) => ({ type, sourceType, targetType })))
    .filter((ends) => type.endsWith(`__${ends.targetType}`) && relationOf(ends) !== "");
  if (readings.length === 1 && !nodeTypes.includes(type)) return readings[0];
  if (readings.length > 0) throw new InputError(`${what}: ${quote(type)} can be read in two ways; rename a type.`);
  const parts = type.split("__");
  const unknown = parts.length === 3 ? [parts[0], parts[2]].find((part) => !nodeTypes.includes(part)) : undefined;
  if (unknown === undefined) {
    throw new InputError(`${what}: the edge type ${quote(type)} must have the form "source__relation__target".`);
  }
  throw new InputError(
    `${what}: ${quote(type)} names the unknown node type ${quote(unknown)}; ${suggest(unknown, nodeTypes)}`,
  );
}

export function relationOf({ type, sourceType, targetType }: EdgeEnds): string {
  return type.slice(sourceType.length + 2, Math.max(0, type.length - targetType.length - 2));
}

/** PyTorch Geometric's name for a relation turned round: "rev_" is added, or taken away. */
export function reverseName(ends: EdgeEnds): string {
  const relation = relationOf(ends);
  return `${ends.targetType}__${/^rev_./.test(relation) ? relation.slice(4) : `rev_${relation}`}__${ends.sourceType}`;
}

/**
 * The edge types that may hold the reverses of a type's edges. Where no name says which, every type that runs the
 * other way is suspected, since a reverse that is missed leaks the answer.
 */
export function reverseTypesOf(
  what: string,
  edges: readonly EdgeEnds[],
  ends: EdgeEnds,
  given?: readonly string[],
): number[] {
  const runsBack = (edge: EdgeEnds): boolean =>
    edge.sourceType === ends.targetType && edge.targetType === ends.sourceType;
  if (given) {
    const found = given.map((name) => findType(`${what}: reverseTypes`, edges, name, "edge"));
    const odd = found.find((at) => !runsBack(edges[at]));
    if (odd === undefined) return found;
    throw new InputError(
      `${what}: reverseTypes has ${quote(edges[odd].type)}, which does not run opposite to ${quote(ends.type)}.`,
    );
  }
  const where = (test: (edge: EdgeEnds) => boolean): number[] => edges.flatMap((edge, at) => (test(edge) ? [at] : []));
  const named = where((edge) => runsBack(edge) && [reverseName(ends), ends.type].includes(edge.type));
  return named.length > 0 || ends.sourceType === ends.targetType ? named : where(runsBack);
}

/** The positions of the node types at an edge type's two ends: the one that is expanded, and its neighbours'. */
export function endsOf(schema: GraphSchema, edge: EdgeEnds, direction: Direction): { near: number; far: number } {
  const [source, target] = [edge.sourceType, edge.targetType].map((name) =>
    schema.nodes.findIndex(({ type }) => type === name),
  );
  return direction === "in" ? { near: target, far: source } : { near: source, far: target };
}

export function rangeOf(schema: GraphSchema, { type, count }: TypeSchema): IdRange {
  const kind = schema.nodes.some((node) => node.type === type) ? "node" : "edge";
  return { size: count, noun: schema.heterogeneous ? `${quote(type)} ${kind}` : kind };
}

/** Refuses a name that is not among a type's `attributes` or `splits`. */
export function checkNames(
  what: string,
  type: TypeSchema,
  kind: "attribute" | "split",
  names: readonly string[],
): void {
  checkAmong(what, type[`${kind}s`], kind, names);
}

export function checkAmong(what: string, known: Record<string, unknown>, kind: string, names: readonly string[]): void {
  checkValue(`${what}: the names`, names, isList);
  const unknown = names.findIndex((name) => own(known, name) === undefined);
  if (unknown < 0) return;
  throw new InputError(
    `${what}: there is no ${kind} ${quote(names[unknown])}; ${suggest(names[unknown], Object.keys(known))}`,
  );
}

/** The ids that an edge type's sources and targets may have. */
export function endRanges(schema: GraphSchema, edge: EdgeEnds): [sources: IdRange, targets: IdRange] {
  const { near, far } = endsOf(schema, edge, "out");
  return [rangeOf(schema, schema.nodes[near]), rangeOf(schema, schema.nodes[far])];
}

/** Values in the order of `types`, as users see them. */
export function byType<Hetero extends boolean, Value>(
  heterogeneous: Hetero,
  types: readonly { type: string }[],
  values: readonly Value[],
): ByType<Hetero, Value> {
  const shown = heterogeneous ? Object.fromEntries(types.map(({ type }, at) => [type, values[at]])) : values[0];
  return shown as ByType<Hetero, Value>;
}

export function isByType(value: unknown): value is Record<string, unknown> {
  return isRecord(value) && !isList.accepts(value);
}

/** What a user gave for some node types: each type's position, its value, and its place for messages. */
export function perNodeType(what: string, schema: GraphSchema, given: unknown): [number, unknown, string][] {
  if (!isByType(given)) {
    if (schema.nodes.length === 1) return [[0, given, what]];
    throw new InputError(`${what} must be given by node type, as in { ${quote(schema.nodes[0].type)}: [0, 1] }.`);
  }
  if (!schema.heterogeneous) throw new InputError(`${what} must be an array, as this graph has no node types.`);
  return Object.entries(given).map(([name, value]) => [
    findType(what, schema.nodes, name, "node"),
    value,
    `${what}.${name}`,
  ]);
}
