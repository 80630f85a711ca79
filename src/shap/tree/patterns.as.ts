// Numbers the distinct patterns of failed features that rows show on a long path. A pattern is `words` 16-bit words.
import { markPath, patternBytes } from "./bins.as";
import { nodeField } from "./job.as";
import * as L from "./layout";

export let words: i32 = 0;
export let patternCount: i32 = 0;
let marks: usize = 0;
let wordStride: usize = 0;
let slots: usize = 0;
let slotMask: u32 = 0;
let patterns: usize = 0;


@inline export function wordsFor(leaf: i32): i32 {
  return (nodeField(leaf, L.NODE_DISTINCT) + 15) >> 4;
}

/** Starts an empty list at `list`, of at most `most` patterns, with working memory from `work` on. */
export function startPatterns(leaf: i32, most: i32, list: usize, work: usize): void {
  words = wordsFor(leaf);
  patternCount = 0;
  patterns = list;
  marks = work;
  slots = work + <usize>words * 2 * L.MOST_TILE_ROWS;
  slotMask = (<u32>-1) >> clz<u32>(2 * most);
  memory.fill(slots, 0, (slotMask + 1) << 2);
}

/** Finds the patterns of one tile's rows, for `numberOf`. */
export function markTile(leaf: i32, bins: usize, rows: i32): void {
  wordStride = patternBytes(rows);
  memory.fill(marks, 0, words * wordStride);
  markPath(leaf, bins, rows, marks, wordStride);
}


@inline function wordOf(row: i32, word: i32): u32 {
  return load<u16>(marks + word * wordStride + (row << 1));
}

/** The number of a row's pattern, which joins the list if it is new. */
export function numberOf(row: i32): i32 {
  let hash: u32 = 0;
  for (let word = 0; word < words; word++) hash = (rotl<u32>(hash, 5) ^ wordOf(row, word)) * 0x9e3779b1;
  for (let slot = (hash ^ (hash >> 15)) & slotMask; ; slot = (slot + 1) & slotMask) {
    const number = load<i32>(slots + (slot << 2)) - 1;
    if (number < 0) {
      const pattern = patterns + <usize>((patternCount * words) << 1);
      for (let word = 0; word < words; word++) store<u16>(pattern + (word << 1), wordOf(row, word));
      store<i32>(slots + (slot << 2), ++patternCount);
      return patternCount - 1;
    }
    const pattern = patterns + <usize>((number * words) << 1);
    let word = 0;
    while (word < words && <u32>load<u16>(pattern + (word << 1)) == wordOf(row, word)) word++;
    if (word == words) return number;
  }
  return unreachable();
}

/** Writes the slots that a pattern fails, ascending, as 32-bit numbers, and returns how many there are. */
export function listFailed(pattern: usize, wordCount: i32, failed: usize): i32 {
  let count = 0;
  for (let word = 0; word < wordCount; word++) {
    for (let bits = <i32>load<u16>(pattern + (word << 1)); bits != 0; bits &= bits - 1) {
      store<i32>(failed + (count++ << 2), (word << 4) + ctz(bits));
    }
  }
  return count;
}
