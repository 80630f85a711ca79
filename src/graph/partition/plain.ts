// Partitions that look at no edge. The sizes of their parts differ by one node at most.
import { createRandom } from "../../core/random.js";

/** Each type's ids in consecutive runs. */
export function rangeParts(offsets: readonly number[], parts: number): Int32Array {
  const owners = new Int32Array(offsets.at(-1)!);
  for (let type = 0; type + 1 < offsets.length; type++) {
    const [start, size] = [offsets[type], offsets[type + 1] - offsets[type]];
    for (let part = 0, at = start; part < parts; part++) {
      // The nodes left over go to the parts after those that had the last type's, so that the totals are even too.
      const hasExtra = (part - (start % parts) + parts) % parts < size % parts;
      owners.fill(part, at, (at += Math.floor(size / parts) + Number(hasExtra)));
    }
  }
  return owners;
}

/** Each run of `parts` consecutive ids goes once round the parts, from a start that is a hash of the run and the seed. */
export function hashParts(offsets: readonly number[], parts: number, seed: number): Int32Array {
  const owners = new Int32Array(offsets.at(-1)!);
  const salt = Math.floor(createRandom(seed)() * 2 ** 32);
  for (let first = 0; first < owners.length; first += parts) {
    let hash = Math.imul(first ^ salt, 0x9e3779b1);
    hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
    hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
    const start = (hash ^ (hash >>> 16)) >>> 1;
    for (let at = 0; at < parts && first + at < owners.length; at++) owners[first + at] = (start + at) % parts;
  }
  return owners;
}
