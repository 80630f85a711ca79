// Values become 16-bit ranks among the model's cuts, so that one instruction tests eight rows.
import { binStride, field, jobField, nodeAt, nodeField } from "./job.as";
import * as L from "./layout";

/** A value's bin is 0 if it is missing, and otherwise 1 plus the number of cuts below it. `rows` is rounded up to 4. */
export function binValues(values: usize, rows: i32, cuts: usize, cutCount: i32, bins: usize): void {
  for (const end = values + (rows << 3); values < end; values += 32, bins += 8) {
    const a = load<f64>(values),
      b = load<f64>(values, 8),
      c = load<f64>(values, 16),
      d = load<f64>(values, 24);
    let atA = cuts,
      atB = cuts,
      atC = cuts,
      atD = cuts;
    // Four searches without branches, side by side, hide each other's waits for memory.
    for (let left = cutCount + 1; left > 1;) {
      const half = left >> 1,
        step = (<usize>half) << 3;
      atA += step & -(<usize>(load<f64>(atA + step - 8) < a));
      atB += step & -(<usize>(load<f64>(atB + step - 8) < b));
      atC += step & -(<usize>(load<f64>(atC + step - 8) < c));
      atD += step & -(<usize>(load<f64>(atD + step - 8) < d));
      left -= half;
    }
    store<u16>(bins, ((atA - cuts) >> 3) + <usize>(a == a));
    store<u16>(bins, ((atB - cuts) >> 3) + <usize>(b == b), 2);
    store<u16>(bins, ((atC - cuts) >> 3) + <usize>(c == c), 4);
    store<u16>(bins, ((atD - cuts) >> 3) + <usize>(d == d), 6);
  }
}


@inline export function inSet(set: i32, bin: u32): bool {
  return <bool>((load<u8>(jobField(L.JOB_SETS) + set + (bin >> 3)) >> (<u8>(bin & 7))) & 1);
}

/** Sets `bit` in the 16-bit pattern of each row that does not take the edge to `child`. */
export function markFailures(child: i32, bit: i32, bins: usize, rows: i32, patterns: usize): void {
  const split = nodeAt(nodeField(child, L.NODE_PARENT));
  const column = bins + <usize>field(split, L.NODE_COLUMN) * binStride;
  const isLeft = field(split, L.NODE_LEFT) == child;
  const set = field(split, L.NODE_SET),
    low = field(split, L.NODE_LOW),
    span = field(split, L.NODE_SPAN);
  if (set < 0) markOutside(column, rows, isLeft ? low : low + span + 1, isLeft ? span : 0xfffe - span, bit, patterns);
  else if (span <= 16) markBySmallSet(column, rows, set, isLeft, bit, patterns);
  else markBySet(column, rows, set, isLeft, bit, patterns);
}

function markOutside(column: usize, rows: i32, low: i32, span: i32, bit: i32, patterns: usize): void {
  // Shifted by 0x8000, the unsigned comparison becomes a signed one, which is a single instruction.
  const shift = i16x8.splat(<i16>(0x8000 - low)),
    most = i16x8.splat(<i16>(span - 0x8000)),
    flag = i16x8.splat(<i16>bit);
  for (const end = column + (rows << 1); column < end; column += 64, patterns += 64) {
    v128.store(patterns, v128.or(v128.load(patterns), outside(v128.load(column), shift, most, flag)));
    v128.store(patterns, v128.or(v128.load(patterns, 16), outside(v128.load(column, 16), shift, most, flag)), 16);
    v128.store(patterns, v128.or(v128.load(patterns, 32), outside(v128.load(column, 32), shift, most, flag)), 32);
    v128.store(patterns, v128.or(v128.load(patterns, 48), outside(v128.load(column, 48), shift, most, flag)), 48);
  }
}


@inline function outside(bins: v128, shift: v128, most: v128, flag: v128): v128 {
  return v128.and(i16x8.gt_s(i16x8.add(bins, shift), most), flag);
}

/** A set of at most 128 bins fits in one register, where a swizzle looks eight rows up at once. */
function markBySmallSet(column: usize, rows: i32, set: i32, isLeft: bool, bit: i32, patterns: usize): void {
  const left = v128.load(jobField(L.JOB_SETS) + set);
  const failing = isLeft ? v128.not(left) : left;
  const powers = i8x16(1, 2, 4, 8, 16, 32, 64, -128, 0, 0, 0, 0, 0, 0, 0, 0);
  const seven = i16x8.splat(7),
    lowByte = i16x8.splat(0xff),
    flag = i16x8.splat(<i16>bit),
    zero = i16x8.splat(0);
  for (const end = column + (rows << 1); column < end; column += 16, patterns += 16) {
    const bins = v128.load(column);
    const found = v128.and(i8x16.swizzle(failing, i16x8.shr_u(bins, 3)), i8x16.swizzle(powers, v128.and(bins, seven)));
    v128.store(patterns, v128.or(v128.load(patterns), v128.andnot(flag, i16x8.eq(v128.and(found, lowByte), zero))));
  }
}

function markBySet(column: usize, rows: i32, set: i32, isLeft: bool, bit: i32, patterns: usize): void {
  for (const end = column + (rows << 1); column < end; column += 2, patterns += 2) {
    store<u16>(patterns, (<i32>load<u16>(patterns)) | (bit & -(<i32>(inSet(set, load<u16>(column)) != isLeft))));
  }
}

/** The bytes of a buffer of patterns for `rows` rows. */
@inline export function patternBytes(rows: i32): usize {
  return (<usize>((rows + L.ROW_STEP - 1) & -L.ROW_STEP)) << 1;
}

/**
 * Marks, for each row, the slots of `node`'s path whose conditions it fails. Slots past 15 go to further buffers,
 * `wordStride` bytes apart.
 */
export function markPath(node: i32, bins: usize, rows: i32, patterns: usize, wordStride: usize): void {
  for (; nodeField(node, L.NODE_DEPTH) > 0; node = nodeField(node, L.NODE_PARENT)) {
    const slot = nodeField(node, L.NODE_SLOT);
    markFailures(node, 1 << (slot & 15), bins, rows, patterns + <usize>(slot >> 4) * wordStride);
  }
}
