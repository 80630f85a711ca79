// Checks the fields of one node or edge type, and makes attributes of them.
import { InputError, quote } from "../core/errors.js";
import { checkValue, isList, rule } from "../core/options.js";
import { maskOf, MOST_IDS, own, selectedIds, toIds, type IdRange } from "./arrays.js";
import { column, numbersOf, toAttribute, toFloats, toWeights, type Attribute, type Attributes } from "./attributes.js";
import { EDGE_FIELDS, NODE_FIELDS } from "./data.js";
import { isByType } from "./schema.js";
import { MASK } from "./sets.js";

export type Fields = Record<string, unknown>;

type Convert = (what: string, given: unknown, rows: IdRange) => Attribute;

const toFeatures: Convert = (what, given, rows) => {
  const attribute = toAttribute(what, given, rows, true);
  const values = numbersOf(what, attribute);
  return { values: values instanceof Float32Array ? values : new Float32Array(values), shape: attribute.shape };
};

const toNames: Convert = (what, given, rows) => {
  checkValue(what, given, isList);
  const names = Array.from(given as ArrayLike<unknown>, (name, i) => {
    if (["string", "number", "bigint"].includes(typeof name)) return String(name);
    throw new InputError(`${what}[${i}] is ${quote(name)}, but a name is text or a number.`);
  });
  return { ...toAttribute(what, names, rows), values: names };
};

const toTimes: Convert = (what, given, rows) => column(toFloats(what, given, rows));

const CONVERTERS: Record<string, Convert> = {
  x: toFeatures,
  edgeFeatures: toFeatures,
  names: toNames,
  nodeTime: toTimes,
  edgeTime: toTimes,
  edgeWeight: (what, given, rows) => column(toWeights(what, given, rows)),
  batch: (what, given, rows) => toAttribute(what, toIds(what, given, { size: MOST_IDS, noun: "graph" }), rows),
};

const KINDS = {
  node: { known: NODE_FIELDS, declared: "nodeAttributes", splits: "splits" },
  edge: { known: EDGE_FIELDS, declared: "edgeAttributes", splits: "edgeSplits" },
};

export function fieldNames(kind: "node" | "edge"): string[] {
  const { known, declared, splits } = KINDS[kind];
  return [...known, splits, declared];
}

export function namedEntries(what: string, given: unknown): [string, unknown][] {
  if (given === undefined) return [];
  checkValue(what, given, rule("an object of arrays by name", isByType));
  return Object.entries(given as Fields).filter(([, value]) => value !== undefined);
}

/** `prefix` stands before a field's name in messages. */
export function attributesOf(prefix: string, kind: "node" | "edge", fields: Fields, rows: IdRange): Attributes {
  const { known, declared, splits } = KINDS[kind];
  const attributes = new Map<string, Attribute>();
  const add = (what: string, name: string, attribute: Attribute): void => {
    if (attributes.has(name)) throw new InputError(`${what} gives ${quote(name)} a second time; leave one out.`);
    attributes.set(name, attribute);
  };
  const convert = (what: string, name: string, given: unknown): void =>
    add(what, name, ((known.includes(name) && own(CONVERTERS, name)) || toAttribute)(what, given, rows));
  for (const name of known) if (fields[name] !== undefined) convert(prefix + name, name, fields[name]);
  for (const [name, given] of namedEntries(prefix + declared, fields[declared])) {
    convert(`${prefix}${declared}.${name}`, name, given);
  }
  for (const [name, given] of namedEntries(prefix + splits, fields[splits])) {
    const what = `${prefix}${splits}.${name}`;
    add(what, name + MASK, column(maskOf(selectedIds(what, given, rows), rows.size)));
  }
  return Object.fromEntries(attributes);
}
