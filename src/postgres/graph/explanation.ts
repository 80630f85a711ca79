// Writes an explanation's masks back as properties. It is known only by its shape, as this folder knows no models.
import { count, InputError, quote } from "../../core/errors.js";
import * as is from "../../core/options.js";
import { TASK_RULES, type TaskOptions } from "../../core/progress.js";
import { own } from "../../graph/arrays.js";
import { column } from "../../graph/attributes.js";
import { Graph } from "../../graph/graph.js";
import { isByType } from "../../graph/schema.js";
import type { GraphSource } from "../../graph/source.js";
import type { Session } from "../connection/database.js";
import { progressOver } from "../pieces.js";
import { writeTo, type Place } from "../place.js";
import { checkText } from "../sql.js";
import { columnsOf, layoutOf } from "./catalog.js";
import { propertyWriter, type PropertyWriter } from "./cells.js";
import { knownLayout } from "./ids.js";
import { countOf, shownName, typeNamed, type Layout, type StoredType } from "./layout.js";
import { readAll } from "./read.js";
import { setProperties } from "./write.js";

type PerType<Value> = Value | Record<string, Value>;

/** What `explainGraph` gives, or any masks in that form. */
export interface ExplanationMasks {
  /** By edge id. */
  edgeMask?: PerType<ArrayLike<number>>;
  /** [node] or [node][feature]. */
  nodeMask?: PerType<ArrayLike<number>>;
  /** The graph that was explained. */
  graph?: Graph;
  /** A `nodeMask` of "common-attributes" is not written. */
  provenance?: { nodeMask?: unknown };
}

export interface SaveExplanationOptions extends TaskOptions {
  /** The property that is set on every edge, and with a node mask on every node. Default "importance". */
  property?: string;
  /** The batch whose graph was explained. What is outside it gets 0. */
  batch?: { nodeIds: PerType<Int32Array>; edgeIds: PerType<Int32Array> };
  /** The graph or source of this store that the masks or the batch are numbered by. Default: the explanation's graph. */
  from?: GraphSource;
}

const CALLER = "saveExplanation";

export async function saveExplanation(
  place: Place,
  masks: ExplanationMasks,
  options: SaveExplanationOptions,
): Promise<void> {
  const isBatch = is.rule(
    "a loader's batch",
    (value) => is.isRecord(value) && "nodeIds" in value && "edgeIds" in value,
  );
  is.checkOptions(CALLER, options, { property: is.isText, batch: isBatch, from: is.isObject, ...TASK_RULES });
  const hasMask = is.rule(
    "an explanation with an edgeMask or a nodeMask",
    (value) => is.isRecord(value) && !!(value.edgeMask ?? value.nodeMask),
  );
  is.checkValue(`${CALLER}: the explanation`, masks, hasMask);
  const { property = "importance", batch, from = batch ? undefined : masks.graph } = options;
  checkText(`${CALLER}: property`, property);
  // A mask that all nodes share says nothing of any one of them.
  const nodeMask = masks.provenance?.nodeMask === "common-attributes" ? undefined : masks.nodeMask;
  if (!nodeMask && !masks.edgeMask)
    throw new InputError(`${CALLER}: its only mask is one for all nodes; there is nothing to write.`);
  await writeTo(CALLER, place, { ...options, activity: "Saving the explanation" }, async (session) => {
    const layout = knownLayout(place, from) ?? (await checkedLayout(session, place, from));
    const parts = [...perType(layout, "edges", masks.edgeMask), ...perType(layout, "nodes", nodeMask)];
    const advance = progressOver(session, countOf(parts.map(([type]) => type)));
    for (const [type, mask] of parts) {
      const clash = (await columnsOf(session, place, type)).find((other) => other.property === property && other.table);
      if (clash)
        throw new InputError(
          `${CALLER}: ${quote(property)} is a tensor of ${quote(type.type)}; choose another property.`,
        );
      const ids = batch && perType(layout, type.ends ? "edges" : "nodes", type.ends ? batch.edgeIds : batch.nodeIds);
      const rows = ids && (ids.find(([other]) => other === type)?.[1] ?? []);
      await setProperties(session, type, writersOf(type, property, mask, rows), undefined, advance);
    }
  });
}

