// The walk of walk.as.ts for one row and at most four points, which then stay in registers. It works out only the
// factors of the row's own state. Its operations are the same and in the same order, so it gives the same bits.
import { addTo, binStride, field, jobField, nodeAt, resultStride, scratch, sumLanes, valuesOf } from "./job.as";
import * as L from "./layout";
import { goesRight } from "./predict.as";

let bins: usize = 0;
let results: usize = 0;
let values: usize = 0;
// Each pair of globals holds the first two points and the last two.
let pointsA = f64x2.splat(0);
let pointsB = f64x2.splat(0);
let failedA = f64x2.splat(0);
let failedB = f64x2.splat(0);
/** A function returns only one vector. */
let secondSum = f64x2.splat(0);

export function walkRow(unit: usize, rowBins: usize, rowResults: usize): void {
  const bytes = field(unit, L.UNIT_SIZE) << 3,
    rule = jobField(L.JOB_RULES) + field(unit, L.UNIT_DATA);
  bins = rowBins;
  results = rowResults;
  values = valuesOf(unit);
  // A rule of two points is used twice, the second time with no weight.
  pointsA = v128.load(rule);
  pointsB = v128.load(rule + bytes - 16);
  failedA = v128.load(rule + 2 * bytes);
  failedB = v128.load(rule + 3 * bytes - 16);
  // Scratch holds, by depth, whether the row has failed that edge's feature. Depth 0 stands for no edge.
  store<u8>(scratch, 0);
  const second = bytes > 16 ? v128.load(rule + bytes + 16) : f64x2.splat(0);
  visitSplit(nodeAt(field(unit, L.UNIT_NODE)), v128.load(rule + bytes), second);
}

function visitSplit(split: usize, chanceA: v128, chanceB: v128): v128 {
  const isRight = goesRight(split, bins, binStride);
  const leftA = visitEdge(field(split, L.NODE_LEFT), isRight, chanceA, chanceB),
    leftB = secondSum;
  const rightA = visitEdge(field(split, L.NODE_RIGHT), !isRight, chanceA, chanceB);
  secondSum = f64x2.add(leftB, secondSum);
  return f64x2.add(leftA, rightA);
}

/** `kept + (1 - kept) × t`. */
@inline function chanceOf(kept: v128, t: v128): v128 {
  return f64x2.add(kept, f64x2.mul(f64x2.sub(f64x2.splat(1), kept), t));
}


@inline function visitEdge(node: i32, fails: bool, chanceA: v128, chanceB: v128): v128 {
  const at = nodeAt(node),
    sameDepth = field(at, L.NODE_SAME_DEPTH),
    hasFailed = load<bool>(scratch + sameDepth);
  const one = f64x2.splat(1),
    share = v128.load64_splat(at, L.NODE_SHARE << 2);
  let ratioA = share,
    ratioB = share,
    changeA = f64x2.splat(0),
    changeB = changeA;
  if (!hasFailed) {
    const keptAbove = v128.load64_splat(at, L.NODE_KEPT << 2),
      kept = f64x2.mul(keptAbove, share);
    if (fails) {
      ratioA = f64x2.mul(kept, f64x2.sub(one, pointsA));
      ratioB = f64x2.mul(kept, f64x2.sub(one, pointsB));
      changeA = failedA;
      changeB = failedB;
    } else {
      ratioA = chanceOf(kept, pointsA);
      ratioB = chanceOf(kept, pointsB);
      changeA = f64x2.div(f64x2.sub(one, kept), ratioA);
      changeB = f64x2.div(f64x2.sub(one, kept), ratioB);
    }
    if (sameDepth > 0) {
      const inverseA = f64x2.div(one, chanceOf(keptAbove, pointsA)),
        inverseB = f64x2.div(one, chanceOf(keptAbove, pointsB));
      ratioA = f64x2.mul(ratioA, inverseA);
      ratioB = f64x2.mul(ratioB, inverseB);
      changeA = f64x2.sub(changeA, f64x2.mul(f64x2.sub(one, keptAbove), inverseA));
      changeB = f64x2.sub(changeB, f64x2.mul(f64x2.sub(one, keptAbove), inverseB));
    }
  }
  let sumA = f64x2.mul(chanceA, ratioA),
    sumB = f64x2.mul(chanceB, ratioB);
  if (field(at, L.NODE_LEFT) == node) {
    const value = v128.load64_splat(values + ((<usize>node) << 3));
    sumA = f64x2.mul(sumA, value);
    sumB = f64x2.mul(sumB, value);
  } else {
    store<u8>(scratch + field(at, L.NODE_DEPTH), (<u8>hasFailed) | (<u8>fails));
    sumA = visitSplit(at, sumA, sumB);
    sumB = secondSum;
  }
  const credit = f64x2.add(f64x2.mul(sumA, changeA), f64x2.mul(sumB, changeB));
  addTo(results + <usize>field(at, L.NODE_FEATURE) * resultStride, sumLanes(credit));
  secondSum = sumB;
  return sumA;
}
