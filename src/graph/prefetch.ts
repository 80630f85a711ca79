// JavaScript cannot prefetch. A loop that only loads is short enough for the processor to have many cache misses in
// flight, which a loop that also works on the values is not.

/** Few enough places to stay in the cache until they are used. */
export const PREFETCH_BLOCK = 512;

/** Written to, so that the compiler keeps the loads. */
const sink = new Int32Array(1);

/** Brings `table[stride * places[i]]` into the cache, for i from `from` up to about `to`. */
export function prefetch(table: Int32Array, stride: number, places: Int32Array, from: number, to: number): void {
  let bits = 0;
  for (let i = from; i + 4 <= to; i += 4) {
    bits |= table[stride * places[i]] | table[stride * places[i + 1]];
    bits |= table[stride * places[i + 2]] | table[stride * places[i + 3]];
  }
  sink[0] = bits;
}
