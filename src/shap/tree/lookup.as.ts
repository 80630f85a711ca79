// Adds block tables' entries to the results. The blocks of a group share one list of columns, so their entries are
// summed in registers and the results are touched once for all of them.
import { addPairTo, field, jobField, resultStride, scratch, unitOf } from "./job.as";
import * as L from "./layout";
import { findIndexes } from "./tables.as";

/** Few enough rows that their indexes stay in the fastest cache. */
const STRETCH = 512;
/** Each block has its table's address and then its rows' indexes, this many bytes in all. */
const BLOCK_BYTES = 64 + 2 * STRETCH;

export function addTables(group: usize, arena: usize, bins: usize, rows: i32, results: usize): void {
  const blocks = field(group, L.GROUP_UNITS),
    width = field(group, L.GROUP_WIDTH);
  const columns = jobField(L.JOB_COLUMN_LISTS) + (field(group, L.GROUP_COLUMNS) << 2);
  for (let index = 0; index < blocks; index++) {
    const unit = unitOf(group, index),
      entries = 1 << field(unit, L.UNIT_SIZE);
    if (entries < rows) touch(arena + field(unit, L.UNIT_DATA), entries * width * 8);
  }
  for (let first = 0; first < rows; first += STRETCH) {
    const count = min(STRETCH, rows - first),
      into = results + (first << 3);
    for (let index = 0; index < blocks; index++) {
      const unit = unitOf(group, index),
        block = scratch + index * BLOCK_BYTES;
      store<u32>(block, arena + field(unit, L.UNIT_DATA));
      findIndexes(unit, bins + (first << 1), count, block + 64);
    }
    for (let done = 0; done < width; done += 8) {
      const pairs = (width - done) >> 1,
        list = columns + (done << 2);
      // A constant first argument lets the compiler drop the pairs that are not there.
      if (pairs >= 4) addColumns(4, blocks, count, width << 3, done << 3, list, into);
      else if (pairs == 3) addColumns(3, blocks, count, width << 3, done << 3, list, into);
      else if (pairs == 2) addColumns(2, blocks, count, width << 3, done << 3, list, into);
      else addColumns(1, blocks, count, width << 3, done << 3, list, into);
    }
  }
}

/** Reading a table in order brings it into the cache far sooner than the rows' scattered lookups would. */
function touch(table: usize, bytes: i32): void {
  let any = 0;
  for (const end = table + bytes; table < end; table += 64) any |= load<i32>(table);
  store<i32>(scratch, any);
}

/** Adds up to four pairs of columns, which start `offset` bytes into an entry, for two rows at a time. */
@inline function addColumns(
  pairs: i32,
  blocks: i32,
  rows: i32,
  entryBytes: usize,
  offset: usize,
  list: usize,
  results: usize,
): void {
  const first = scratch,
    end = first + blocks * BLOCK_BYTES,
    stride = resultStride;
  const c0 = load<u32>(list) * stride,
    c1 = load<u32>(list, 4) * stride,
    c2 = load<u32>(list, 8) * stride,
    c3 = load<u32>(list, 12) * stride;
  const c4 = load<u32>(list, 16) * stride,
    c5 = load<u32>(list, 20) * stride,
    c6 = load<u32>(list, 24) * stride,
    c7 = load<u32>(list, 28) * stride;
  for (let row: usize = 0; row < <usize>(rows << 1); row += 4, results += 16) {
    let table = load<u32>(first) + offset;
    let a = table + <usize>load<u16>(first + row, 64) * entryBytes,
      b = table + <usize>load<u16>(first + row, 66) * entryBytes;
    let a0 = v128.load(a),
      a1 = a0,
      a2 = a0,
      a3 = a0,
      b0 = v128.load(b),
      b1 = b0,
      b2 = b0,
      b3 = b0;
    if (pairs > 1) {
      a1 = v128.load(a, 16);
      b1 = v128.load(b, 16);
    }
    if (pairs > 2) {
      a2 = v128.load(a, 32);
      b2 = v128.load(b, 32);
    }
    if (pairs > 3) {
      a3 = v128.load(a, 48);
      b3 = v128.load(b, 48);
    }
    for (let block = first + BLOCK_BYTES; block < end; block += BLOCK_BYTES) {
      table = load<u32>(block) + offset;
      a = table + <usize>load<u16>(block + row, 64) * entryBytes;
      b = table + <usize>load<u16>(block + row, 66) * entryBytes;
      a0 = f64x2.add(a0, v128.load(a));
      b0 = f64x2.add(b0, v128.load(b));
      if (pairs > 1) {
        a1 = f64x2.add(a1, v128.load(a, 16));
        b1 = f64x2.add(b1, v128.load(b, 16));
      }
      if (pairs > 2) {
        a2 = f64x2.add(a2, v128.load(a, 32));
        b2 = f64x2.add(b2, v128.load(b, 32));
      }
      if (pairs > 3) {
        a3 = f64x2.add(a3, v128.load(a, 48));
        b3 = f64x2.add(b3, v128.load(b, 48));
      }
    }
    addTransposed(a0, b0, results + c0, results + c1);
    if (pairs > 1) addTransposed(a1, b1, results + c2, results + c3);
    if (pairs > 2) addTransposed(a2, b2, results + c4, results + c5);
    if (pairs > 3) addTransposed(a3, b3, results + c6, results + c7);
  }
}

/** `a` and `b` hold two columns of one row each, and the results hold a column's rows side by side. */
@inline function addTransposed(a: v128, b: v128, first: usize, second: usize): void {
  addPairTo(first, v128.shuffle<f64>(a, b, 0, 2));
  addPairTo(second, v128.shuffle<f64>(a, b, 1, 3));
}
