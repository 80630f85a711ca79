// One leaf's Shapley values, for every set F of its path's d features that a row might fail.
//
// A Shapley value is the integral over t of a feature's marginal contribution when each other feature is known with
// chance t (Owen, 1972). For a leaf, let Z(F) be the sum, over reference rows that fail no feature of F, of
// t ^ (the features that they fail). The contribution of feature j is then R0(F) - R1(F + j), where
//
//   Rk(F) = value × ∫ (1 - t) ^ (|F| - k) × Z(F) / t dt
//
// and half the interaction of i and j is S0(F) - S1(F + i) - S1(F + j) + S2(F + i + j), where Sk is Rk with t² for t,
// halved. The differences are polynomials of degree below d, which Gauss–Legendre quadrature integrates exactly.
import { addPairTo, interactions, jobField, nodeField, nodeFloat, sumLanes } from "./job.as";
import * as L from "./layout";

/** The bytes of one set's quadrature points, which come in pairs. */
@inline function pointBytes(d: i32): usize {
  return (<usize>((d + 3) >> 2)) << 4;
}


@inline function weightsAt(d: i32, series: i32): usize {
  return jobField(L.JOB_LEAF_WEIGHTS) + <usize>((d * L.WEIGHT_SERIES + series) * (L.MOST_BITS + 1)) * L.WEIGHT_BYTES;
}

/** Z where the reference is the tree's own cover: each feature passes on its own, with its share of the cover. */
export function sumsFromCover(leaf: i32, sums: usize): void {
  const d = nodeField(leaf, L.NODE_DISTINCT),
    bytes = pointBytes(d),
    points = weightsAt(d, 0) + L.WEIGHT_BYTES;
  for (let q: usize = 0; q < bytes; q += 16) v128.store(sums + q, f64x2.splat(1));
  for (let slot = 0; slot < d; slot++) {
    let edge = leaf;
    while (nodeField(edge, L.NODE_SLOT) != slot) edge = nodeField(edge, L.NODE_PARENT);
    const kept = nodeFloat(edge, L.NODE_KEPT) * nodeFloat(edge, L.NODE_SHARE);
    const failed = f64x2.splat(kept),
      half = bytes << (<usize>slot);
    for (let q: usize = 0; q < bytes; q += 16) {
      const passed = f64x2.add(failed, f64x2.mul(f64x2.splat(1 - kept), v128.load(points + q)));
      for (let at = sums + q; at < sums + half; at += bytes) {
        const before = v128.load(at);
        v128.store(at, f64x2.mul(before, passed));
        v128.store(at + half, f64x2.mul(before, failed));
      }
    }
  }
}

/** Z where the reference is a background, given the weight of its rows for each set that they fail. */
export function sumsFromHistogram(d: i32, histogram: usize, sums: usize): void {
  const bytes = pointBytes(d),
    all = (1 << d) - 1,
    powers = weightsAt(d, 0);
  for (let failed = 0; failed <= all; failed++) {
    const weight = v128.load64_splat(histogram + (failed << 3));
    const from = powers + <usize>popcnt(failed) * L.WEIGHT_BYTES,
      to = sums + <usize>(all ^ failed) * bytes;
    for (let q: usize = 0; q < bytes; q += 16) v128.store(to + q, f64x2.mul(weight, v128.load(from + q)));
  }
  // Each set takes in all its supersets, one feature at a time.
  const end = sums + (bytes << (<usize>d));
  for (let half = bytes; sums + half < end; half <<= 1) {
    for (let start = sums; start < end; start += half << 1) {
      for (let at = start; at < start + half; at += 16) addPairTo(at, v128.load(at + half));
    }
  }
}

/** Writes R0 and R1, and for interactions S0, S1 and S2, one after another, each by set. */
export function integrate(d: i32, value: f64, sums: usize, integrals: usize): void {
  const bytes = pointBytes(d),
    sets = 1 << d,
    seriesCount = interactions ? L.WEIGHT_SERIES : 3;
  for (let series = 1; series < seriesCount; series++) {
    const weights = weightsAt(d, series);
    for (let failed = 0, from = sums; failed < sets; failed++, from += bytes, integrals += 8) {
      const row = weights + <usize>popcnt(failed) * L.WEIGHT_BYTES;
      let total = f64x2.mul(v128.load(from), v128.load(row));
      for (let q: usize = 16; q < bytes; q += 16)
        total = f64x2.add(total, f64x2.mul(v128.load(from + q), v128.load(row + q)));
      store<f64>(integrals, value * sumLanes(total));
    }
  }
}
