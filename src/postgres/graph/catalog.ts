// All that is known of a stored graph before its rows are read. Loading it and sampling from it both start here.
import { InputError, quote, quoteList } from "../../core/errors.js";
import { resolveLimits, type Limits } from "../../core/limits.js";
import * as is from "../../core/options.js";
import { TASK_RULES, type TaskOptions } from "../../core/progress.js";
import { own } from "../../graph/arrays.js";
import type { Attribute, Attributes } from "../../graph/attributes.js";
import { COLUMN_RULES } from "../../graph/read/options.js";
import { findType } from "../../graph/schema.js";
import type { Session } from "../connection/database.js";
import { remembered, type Place } from "../place.js";
import { readColumns, type Column } from "./columns.js";
import { columnNamed, fieldsOf, type Field, type PropertyOptions } from "./fields.js";
import { checkSize, readLayout, SELECTION_RULES, type Layout, type LabelSelection, type StoredType } from "./layout.js";

export interface LoadGraphOptions extends LabelSelection, PropertyOptions, TaskOptions {
  /** Default: as it was saved, or else whether there are several node types or edge types. */
  heterogeneous?: boolean;
  /** Properties for one node or edge type, laid over those above. */
  byType?: Record<string, PropertyOptions>;
  limits?: Partial<Limits>;
}

const PROPERTY_RULES = Object.fromEntries(
  Object.entries(COLUMN_RULES).filter(([name]) => !["id", "source", "target"].includes(name)),
) as is.Rules<PropertyOptions>;

const EDGE_OPTIONS = ["weight", "edgeTime", "edgeFeatures", "edgeSplit"];

export function checkLoadOptions(caller: string, options: LoadGraphOptions): void {
  const others = { heterogeneous: is.isBoolean, byType: is.isObject, limits: is.isObject };
  is.checkOptions(caller, options, { ...SELECTION_RULES, ...PROPERTY_RULES, ...TASK_RULES, ...others });
  for (const [type, given] of Object.entries(options.byType ?? {})) {
    is.checkOptions(`${caller}: byType.${type}`, given, PROPERTY_RULES);
  }
}

export interface Catalog {
  layout: Layout;
  fields: Map<StoredType, Field[]>;
  notes: string[];
}

export function layoutOf(session: Session, place: Place, { labels, relations }: LabelSelection = {}): Promise<Layout> {
  return remembered(session, place, [labels, relations], () => readLayout(session, place.graph, { labels, relations }));
}

export function columnsOf(session: Session, place: Place, type: StoredType): Promise<Column[]> {
  return remembered(session, place, { columns: type.labels }, () => readColumns(session, place.graph, type));
}

export async function readCatalog(session: Session, place: Place, options: LoadGraphOptions): Promise<Catalog> {
  const { caller } = session;
  const found = await layoutOf(session, place, options);
  const layout = { ...found, heterogeneous: (options.heterogeneous ?? found.heterogeneous) && found.nodes.length > 0 };
  const types = [...layout.nodes, ...layout.edges];
  if (!layout.heterogeneous && (layout.nodes.length > 1 || layout.edges.length > 1)) {
    const names = quoteList(types.map(({ type }) => type));
    throw new InputError(`${caller}: a homogeneous graph cannot hold ${names}; choose with labels and relations.`);
  }
  checkSize(caller, layout, resolveLimits(options.limits));
  for (const name of Object.keys(options.byType ?? {})) findType(`${caller}: byType`, types, name, "node or edge");
  const columns = new Map<StoredType, Column[]>();
  for (const type of types) columns.set(type, await columnsOf(session, place, type));
  const catalog: Catalog = { layout, fields: new Map(), notes: [] };
  for (const type of types) {
    const chosen = { ...sharedOptions(options, type, columns), ...own(options.byType ?? {}, type.type) };
    catalog.fields.set(type, await fieldsOf({ session, type, notes: catalog.notes }, columns.get(type)!, chosen));
  }
  const idle = EDGE_OPTIONS.find((name) => layout.edges.length === 0 && options[name as "weight"]);
  if (idle) throw new InputError(`${caller}: there are no edges, so leave out ${quote(idle)}.`);
  return catalog;
}

/** An option is for the types that have its property. Where none has, each keeps it, and so reports it. */
function sharedOptions(options: PropertyOptions, type: StoredType, all: Map<StoredType, Column[]>): PropertyOptions {
  const entries = Object.entries(options).filter(([name, value]) => {
    if (!(name in PROPERTY_RULES) || typeof value === "boolean" || value === undefined) return value === false;
    const has = (other: StoredType): boolean =>
      other.label.kind === type.label.kind && [value].flat().some((one) => columnNamed(all.get(other)!, one));
    return has(type) || ![...all.keys()].some(has);
  });
  return Object.fromEntries(entries);
}

export function inputsOf(fields: readonly Field[]): Column[] {
  return [...new Set(fields.flatMap(({ inputs }) => inputs))];
}

/** `read` has an attribute for each of `inputsOf(fields)`. */
export function attributesOf(
  fields: readonly Field[],
  read: Attribute[],
  indexAt: (row: number) => number,
): Attributes {
  const columns = inputsOf(fields);
  const made = fields.map(({ name, inputs, make }) => {
    const parts = inputs.map((input) => read[columns.indexOf(input)]);
    return [name, make(parts, indexAt)];
  });
  return Object.fromEntries(made);
}
