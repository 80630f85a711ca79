// Lists of (source, target) pairs, and sets of them.
import { count, InputError } from "../core/errors.js";
import { firstAtLeast, toIds, type IdRange, type Numbers } from "./arrays.js";

/** Edges or candidate links: entry i joins `source[i]` to `target[i]`. */
export interface Pairs {
  source: Int32Array;
  target: Int32Array;
}

export interface PairsInput {
  source: Numbers;
  target: Numbers;
}

export function toPairs(what: string, given: Partial<PairsInput>, sources: IdRange, targets: IdRange): Pairs {
  const source = toIds(`${what}.source`, given.source, sources);
  const target = toIds(`${what}.target`, given.target, targets);
  if (source.length === target.length) return { source, target };
  const lengths = `${count(source.length, "source")} but ${count(target.length, "target")}`;
  throw new InputError(`${what} has ${lengths}; give one of each for every edge.`);
}

export function reversed({ source, target }: Pairs): Pairs {
  return { source: target, target: source };
}

/** The pairs in order of source, then target. `allocate` makes the two arrays. */
export function sortPairs(
  { source, target }: Pairs,
  allocate: (length: number) => Int32Array = (length) => new Int32Array(length),
): Pairs {
  // Two ids read as one 64-bit number sort natively, with no comparison function.
  const halves = new Int32Array(2 * source.length);
  for (let i = 0; i < source.length; i++) {
    halves[2 * i] = target[i];
    halves[2 * i + 1] = source[i];
  }
  new BigInt64Array(halves.buffer).sort();
  const sorted = { source: allocate(source.length), target: allocate(source.length) };
  for (let i = 0; i < source.length; i++) {
    sorted.target[i] = halves[2 * i];
    sorted.source[i] = halves[2 * i + 1];
  }
  return sorted;
}

/** Where the pairs that leave `from` start and end among sorted ones. */
export function spanOf({ source }: Pairs, from: number): [start: number, end: number] {
  const start = firstAtLeast(source, from, 0, source.length);
  return [start, source[start] === from ? firstAtLeast(source, from + 1, start, source.length) : start];
}

/** Where a pair first stands among sorted ones, or -1. */
export function findPair(sorted: Pairs, from: number, to: number): number {
  const [start, end] = spanOf(sorted, from);
  const at = firstAtLeast(sorted.target, to, start, end);
  return at < end && sorted.target[at] === to ? at : -1;
}
