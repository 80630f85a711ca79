// A DRN's forward pass in float64, two numbers at a time. The layout is described in ./index.ts.

@inline function finish(to: usize, sum: v128, skip: usize, leak: v128): void {
  const total = skip ? f64x2.add(sum, v128.load(to + skip)) : sum;
  v128.store(to, f64x2.pmax(total, f64x2.mul(total, leak)));
}

/**
 * One layer for `rows` rows, four rows by four outputs at a time. `weights` holds, for each four outputs, their biases
 * and then their weights by input. `residual`, unless 0, is added before the activation; a `leak` of 1 means none.
 */
export function dense(
  from: usize,
  stride: usize,
  inputs: usize,
  weights: usize,
  to: usize,
  outputs: usize,
  rows: usize,
  residual: usize,
  leak: f64,
): void {
  const width = outputs * 8;
  const skip = residual ? residual - to : 0;
  const slope = f64x2.splat(leak);
  for (let row: usize = 0; row < rows; row += 4) {
    let w = weights;
    for (let at = to + row * width; at < to + (row + 1) * width; at += 32) {
      let a0 = v128.load(w),
        a1 = v128.load(w, 16);
      let b0 = a0,
        b1 = a1,
        c0 = a0,
        c1 = a1,
        d0 = a0,
        d1 = a1;
      w += 32;
      for (let x = from + row * stride, end = x + inputs * 8; x < end; x += 8, w += 32) {
        const low = v128.load(w),
          high = v128.load(w, 16);
        let value = v128.load64_splat(x);
        a0 = f64x2.add(a0, f64x2.mul(value, low));
        a1 = f64x2.add(a1, f64x2.mul(value, high));
        value = v128.load64_splat(x + stride);
        b0 = f64x2.add(b0, f64x2.mul(value, low));
        b1 = f64x2.add(b1, f64x2.mul(value, high));
        value = v128.load64_splat(x + 2 * stride);
        c0 = f64x2.add(c0, f64x2.mul(value, low));
        c1 = f64x2.add(c1, f64x2.mul(value, high));
        value = v128.load64_splat(x + 3 * stride);
        d0 = f64x2.add(d0, f64x2.mul(value, low));
        d1 = f64x2.add(d1, f64x2.mul(value, high));
      }
      finish(at, a0, skip, slope);
      finish(at + 16, a1, skip, slope);
      finish(at + width, b0, skip, slope);
      finish(at + width + 16, b1, skip, slope);
      finish(at + 2 * width, c0, skip, slope);
      finish(at + 2 * width + 16, c1, skip, slope);
      finish(at + 3 * width, d0, skip, slope);
      finish(at + 3 * width + 16, d1, skip, slope);
    }
  }
}


@inline function line(x: v128, constant: f64, slope: f64): v128 {
  return f64x2.add(f64x2.splat(constant), f64x2.mul(x, f64x2.splat(slope)));
}


@inline function join(low: v128, x: v128, high: v128): v128 {
  return f64x2.add(low, f64x2.mul(x, high));
}

/** Replaces each of `size` numbers, rounded up to a pair, by e^(x − `shift`), which must not overflow. */
function exponentiate(values: usize, size: usize, shift: f64): void {
  // Adding this leaves a whole number in the low bits, with the exponent's bias.
  const rounder = f64x2.splat(6755399441055744 + 1023);
  const least = f64x2.splat(-708);
  for (let at = values; at < values + size * 8; at += 16) {
    const x = f64x2.sub(v128.load(at), f64x2.splat(shift));
    const biased = join(rounder, x, f64x2.splat(Math.LOG2E));
    const twos = f64x2.sub(biased, rounder);
    const r = join(join(x, twos, f64x2.splat(-0.6931471803691238)), twos, f64x2.splat(-1.9082149292705877e-10));
    // Taylor's series to r^12, in pairs so that the products do not wait for each other.
    const r2 = f64x2.mul(r, r),
      r4 = f64x2.mul(r2, r2);
    const first = join(line(r, 1, 1), r2, line(r, 1.0 / 2, 1.0 / 6));
    const second = join(line(r, 1.0 / 24, 1.0 / 120), r2, line(r, 1.0 / 720, 1.0 / 5040));
    const third = join(line(r, 1.0 / 40320, 1.0 / 362880), r2, line(r, 1.0 / 3628800, 1.0 / 39916800));
    const series = join(first, r4, join(second, r4, join(third, r4, f64x2.splat(1.0 / 479001600))));
    v128.store(at, v128.andnot(f64x2.mul(series, i64x2.shl(biased, 52)), f64x2.lt(x, least)));
  }
}

