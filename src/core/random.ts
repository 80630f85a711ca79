// Our own, since a seed must give the same results in every release.
import { isInteger, type Rule } from "./options.js";

export const isSeed: Rule = isInteger(0, 2 ** 32 - 1);

/** A seeded source of numbers, uniform on [0, 1). */
export type Random = () => number;

/**
 * Chris Doty-Humphrey's sfc32. Each `stream` of a seed is its own sequence, so work that is split by row can give
 * every row the same draws whichever thread takes it.
 */
export function createRandom(seed: number, stream = 0): Random {
  let [a, b, c, counter] = [seed | 0, Math.floor(seed / 2 ** 32) ^ 0x9e3779b9, stream | 0, 1];
  const next = (): number => {
    const result = (a + b + counter) | 0;
    counter = (counter + 1) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + result) | 0;
    return (result >>> 0) / 2 ** 32;
  };
  // Neighbouring seeds start in neighbouring states; these rounds pull them apart.
  for (let i = 0; i < 15; i++) next();
  return next;
}

/** A whole number from 0 to `bound` - 1. */
export function randomBelow(random: Random, bound: number): number {
  return Math.floor(random() * bound);
}

/** `size` distinct whole numbers below `total`, ascending, by Floyd's method. */
export function sampleIndices(random: Random, total: number, size: number): Int32Array {
  const chosen = new Set<number>();
  for (let top = Math.max(0, total - size); top < total; top++) {
    const draw = randomBelow(random, top + 1);
    chosen.add(chosen.has(draw) ? top : draw);
  }
  return Int32Array.from(chosen).sort();
}

/** Puts `items` in a random order, in place, and returns them. */
export function shuffle(random: Random, items: Int32Array): Int32Array {
  for (let i = items.length - 1; i > 0; i--) {
    const [j, item] = [randomBelow(random, i + 1), items[i]];
    items[i] = items[j];
    items[j] = item;
  }
  return items;
}

/** A draw from the standard normal distribution, by the method of Box and Muller. */
export function randomNormal(random: Random): number {
  return Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}
