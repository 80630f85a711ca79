import type { Range } from "./scene.js";

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export function indices(length: number): number[] {
  return Array.from({ length }, (_, i) => i);
}

/** Positions, from the largest score to the smallest. Ties keep their order. */
export function ranked(scores: ArrayLike<number>): number[] {
  return indices(scores.length).sort((a, b) => scores[b] - scores[a]);
}

/** Rows by rising value, with missing ones last. */
export function byValue(values: (number | null)[]): number[] {
  return indices(values.length).sort((a, b) => (values[a] ?? Infinity) - (values[b] ?? Infinity) || 0);
}

export function clamp(value: number, least: number, most: number): number {
  return Math.min(most, Math.max(least, value));
}

/** Descriptions hold an infinity as the largest number, since JSON has none. */
export function isPlottable(value: number | null): value is number {
  return value !== null && Math.abs(value) < Number.MAX_VALUE;
}

/** The least and the greatest of all the lists' numbers. */
export function extent(...lists: ArrayLike<number | null>[]): Range {
  let [least, most] = [Infinity, -Infinity];
  for (const list of lists) {
    for (let i = 0; i < list.length; i++) {
      const value = list[i];
      if (!isPlottable(value)) continue;
      least = Math.min(least, value);
      most = Math.max(most, value);
    }
  }
  return least <= most ? [least, most] : [0, 0];
}

/** Widens a range that will span `pixels`, so that some of them stay free at each end. It is never empty. */
export function padded([from, to]: Range, pixels: number, before: number, after: number = before): Range {
  if (!(to - from > Math.abs(from) * 1e-12)) {
    const half = Math.abs(from) / 10 || 1;
    [from, to] = [from - half, to + half];
  }
  const perPixel = (to - from) / Math.max(pixels - before - after, pixels / 5);
  return [from - before * perPixel, to + after * perPixel];
}

/** Interpolates in `sorted`, as NumPy does by default. */
export function quantile(sorted: ArrayLike<number>, share: number): number {
  const at = share * (sorted.length - 1);
  const below = Math.floor(at);
  return sorted[below] + (at - below) * (sorted[Math.ceil(at)] - sorted[below]);
}

/** Keeps descriptions short. Whole numbers stay whole. */
export function rounded(value: number, digits = 5): number {
  if (!Number.isFinite(value)) return Math.sign(value) * Number.MAX_VALUE || 0;
  return (Number.isInteger(value) ? value : Number(value.toPrecision(digits))) + 0;
}

/** A number in [0, 1) that looks random and depends only on `i`. */
export function scramble(i: number): number {
  const mixed = Math.imul((i + 1) ^ ((i + 1) >>> 15), 0x85ebca6b);
  const again = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return ((again ^ (again >>> 16)) >>> 0) / 2 ** 32;
}
