// These kernels run in TensorFlow.js's own memory, so they may have no static data, and hence no use of Math's tables.
// A row's last vector may reach past its end: those lanes are read as 0 and written back as they were.

/** Selects the first `left` lanes. */
@inline
export function lanes(left: i32): v128 {
  return i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(left));
}


@inline
export function loadPart(from: usize, part: v128): v128 {
  return v128.and(v128.load(from), part);
}


@inline
export function storePart(to: usize, value: v128, part: v128): void {
  v128.store(to, v128.bitselect(value, v128.load(to), part));
}

/** The address of an element of 4 bytes. */
@inline
export function at(start: usize, index: i32): usize {
  return start + ((<usize>index) << 2);
}


@inline
export function total(v: v128): f32 {
  return f32x4.extract_lane(v, 0) + f32x4.extract_lane(v, 1) + (f32x4.extract_lane(v, 2) + f32x4.extract_lane(v, 3));
}


@inline
export function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f32x4.add(sum, f32x4.mul(a, b));
}

export function clear(out: usize, size: i32): void {
  memory.fill(out, 0, (<usize>size) << 2);
}

/** e^x for x <= 0, as 2^n e^r with |r| <= ln 2 / 2, where seven terms of the series reach float32's precision. */
@inline
export function expOfNegative(x: v128): v128 {
  const least = f32x4.splat(-87);
  const clamped = f32x4.pmax(x, least);
  const n = f32x4.nearest(f32x4.mul(clamped, f32x4.splat(1.44269504)));
  const r = addProduct(addProduct(clamped, n, f32x4.splat(-0.693359375)), n, f32x4.splat(2.1219444e-4));
  let series = addProduct(f32x4.splat(1.0 / 720), r, f32x4.splat(1.0 / 5040));
  series = addProduct(f32x4.splat(1.0 / 120), r, series);
  series = addProduct(f32x4.splat(1.0 / 24), r, series);
  series = addProduct(f32x4.splat(1.0 / 6), r, series);
  series = addProduct(f32x4.splat(0.5), r, series);
  series = addProduct(f32x4.splat(1), r, series);
  series = addProduct(f32x4.splat(1), r, series);
  const power = i32x4.shl(i32x4.add(i32x4.trunc_sat_f32x4_s(n), i32x4.splat(127)), 23);
  return v128.andnot(f32x4.mul(series, power), f32x4.lt(x, least));
}