function perType(layout: Layout, kind: "nodes" | "edges", given: PerType<ArrayLike<number>> | undefined) {
  if (given === undefined) return [];
  if (!isByType(given) && layout[kind].length > 1) {
    throw new InputError(
      `${CALLER}: the stored graph has several types of ${kind}; give the masks by type, or give from.`,
    );
  }
  const typeOf = (name: string): StoredType => {
    const type = typeNamed(CALLER, layout, name);
    if (layout[kind].includes(type)) return type;
    throw new InputError(`${CALLER}: ${quote(name)} is no type of ${kind}; give its mask as the other kind.`);
  };
  const parts = isByType(given)
    ? Object.keys(given).map((name) => [typeOf(name), own(given, name)])
    : layout[kind].map((type) => [type, given]);
  for (const [, mask] of parts) is.checkValue(`${CALLER}: a mask`, mask, is.isList);
  return parts as [StoredType, ArrayLike<number>][];
}

/** The stored graph as it is now. A graph that did not come from the store must have the very same edges. */
async function checkedLayout(session: Session, place: Place, from: GraphSource | undefined): Promise<Layout> {
  const layout = await layoutOf(session, place);
  if (!from) return layout;
  const remedy = "explain a graph from loadGraph(), or give the batch that it came from";
  const refusal = new InputError(`${CALLER}: the graph that was explained is not the stored one; ${remedy}.`);
  if (!(from instanceof Graph)) throw refusal;
  for (const set of from.edgeSets.filter(({ edgeCount }) => edgeCount > 0)) {
    const type = layout.edges.find((other) => [other.type, shownName(layout, other)].includes(set.type));
    if (type?.ids.count !== set.edgeCount) throw refusal;
    const { source, target } = (await readAll(session, type, { ends: true })).pairs;
    if (source.some((node, edge) => node !== set.source[edge] || target[edge] !== set.target[edge])) throw refusal;
  }
  return layout;
}

/** `rows` has the stored index of each of the mask's rows. A row that a batch holds twice gets their sum. */
function writersOf(
  { ids, type, ends }: StoredType,
  property: string,
  mask: ArrayLike<number>,
  rows?: ArrayLike<number>,
) {
  const size = rows?.length ?? ids.count;
  const width = mask.length === 0 && size === 0 ? 1 : mask.length / size;
  if (!Number.isInteger(width) || width === 0 || (ends && width > 1)) {
    const sizes = `${count(mask.length, "value")} for ${count(size, `${quote(type)} ${ends ? "edge" : "node"}`)}`;
    throw new InputError(`${CALLER}: the mask has ${sizes}; explain this graph, or give the batch.`);
  }
  const totals = new (mask instanceof Float32Array ? Float32Array : Float64Array)(ids.count);
  const lists = new Map<number, Float32Array>();
  for (let at = 0; at < mask.length; at++) {
    const row = Math.floor(at / width);
    const index = rows?.[row] ?? row;
    if (typeof mask[at] !== "number" || !(index >= 0 && index < ids.count)) {
      throw new InputError(
        `${CALLER}: entry ${at} of the mask is no number, or belongs to nothing stored; check the mask and the batch.`,
      );
    }
    totals[index] += mask[at];
    if (width === 1 || mask[at] === 0) continue;
    if (!lists.has(index)) lists.set(index, new Float32Array(width));
    lists.get(index)![at % width] += mask[at];
  }
  const writers = new Map<string, PropertyWriter>([[property, propertyWriter(CALLER, column(totals))]]);
  const listAt: PropertyWriter = (index) => {
    return lists.has(index) ? propertyWriter(CALLER, { values: lists.get(index)!, shape: [1, width] })(0) : undefined;
  };
  // Written even where there is none, so that an earlier explanation's lists do not stay.
  return ends ? writers : writers.set(`${property}ByFeature`, listAt);
}
