// Values that belong to nodes, edges or graphs. Which of these is always declared, and never guessed from a length.
import { joinArrays } from "../core/arrays.js";
import { count, InputError, quote } from "../core/errors.js";
import { checkValue, isArrayOf, isInteger, isList, isRecord } from "../core/options.js";
import { mapValues, MOST_IDS, own, type IdRange } from "./arrays.js";

export type NumberArray = Float32Array | Float64Array | Int32Array | Uint8Array;
export type AttributeValues = NumberArray | readonly (string | null)[];

/** A row for each node, edge or graph, end to end. `shape` starts with the number of rows. */
export interface Attribute<Values extends AttributeValues = AttributeValues> {
  values: Values;
  shape: number[];
}

export type Attributes = Record<string, Attribute>;

/** A value a row; an array a row; all rows in one flat array; or `{ values, shape }`. */
export type AttributeInput = ArrayLike<unknown> | { values: ArrayLike<unknown>; shape: readonly number[] };

type Maker = new (length: number | ArrayBufferLike) => NumberArray;

export const NUMBER_ARRAYS: Record<string, Maker> = { Float32Array, Float64Array, Int32Array, Uint8Array } as never;

function makerOf(values: unknown): Maker | undefined {
  return Object.values(NUMBER_ARRAYS).find((maker) => values instanceof maker);
}

export function isNumeric(attribute: Attribute): attribute is Attribute<NumberArray> {
  return !Array.isArray(attribute.values);
}

export function widthOf({ shape }: { shape: readonly number[] }): number {
  return shape.slice(1).reduce((product, length) => product * length, 1);
}

export function column<Values extends AttributeValues>(values: Values): Attribute<Values> {
  return { values, shape: [values.length] };
}

/** With `flat`, a flat array may hold several values a row. */
export function toAttribute(what: string, given: unknown, rows: IdRange, flat: boolean = false): Attribute {
  const { values, shape } = unnested(what, given);
  const isFlatMatrix = flat && shape.length === 1 && (shape[0] % rows.size === 0 || shape[0] === 0);
  const found = isFlatMatrix && shape[0] >= rows.size ? [rows.size, shape[0] / rows.size || 0] : shape;
  if (found[0] === rows.size) return { values: typed(what, values, widthOf({ shape: found })), shape: found };
  const lengths = `${count(found[0], found.length > 1 ? "row" : "value")} for ${count(rows.size, rows.noun)}`;
  throw new InputError(`${what} has ${lengths}; give one ${flat ? "row " : ""}for each.`);
}

function unnested(what: string, given: unknown): { values: ArrayLike<unknown>; shape: number[] } {
  if (isRecord(given) && !isList.accepts(given) && "shape" in given) {
    checkValue(`${what}.values`, given.values, isList);
    checkValue(`${what}.shape`, given.shape, isArrayOf(isInteger(0)));
    const [values, shape] = [given.values as ArrayLike<unknown>, [...(given.shape as number[])]];
    if (shape[0] * widthOf({ shape }) === values.length) return { values, shape };
    throw new InputError(`${what} has ${count(values.length, "value")}, which do not fill the shape [${shape}].`);
  }
  checkValue(what, given, isList);
  const rows = given as ArrayLike<ArrayLike<unknown>>;
  if (!isList.accepts(rows[0])) return { values: rows, shape: [rows.length] };
  const width = rows[0].length;
  for (let i = 0; i < rows.length; i++) {
    checkValue(`${what}[${i}]`, rows[i], isList);
    if (rows[i].length === width) continue;
    throw new InputError(`${what}[${i}] has ${count(rows[i].length, "value")}, but the first row has ${width}.`);
  }
  const maker = makerOf(rows[0]);
  const isUniform = maker && Array.prototype.every.call(rows, (row) => row instanceof maker);
  const values: Record<number, unknown> = isUniform ? new maker(rows.length * width) : [];
  for (let i = 0; i < rows.length; i++) for (let j = 0; j < width; j++) values[i * width + j] = rows[i][j];
  return { values: values as ArrayLike<unknown>, shape: [rows.length, width] };
}

/** Booleans become a Uint8Array, whole numbers an Int32Array, and other numbers a Float64Array with NaN for null. */
function typed(what: string, list: ArrayLike<unknown>, width: number): AttributeValues {
  if (makerOf(list)) return list as NumberArray;
  const refuse = (i: number, wanted: string): never => {
    const place = width === 1 ? `[${i}]` : `[${Math.floor(i / width)}][${i % width}]`;
    throw new InputError(`${what}${place} is ${quote(list[i])}, ${wanted}.`);
  };
  const first = Array.prototype.find.call(list, (value) => value !== null && value !== undefined);
  if (typeof first === "string") {
    return Array.from(list, (text, i) =>
      typeof (text ?? "") === "string" ? ((text ?? null) as string) : refuse(i, `among text such as ${quote(first)}`),
    );
  }
  const numbers = new Float64Array(list.length);
  let isWhole = true;
  for (let i = 0; i < list.length; i++) {
    const value = list[i] ?? NaN;
    if (typeof value === "number") numbers[i] = value;
    else if (typeof value === "boolean" || value instanceof Date) numbers[i] = Number(value);
    else if (typeof value !== "bigint") refuse(i, "not a number");
    else if (BigInt((numbers[i] = Number(value))) !== value) refuse(i, "too long for a float64; use a coarser unit");
    isWhole &&= Number.isInteger(numbers[i]) && Math.abs(numbers[i]) <= MOST_IDS;
  }
  if (typeof first === "boolean" && numbers.every((value) => value === 0 || value === 1))
    return new Uint8Array(numbers);
  return isWhole ? new Int32Array(numbers) : numbers;
}

