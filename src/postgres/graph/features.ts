// The feature store: a type's attributes by name, wherever each is kept.
import { count, InputError, quote } from "../../core/errors.js";
import { checkLimit, resolveLimits, type Limits } from "../../core/limits.js";
import * as is from "../../core/options.js";
import { TASK_RULES, type TaskOptions } from "../../core/progress.js";
import { allIds, toIds, type Numbers } from "../../graph/arrays.js";
import { isNumeric, NUMBER_ARRAYS, toAttribute, widthOf } from "../../graph/attributes.js";
import type { Attribute, AttributeInput, NumberArray } from "../../graph/attributes.js";
import { suggest } from "../../graph/schema.js";
import type { Session } from "../connection/database.js";
import { progressOver } from "../pieces.js";
import { readFrom, writeTo, type Place } from "../place.js";
import { checkText, sql } from "../sql.js";
import { columnsOf, layoutOf } from "./catalog.js";
import { propertyWriter } from "./cells.js";
import type { Column } from "./columns.js";
import { columnNamed } from "./fields.js";
import { readLabels } from "./labels.js";
import { belongsTo, typeNamed, type StoredType } from "./layout.js";
import { readManifest, savedType, tensorTable, writeManifest, type ArrayName } from "./manifest.js";
import type { Manifest, SavedAttribute } from "./manifest.js";
import { readAll, readSome, totalWidth } from "./read.js";
import * as write from "./write.js";

export interface FeatureStoreOptions extends TaskOptions {
  /** The indices of the rows. Default: all, in order. */
  rows?: Numbers;
}

/** One attribute of a node or edge type. */
export interface FeatureInfo {
  type: string;
  name: string;
  /** It starts with the number of rows. */
  shape: number[];
  /** The kind of array that it is read into. */
  array: ArrayName;
  /** A property, which Cypher sees, or a table of its own. */
  keptIn: "property" | "table";
}

const RULES: is.Rules<FeatureStoreOptions> = { rows: is.isList, ...TASK_RULES };

/** Tensors by node or edge type and name, with a row for each node or edge. `loadGraph` and `source` see them all. */
export class FeatureStore {
  readonly #place: Place;

  /** Use `store.features`. @internal */
  constructor(place: Place) {
    this.#place = place;
  }

  /** Adds or replaces a tensor; with `rows`, only those rows of it. */
  async put(type: string, name: string, values: AttributeInput, options: FeatureStoreOptions = {}): Promise<void> {
    const caller = checkCall("features.put", type, name, options, RULES);
    await writeTo(caller, this.#place, { ...options, activity: "Storing features" }, async (session) => {
      const { stored, columns } = await this.#find(session, type);
      const rows = options.rows && rowsOf(caller, stored, options.rows);
      if (rows && new Set(rows).size < rows.length)
        throw new InputError(`${caller}: rows has an index twice; leave one out.`);
      const old = columnNamed(columns, name);
      const isFeatures = name === (stored.ends ? "edgeFeatures" : "x");
      const range = rows
        ? { size: rows.length, noun: "chosen row" }
        : { size: stored.ids.count, noun: stored.label.kind };
      let attribute = toAttribute(
        `${caller}: ${quote(name)}`,
        values,
        range,
        isFeatures || (rows && old && old.shape.length > 0),
      );
      if (isFeatures && isNumeric(attribute)) attribute = converted(attribute, "Float32Array");
      if (rows?.length === 0) return;
      if (rows && old) attribute = conformed(`${caller}: ${quote(name)}`, attribute, old);
      await putAttribute(session, this.#place.graph, stored, { name, attribute, rows, old });
    });
  }