/**
 * Writes each row's record for the baseline alone: the bins' masses, the mass below the first cutpoint, and, in the last
 * place, that above the last. `cuts` are on the link's scale. The other arguments describe the table of ./tails.ts.
 */
export function baselines(
  predictors: usize,
  rows: usize,
  records: usize,
  cuts: usize,
  bins: usize,
  scratch: usize,
  table: usize,
  density: f64,
  cellsBelow: f64,
  cellsAbove: f64,
  slope: f64,
): void {
  for (let row: usize = 0, record = records; row < rows; row++, record += 16 * (bins + 1)) {
    const predictor = load<f64>(predictors + 8 * row);
    let lower: usize = 0;
    for (let k: usize = 0; k <= bins; k++) {
      const place = (load<f64>(cuts + 8 * k) - predictor) * density;
      lower += (place < 0) as usize;
      let logTail = -Infinity;
      if (place < cellsAbove) {
        const inside = place < -cellsBelow ? -cellsBelow : place;
        const cell = floor(inside);
        const at = table + ((i32(cell + cellsBelow) as usize) << 6);
        const x = 2 * (inside - cell) - 1,
          x2 = f64x2.splat(x * x);
        const pair = join(
          v128.load(at),
          x2,
          join(v128.load(at, 16), x2, join(v128.load(at, 32), x2, v128.load(at, 48))),
        );
        logTail = f64x2.extract_lane(pair, 0) + x * f64x2.extract_lane(pair, 1) + slope * (place - inside);
      }
      store<f64>(scratch + 8 * k, logTail);
    }
    exponentiate(scratch, bins + 1, 0);
    for (let k: usize = 0; k < bins; k++) {
      const start = load<f64>(scratch + 8 * k),
        end = load<f64>(scratch + 8 * k, 8);
      store<f64>(record + 8 * k, k + 1 < lower ? end - start : k < lower ? 1 - start - end : start - end);
    }
    const first = load<f64>(scratch),
      last = load<f64>(scratch + 8 * bins);
    store<f64>(record + 8 * bins, lower > 0 ? first : 1 - first);
    store<f64>(record + 16 * bins, lower > bins ? 1 - last : last, 8);
  }
}

/** Shares each record's mass among its bins anew, by the log adjustments, and fills in its CDF. */
export function adjust(
  adjustments: usize,
  stride: usize,
  rows: usize,
  records: usize,
  bins: usize,
  leastMass: f64,
): void {
  const size = bins * 8;
  for (let row: usize = 0, record = records; row < rows; row++, record += 2 * size + 16) {
    const logs = adjustments + row * stride;
    let most = v128.load64_splat(logs + size - 8);
    for (let at: usize = 0; at + 8 < size; at += 16) most = f64x2.pmax(most, v128.load(logs + at));
    exponentiate(logs, bins, max(f64x2.extract_lane(most, 0), f64x2.extract_lane(most, 1)));
    let inner: f64 = 0,
      total: f64 = 0;
    for (let at: usize = 0; at < size; at += 8) {
      const mass = load<f64>(record + at);
      const weight = (mass > leastMass ? mass : leastMass) * load<f64>(logs + at);
      store<f64>(record + at, weight);
      inner += mass;
      total += weight;
    }
    const scale = inner / total;
    let level = load<f64>(record + size);
    for (let at = record; at < record + size; at += 8) {
      const mass = load<f64>(at) * scale;
      store<f64>(at, mass);
      store<f64>(at + size, (level += mass), 8);
    }
  }
}