export function numbersOf(what: string, attribute: Attribute): NumberArray {
  if (isNumeric(attribute)) return attribute.values;
  throw new InputError(`${what} must hold numbers, not text such as ${quote(attribute.values.find(Boolean) ?? "")}.`);
}

/** One number a row, each of which `accepts` must pass. `wanted` finishes "… is 3, but". */
function toNumbers(what: string, given: unknown, rows: IdRange, wanted: string, accepts: (value: number) => boolean) {
  const attribute = toAttribute(what, given, rows);
  const values = numbersOf(what, attribute);
  if (values.length !== rows.size) throw new InputError(`${what} must have one number for each ${rows.noun}.`);
  for (let i = 0; i < values.length; i++) {
    if (!accepts(values[i])) throw new InputError(`${what}[${i}] is ${values[i]}, but ${wanted}.`);
  }
  return values;
}

export function toFloats(what: string, given: unknown, rows: IdRange): Float64Array {
  const values = toNumbers(what, given, rows, "a number is needed", (value) => !Number.isNaN(value));
  return values instanceof Float64Array ? values : new Float64Array(values);
}

export function toWeights(what: string, given: unknown, rows: IdRange): Float32Array | Float64Array {
  const wanted = "a weight is a finite number of at least 0";
  const values = toNumbers(what, given, rows, wanted, (value) => value >= 0 && value < Infinity);
  return values instanceof Float32Array || values instanceof Float64Array ? values : new Float64Array(values);
}

export function takeRows(attribute: Attribute, rows: Int32Array): Attribute {
  const [width, shape] = [widthOf(attribute), [rows.length, ...attribute.shape.slice(1)]];
  if (!isNumeric(attribute)) {
    const textAt = (_: unknown, at: number) => attribute.values[rows[Math.floor(at / width)] * width + (at % width)];
    return { values: Array.from({ length: rows.length * width }, textAt) as string[], shape };
  }
  const from = attribute.values;
  const values = new (makerOf(from)!)(rows.length * width);
  // A view for each row costs more than it saves until rows are about this long.
  if (width >= 32) rows.forEach((row, i) => values.set(from.subarray(row * width, (row + 1) * width), i * width));
  else
    for (let i = 0; i < rows.length; i++)
      for (let j = 0; j < width; j++) values[i * width + j] = from[rows[i] * width + j];
  return { values, shape };
}

export function takeAll(attributes: Attributes, rows: Int32Array): Attributes {
  return mapValues(attributes, (attribute) => takeRows(attribute, rows));
}

/** Several graphs' attributes, one below another. They must have the same names and widths. */
export function joinAll(what: string, parts: readonly Attributes[]): Attributes {
  const names = new Set(parts.flatMap((part) => Object.keys(part)));
  const joined = Array.from(names, (name): [string, Attribute] => {
    const lacking = parts.findIndex((part) => !own(part, name));
    if (lacking >= 0) throw new InputError(`${what}: graph ${lacking} has no ${quote(name)}, but others do.`);
    return [
      name,
      joinRows(
        `${what}: ${quote(name)}`,
        parts.map((part) => part[name]),
      ),
    ];
  });
  return Object.fromEntries(joined);
}

function joinRows(what: string, all: Attribute[]): Attribute {
  // An empty list says nothing of its kind or width.
  const first = all.find(({ shape }) => shape[0] > 0) ?? all[0];
  const kindOf = (part: Attribute): string => `${isNumeric(part) ? "numbers" : "text"} of width ${widthOf(part)}`;
  const odd = all.findIndex((part) => part.shape[0] > 0 && kindOf(part) !== kindOf(first));
  if (odd >= 0) throw new InputError(`${what} is ${kindOf(all[odd])} in graph ${odd}, but ${kindOf(first)} before.`);
  const parts = all.filter(({ shape }) => shape[0] > 0);
  const shape = [parts.reduce((sum, part) => sum + part.shape[0], 0), ...first.shape.slice(1)];
  if (!isNumeric(first)) return { values: parts.flatMap((part) => part.values as string[]), shape };
  const maker = makerOf(first.values)!;
  const arrays = parts.map((part) => part.values as NumberArray);
  return {
    values: joinArrays<NumberArray>(arrays.every((array) => array instanceof maker) ? maker : Float64Array, arrays),
    shape,
  };
}

/** Moves the numbers to memory that threads share. The attribute keeps only the new array, so none is held twice. */
export function share(attribute: Attribute<NumberArray>): Attribute {
  const { values } = attribute;
  if (values.buffer instanceof SharedArrayBuffer) return attribute;
  attribute.values = new (makerOf(values)!)(new SharedArrayBuffer(values.byteLength));
  attribute.values.set(values);
  return attribute;
}