  /** A tensor, or the chosen `rows` of it in their order. */
  async get(
    type: string,
    name: string,
    options: FeatureStoreOptions & { limits?: Partial<Limits> } = {},
  ): Promise<Attribute> {
    const caller = checkCall("features.get", type, name, options, { ...RULES, limits: is.isObject });
    return readFrom(caller, this.#place, { ...options, activity: "Reading features" }, async (session) => {
      const { stored, columns } = await this.#find(session, type);
      const column = columnNamed(columns, name);
      if (!column) {
        const names = columns.map((other) => other.name);
        throw new InputError(`${caller}: ${quote(type)} has no ${quote(name)}; ${suggest(name, names)}`);
      }
      const [rows, wanted] = [options.rows && rowsOf(caller, stored, options.rows), { columns: [column] }];
      const size = rows?.length ?? stored.ids.count;
      checkLimit(resolveLimits(options.limits), "cells", size * totalWidth([column]), `${caller}: ${quote(name)}`);
      const read = rows
        ? readSome(session, stored, wanted, rows)
        : readAll(session, stored, wanted, progressOver(session, size));
      return (await read).attributes[0];
    });
  }

  /** What one type has, or all. */
  async list(type?: string, options: TaskOptions = {}): Promise<FeatureInfo[]> {
    const caller = checkCall("features.list", type ?? "", "", options, TASK_RULES);
    return readFrom(caller, this.#place, options, async (session) => {
      const layout = await layoutOf(session, this.#place);
      const types = type === undefined ? [...layout.nodes, ...layout.edges] : [typeNamed(caller, layout, type)];
      const list: FeatureInfo[] = [];
      for (const stored of types) {
        for (const { name, shape, array, table } of await columnsOf(session, this.#place, stored)) {
          const keptIn = table ? "table" : "property";
          list.push({ type: stored.type, name, shape: [stored.ids.count, ...shape], array, keptIn });
        }
      }
      return list;
    });
  }

  /** Returns whether there was one. */
  async remove(type: string, name: string, options: TaskOptions = {}): Promise<boolean> {
    const caller = checkCall("features.remove", type, name, options, TASK_RULES);
    const { graph } = this.#place;
    return writeTo(caller, this.#place, options, async (session) => {
      const { stored, columns } = await this.#find(session, type);
      const old = columnNamed(columns, name);
      if (!old) return false;
      await removeProperty(session, stored, old.property);
      if (!old.saved) return true;
      const manifest = await readManifest(session, graph);
      await replaceEntry(session, graph, manifest, stored, old.property, undefined);
      await writeManifest(session, graph, manifest);
      return true;
    });
  }

  async #find(session: Session, name: string): Promise<{ stored: StoredType; columns: Column[] }> {
    // A node type can be found without a look at any other, or at the edges.
    const isLabel = (await readLabels(session, this.#place.graph)).some(
      (one) => one.kind === "node" && one.name === name,
    );
    const layout = await layoutOf(session, this.#place, isLabel ? { labels: [name], relations: [] } : {});
    const stored = typeNamed(session.caller, layout, name);
    return { stored, columns: await columnsOf(session, this.#place, stored) };
  }
}

function checkCall<Options extends object>(
  caller: string,
  type: string,
  name: string,
  options: Options,
  rules: is.Rules<Options>,
) {
  is.checkValue(`${caller}: the type`, type, is.isText);
  is.checkValue(`${caller}: the name`, name, is.isText);
  checkText(`${caller}: the name`, name);
  is.checkOptions(caller, options, rules);
  return caller;
}

function rowsOf(caller: string, { ids, label }: StoredType, rows: Numbers): Int32Array {
  return toIds(`${caller}: rows`, rows, { size: ids.count, noun: label.kind });
}

function converted({ values, shape }: Attribute<NumberArray>, array: ArrayName): Attribute<NumberArray> {
  if (values instanceof NUMBER_ARRAYS[array]) return { values, shape };
  const copy = new NUMBER_ARRAYS[array](values.length);
  copy.set(values);
  return { values: copy, shape };
}

/** Some rows, in the form of those that they join. */
function conformed(what: string, given: Attribute, old: Column): Attribute {
  const [found, wanted] = [widthOf(given), totalWidth([old])];
  if (found !== wanted) {
    throw new InputError(
      `${what} has rows of ${count(wanted, "value")}, not ${found}; give rows of that length, or put it whole.`,
    );
  }
  const attribute = { values: given.values, shape: [given.shape[0], ...old.shape] };
  const refusal = new InputError(
    `${what} is kept as ${old.saved?.array ?? old.array}, which cannot hold these values; put it whole, in a typed array that can.`,
  );
  if (isNumeric(attribute) === (old.array === "text")) throw refusal;
  if (!old.table || !isNumeric(attribute)) return attribute;
  const fitted = converted(attribute, old.saved!.array);
  if (old.saved!.array.startsWith("Float") || fitted.values.every((value, at) => value === given.values[at]))
    return fitted;
  throw refusal;
}

interface Put {
  name: string;
  attribute: Attribute;
  rows: Int32Array | undefined;
  old: Column | undefined;
}

async function putAttribute(session: Session, graph: string, stored: StoredType, { name, attribute, rows, old }: Put) {
  const manifest = await readManifest(session, graph);
  const [indices, property] = [rows ?? allIds(stored.ids.count), old?.property ?? name];
  const advance = progressOver(session, indices.length);
  const isNew = !(rows && old);
  const entry = isNew ? write.describeAttribute(old?.name ?? name, property, attribute) : old.saved;
  // Lists that were written with Cypher stay where Cypher reads them.
  if (write.isTensor(attribute) && (!old || old.table)) {
    if (isNew) entry!.table = await write.createTensor(session, graph, manifest);
    await write.putRows(session, tensorTable(graph, entry!.table!), stored.ids, attribute, indices, advance);
    if (old?.found.present) await write.setProperties(session, stored, new Map([[property, () => undefined]]), indices);
  } else {
    const writer = propertyWriter(`${session.caller}: ${quote(name)}`, attribute);
    await write.setProperties(session, stored, new Map([[property, writer]]), indices, advance);
  }
  // A property that was there before keeps the part that its name gives it, as it would not once in the manifest.
  if (!isNew || (old && !old.saved)) return;
  await replaceEntry(session, graph, manifest, stored, property, entry);
  await writeManifest(session, graph, manifest);
}

/** Drops the table of the entry that goes. */
async function replaceEntry(
  session: Session,
  graph: string,
  manifest: Manifest,
  { labels }: StoredType,
  property: string,
  entry: SavedAttribute | undefined,
): Promise<void> {
  if (!savedType(manifest, labels)) manifest.types.push({ labels, attributes: [] });
  const { attributes } = savedType(manifest, labels)!;
  const at = attributes.findIndex((other) => other.property === property);
  const [gone] = attributes.splice(at < 0 ? attributes.length : at, 1, ...(entry ? [entry] : []));
  if (gone?.table !== undefined) await session.rows(sql`drop table ${tensorTable(graph, gone.table)}`);
}

async function removeProperty(session: Session, type: StoredType, property: string): Promise<void> {
  await session.rows(sql`
    update only ${type.label.table} t set properties = t.properties - ${JSON.stringify([property])}::agtype
    where ${belongsTo(type)} and t.properties ? ${property}::text`);
}
