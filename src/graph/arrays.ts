// The lists that users give, checked and turned into typed arrays.
import { joinArrays } from "../core/arrays.js";
import { count, InputError, quote } from "../core/errors.js";
import { checkValue, isList } from "../core/options.js";

/** A plain or typed array of numbers. 64-bit integers, as PyTorch and Arrow give them, are welcome. */
export type Numbers = ArrayLike<number> | ArrayLike<bigint>;

/** Some nodes or edges: their ids, or a mask with an entry for each. A mask is booleans or a Uint8Array. */
export type Selection = Numbers | ArrayLike<boolean>;

/** One value in a homogeneous graph, and one for each type in a heterogeneous graph. */
export type ByType<Hetero extends boolean, Value> = Hetero extends true ? Record<string, Value> : Value;

/** The things that ids may name: 0 up to `size`. The noun is singular, as in "node" or '"paper" node'. */
export interface IdRange {
  size: number;
  noun: string;
}

/** Ids are 32-bit. */
export const MOST_IDS: number = 2 ** 31 - 1;

/** An Int32Array is checked and returned as it is, so that a large graph is not held twice. */
export function toIds(what: string, given: unknown, { size, noun }: IdRange): Int32Array {
  checkValue(what, given, isList);
  if (given instanceof Int32Array && allBelow(given, size)) return given;
  const list = given as ArrayLike<unknown>;
  const ids = new Int32Array(list.length);
  for (let i = 0; i < ids.length; i++) {
    const id = typeof list[i] === "bigint" ? Number(list[i]) : (list[i] as number);
    if (Number.isInteger(id) && id >= 0 && id < size) ids[i] = id;
    else {
      const range =
        size === MOST_IDS ? `ids stay below ${size}` : `there ${size === 1 ? "is" : "are"} ${count(size, noun)}`;
      const cause = Number.isInteger(id) && id >= 0 ? range : "an id is a whole number";
      throw new InputError(`${what}[${i}] is ${quote(list[i])}, but ${cause}, counted from 0.`);
    }
  }
  return ids;
}

function allBelow(ids: Int32Array, size: number): boolean {
  for (let i = 0; i < ids.length; i++) if (ids[i] >>> 0 >= size) return false;
  return true;
}

function isMask(given: unknown): given is ArrayLike<unknown> {
  return given instanceof Uint8Array || (Array.isArray(given) && typeof given[0] === "boolean");
}

/** The ids that a `Selection` names, in an array of their own. */
export function selectedIds(what: string, given: unknown, range: IdRange): Int32Array {
  if (!isMask(given)) {
    const ids = toIds(what, given, range);
    return ids === given ? ids.slice() : ids;
  }
  const remedy = given instanceof Uint8Array ? "; a Uint8Array is read as a mask, so give ids in an Int32Array" : "";
  if (given.length !== range.size) {
    const [found, wanted] = [count(given.length, "entry", "entries"), count(range.size, range.noun)];
    throw new InputError(`${what} is a mask of ${found} for ${wanted}${remedy}.`);
  }
  return idsWhere(given.length, (i) => {
    if (given[i] === true || given[i] === 1) return true;
    if (given[i] === false || given[i] === 0) return false;
    throw new InputError(`${what}[${i}] is ${quote(given[i])}, but a mask holds only true and false${remedy}.`);
  });
}

export function idsWhere(size: number, test: (id: number) => unknown): Int32Array {
  const ids = new Int32Array(size);
  let found = 0;
  for (let id = 0; id < size; id++) if (test(id)) ids[found++] = id;
  return found === size ? ids : ids.slice(0, found);
}

export function maskOf(ids: Int32Array, size: number): Uint8Array {
  const mask = new Uint8Array(size);
  for (let i = 0; i < ids.length; i++) mask[ids[i]] = 1;
  return mask;
}

/** 0, 1, … `size` - 1. */
export function allIds(size: number): Int32Array {
  const ids = new Int32Array(size);
  for (let id = 0; id < size; id++) ids[id] = id;
  return ids;
}

export function largest(values: ArrayLike<number>): number {
  let most = -1;
  for (let i = 0; i < values.length; i++) if (values[i] > most) most = values[i];
  return most;
}

export function joinIds(parts: readonly Int32Array[]): Int32Array {
  return joinArrays(Int32Array, parts);
}

export function takeIds(ids: Int32Array, positions: Int32Array): Int32Array {
  return positions.map((position) => ids[position]);
}

/** Zeros in memory that worker threads can read without a copy. */
export function sharedIds(length: number): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4 * length));
}

/** The first position from `start` up to `end` at which ascending `values` reach `least`, or `end`. */
export function firstAtLeast(values: ArrayLike<number>, least: number, start: number, end: number): number {
  while (start < end) {
    const middle = (start + end) >>> 1;
    if (values[middle] < least) start = middle + 1;
    else end = middle;
  }
  return start;
}

/** The first position from `start` up to `end` at which ascending `values` pass `bound`, or `end`. */
export function firstAbove(values: ArrayLike<number>, bound: number, start: number, end: number): number {
  while (start < end) {
    const middle = (start + end) >>> 1;
    if (values[middle] <= bound) start = middle + 1;
    else end = middle;
  }
  return start;
}

/** A record's own entry. Types and attributes are named by users, who may call one "constructor". */
export function own<Value>(record: Readonly<Record<string, Value>>, name: string): Value | undefined {
  return Object.hasOwn(record, name) ? record[name] : undefined;
}

export function mapValues<From, To>(
  record: Readonly<Record<string, From>>,
  change: (value: From, name: string) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value, name)]));
}
