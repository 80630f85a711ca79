// Dense kernels for the shapes that small networks have, where TensorFlow.js's own go element by element.
import { addProduct, at, clear, lanes, loadPart, storePart, total } from "./lanes.as";

/** Terms of a product taken at a time, so that their rows of B stay in the first cache. */
const DEPTH = 256;


@inline
function accumulate(to: usize, sum: v128, part: v128): void {
  storePart(to, f32x4.add(loadPart(to, part), sum), part);
}

/** Up to four rows by four columns of a product, or by eight if `wide`. */
@inline
function tile(
  out: usize,
  a: usize,
  b: usize,
  rows: i32,
  depth: i32,
  width: i32,
  left: i32,
  down: i32,
  along: i32,
  wide: bool,
): void {
  const part = lanes(wide ? left - 4 : left);
  const all = lanes(4);
  // Rows past the end repeat the last one, and are not stored.
  const second = at(0, min(1, rows - 1) * down);
  const third = at(0, min(2, rows - 1) * down);
  const fourth = at(0, min(3, rows - 1) * down);
  const zero = f32x4.splat(0);
  let low0 = zero,
    low1 = zero,
    low2 = zero,
    low3 = zero;
  let high0 = zero,
    high1 = zero,
    high2 = zero,
    high3 = zero;
  for (let k = 0; k < depth; k++, a = at(a, along), b = at(b, width)) {
    const low = wide ? v128.load(b) : loadPart(b, part);
    const high = wide ? loadPart(b + 16, part) : zero;
    let factor = v128.load32_splat(a);
    low0 = addProduct(low0, factor, low);
    if (wide) high0 = addProduct(high0, factor, high);
    factor = v128.load32_splat(a + second);
    low1 = addProduct(low1, factor, low);
    if (wide) high1 = addProduct(high1, factor, high);
    factor = v128.load32_splat(a + third);
    low2 = addProduct(low2, factor, low);
    if (wide) high2 = addProduct(high2, factor, high);
    factor = v128.load32_splat(a + fourth);
    low3 = addProduct(low3, factor, low);
    if (wide) high3 = addProduct(high3, factor, high);
  }
  for (let row = 0; row < min(rows, 4); row++, out = at(out, width)) {
    accumulate(out, row == 0 ? low0 : row == 1 ? low1 : row == 2 ? low2 : low3, wide ? all : part);
    if (wide) accumulate(out + 16, row == 0 ? high0 : row == 1 ? high1 : row == 2 ? high2 : high3, part);
  }
}

/** out = A · B, where A[i][k] lies at i · `down` + k · `along`, so that A may be read transposed. */
export function product(
  out: usize,
  a: usize,
  b: usize,
  rows: i32,
  depth: i32,
  width: i32,
  down: i32,
  along: i32,
): void {
  clear(out, rows * width);
  for (let k = 0; k < depth; k += DEPTH) {
    const terms = min(DEPTH, depth - k);
    for (let i = 0; i < rows; i += 4) {
      const from = at(a, i * down + k * along);
      for (let j = 0; j < width; j += 8) {
        const to = at(out, i * width + j);
        const panel = at(b, k * width + j);
        if (width - j > 4) tile(to, from, panel, rows - i, terms, width, width - j, down, along, true);
        else tile(to, from, panel, rows - i, terms, width, width - j, down, along, false);
      }
    }
  }
}

export function transpose(out: usize, x: usize, rows: i32, width: i32): void {
  for (let start = 0; start < rows; start += 16) {
    const end = min(rows, start + 16);
    for (let j = 0; j < width; j++) {
      for (let i = start; i < end; i++) store<f32>(at(out, j * rows + i), load<f32>(at(x, i * width + j)));
    }
  }
}


@inline
function apply(operation: i32, a: v128, b: v128): v128 {
  if (operation == 0) return f32x4.add(a, b);
  if (operation == 1) return f32x4.mul(a, b);
  return operation == 2 ? f32x4.sub(a, b) : f32x4.div(a, b);
}

/** Adds, multiplies, subtracts or divides. An operand moves on by `down` a row, and along it only if it `runs`. */
export function combine(
  out: usize,
  a: usize,
  b: usize,
  operation: i32,
  rows: i32,
  width: i32,
  aDown: i32,
  aRuns: bool,
  bDown: i32,
  bRuns: bool,
): void {
  const whole = width & ~3;
  const part = lanes(width - whole);
  for (let row = 0; row < rows; row++, out = at(out, width), a = at(a, aDown), b = at(b, bDown)) {
    const aFirst = v128.load32_splat(a);
    const bFirst = v128.load32_splat(b);
    for (let c = 0; c < whole; c += 4) {
      const left = aRuns ? v128.load(at(a, c)) : aFirst;
      v128.store(at(out, c), apply(operation, left, bRuns ? v128.load(at(b, c)) : bFirst));
    }
    if (whole == width) continue;
    const left = aRuns ? loadPart(at(a, whole), part) : aFirst;
    storePart(at(out, whole), apply(operation, left, bRuns ? loadPart(at(b, whole), part) : bFirst), part);
  }
}

/** x where it is positive, and `slope` · x elsewhere. */
export function rectify(out: usize, x: usize, size: i32, slope: f32): void {
  const zero = f32x4.splat(0);
  for (let i = 0; i < size; i += 4) {
    const part = lanes(size - i);
    const value = loadPart(at(x, i), part);
    const below = slope == 0 ? zero : f32x4.mul(value, f32x4.splat(slope));
    storePart(at(out, i), v128.bitselect(below, value, f32x4.le(value, zero)), part);
  }
}

/** 1 where x is positive, and `below` elsewhere. NaN stays. */
export function step(out: usize, x: usize, size: i32, below: f32): void {
  const zero = f32x4.splat(0);
  for (let i = 0; i < size; i += 4) {
    const part = lanes(size - i);
    const value = loadPart(at(x, i), part);
    const above = v128.bitselect(f32x4.splat(1), value, f32x4.gt(value, zero));
    storePart(at(out, i), v128.bitselect(f32x4.splat(below), above, f32x4.le(value, zero)), part);
  }
}

/** Sums in blocks, so that rounding grows with the number of blocks and not of terms. */
export function sumEachRow(out: usize, x: usize, rows: i32, width: i32): void {
  for (let row = 0; row < rows; row++, x = at(x, width)) {
    let sum: f64 = 0;
    for (let start = 0; start < width; start += DEPTH) {
      let block = f32x4.splat(0);
      for (let c = start; c < min(width, start + DEPTH); c += 4) {
        block = f32x4.add(block, loadPart(at(x, c), lanes(width - c)));
      }
      sum += total(block);
    }
    store<f32>(at(out, row), <f32>sum);
  }
}

export function sumEachColumn(out: usize, x: usize, rows: i32, width: i32): void {
  clear(out, width);
  for (let start = 0; start < rows; start += DEPTH) {
    for (let c = 0; c < width; c += 4) {
      const part = lanes(width - c);
      let block = f32x4.splat(0);
      for (let row = start; row < min(rows, start + DEPTH); row++) {
        block = f32x4.add(block, loadPart(at(x, row * width + c), part));
      }
      accumulate(at(out, c), block, part);
    }
  }
}
