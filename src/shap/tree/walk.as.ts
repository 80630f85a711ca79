// Path-dependent values by one walk of a tree, for paths too long to tabulate and rows too few to repay tables.
//
// With each feature known with chance t, a row reaches a leaf with chance Π f, over the path's distinct features, where
// f = kept + (passes - kept) × t. Feature j's Shapley value is ∫ Σ value × Π f × g dt, with g = (passes - kept) / f of
// feature j. Going down, the walk carries Π f at the quadrature points; coming up, it carries Σ value × Π f; and each
// edge is credited with that sum times the change that it makes to g. Nothing is subtracted from a like-sized
// quantity and then magnified, as in the classic algorithm's unwinding, so depth costs no precision.
import { markFailures, patternBytes } from "./bins.as";
import { addPairTo, addTo, columnOf, field, interactions, isLeaf, jobField, nodeField, nodeFloat } from "./job.as";
import { resultStride, scratch, sumLanes, valueOf } from "./job.as";
import * as L from "./layout";
import { walkRow } from "./row.as";

/** Up to this many rows, sharing an edge's factors saves less than it costs. */
const FEW_ROWS = 4;

// A row's state at an edge: it passes the feature so far, fails it here, or has failed it above.
const PASSES: i16 = 0;
const FAILS: i16 = 1;
const FAILED: i16 = 2;

let unit: usize = 0;
let bins: usize = 0;
let results: usize = 0;
let rows: i32 = 0;
/** The bytes of one number for each quadrature point. */
let bytes: usize = 0;
let points: usize = 0;

// Each depth has a frame, laid out as below; `walkScratchBytes` in costs.ts allows for it.
let frameBytes: usize = 0;
let statesAt: usize = 0;
let chancesAt: usize = 0;
let sumsAt: usize = 0;


@inline function frameOf(depth: i32): usize {
  return scratch + <usize>depth * frameBytes;
}


@inline function stateOf(frame: usize, row: i32): usize {
  return load<u16>(frame + statesAt + (row << 1));
}
/** For a state: the ratio of the new f to the old at each point, then the change in g. */
@inline function factorsOf(frame: usize, state: usize): usize {
  return frame + 16 + state * (bytes << 1);
}

export function walkTree(walk: usize, tileBins: usize, tileRows: i32, tileResults: usize): void {
  if (tileRows <= FEW_ROWS && !interactions && field(walk, L.UNIT_SIZE) <= 4) {
    for (let row = 0; row < tileRows; row++) walkRow(walk, tileBins + (row << 1), tileResults + (row << 3));
    return;
  }
  const step = field(walk, L.UNIT_ROWS);
  unit = walk;
  bytes = field(walk, L.UNIT_SIZE) << 3;
  points = jobField(L.JOB_RULES) + field(walk, L.UNIT_DATA);
  statesAt = 16 + 6 * bytes;
  chancesAt = statesAt + patternBytes(step);
  sumsAt = chancesAt + <usize>min(step, tileRows) * bytes;
  frameBytes = sumsAt + <usize>min(step, tileRows) * bytes;
  for (let first = 0; first < tileRows; first += step) {
    rows = min(step, tileRows - first);
    bins = tileBins + (first << 1);
    results = tileResults + (first << 3);
    // Starting from the quadrature's weights, and not from 1, makes every later sum over points an integral.
    for (let row = 0; row < rows; row++) memory.copy(scratch + chancesAt + row * bytes, points + bytes, bytes);
    visitChildren(field(walk, L.UNIT_NODE), scratch);
  }
}

function visitChildren(node: i32, frame: usize): void {
  visit(nodeField(node, L.NODE_LEFT), frame, true);
  visit(nodeField(node, L.NODE_RIGHT), frame, false);
}

function visit(node: i32, above: usize, isFirst: bool): void {
  const frame = above + frameBytes,
    feature = nodeField(node, L.NODE_FEATURE);
  const column = results + <usize>columnOf(feature, feature) * resultStride;
  store<i32>(frame, feature);
  findStates(node, frame);
  findFactors(node, frame);
  if (isLeaf(node) && !interactions) {
    if (isFirst) creditLeaf(true, valueOf(unit, node), above, frame, column);
    else creditLeaf(false, valueOf(unit, node), above, frame, column);
    return;
  }
  if (isLeaf(node)) carryDown(above, frame, frame + sumsAt, valueOf(unit, node));
  else {
    carryDown(above, frame, frame + chancesAt, 1);
    visitChildren(node, frame);
  }
  if (isFirst) carryUp(true, above, frame, column);
  else carryUp(false, above, frame, column);
  if (interactions) creditPairs(frame, feature);
}

function findStates(node: i32, frame: usize): void {
  const states = frame + statesAt,
    sameDepth = nodeField(node, L.NODE_SAME_DEPTH),
    end = (<usize>rows) << 1;
  for (let at: usize = 0; at < end; at += 16) v128.store(states + at, i16x8.splat(PASSES));
  markFailures(node, FAILS, bins, rows, states);
  if (sameDepth == 0) return;
  for (let at: usize = 0, earlier = frameOf(sameDepth) + statesAt; at < end; at += 16) {
    const passed = i16x8.eq(v128.load(earlier + at), i16x8.splat(PASSES));
    v128.store(states + at, v128.bitselect(v128.load(states + at), i16x8.splat(FAILED), passed));
  }
}

function findFactors(node: i32, frame: usize): void {
  const one = f64x2.splat(1),
    share = f64x2.splat(nodeFloat(node, L.NODE_SHARE));
  const keptAbove = f64x2.splat(nodeFloat(node, L.NODE_KEPT)),
    kept = f64x2.mul(keptAbove, share);
  const passes = factorsOf(frame, PASSES),
    fails = factorsOf(frame, FAILS),
    failed = factorsOf(frame, FAILED);
  for (let q: usize = 0; q < bytes; q += 16) {
    const t = v128.load(points + q);
    const inverse = f64x2.div(one, f64x2.add(keptAbove, f64x2.mul(f64x2.sub(one, keptAbove), t)));
    const f = f64x2.add(kept, f64x2.mul(f64x2.sub(one, kept), t)),
      gAbove = f64x2.mul(f64x2.sub(one, keptAbove), inverse);
    v128.store(passes + q, f64x2.mul(f, inverse));
    v128.store(passes + bytes + q, f64x2.sub(f64x2.div(f64x2.sub(one, kept), f), gAbove));
    v128.store(fails + q, f64x2.mul(f64x2.mul(kept, f64x2.sub(one, t)), inverse));
    v128.store(fails + bytes + q, f64x2.sub(v128.load(points + 2 * bytes + q), gAbove));
    v128.store(failed + q, share);
    v128.store(failed + bytes + q, f64x2.splat(0));
  }
}

function carryDown(above: usize, frame: usize, to: usize, scale: f64): void {
  const size = bytes,
    times = f64x2.splat(scale);
  for (let row = 0, from = above + chancesAt; row < rows; row++, from += size, to += size) {
    const ratios = factorsOf(frame, stateOf(frame, row));
    for (let q: usize = 0; q < size; q += 16) {
      v128.store(to + q, f64x2.mul(f64x2.mul(v128.load(from + q), v128.load(ratios + q)), times));
    }
  }
}


@inline function carryUp(isFirst: bool, above: usize, frame: usize, column: usize): void {
  const size = bytes;
  for (let row = 0, from = frame + sumsAt, to = above + sumsAt; row < rows; row++, from += size, to += size) {
    const changes = factorsOf(frame, stateOf(frame, row)) + size;
    let credit = f64x2.splat(0);
    for (let q: usize = 0; q < size; q += 16) {
      const sum = v128.load(from + q);
      credit = f64x2.add(credit, f64x2.mul(sum, v128.load(changes + q)));
      if (isFirst) v128.store(to + q, sum);
      else addPairTo(to + q, sum);
    }
    addTo(column + (row << 3), sumLanes(credit));
  }
}

/** `carryDown` and `carryUp` in one pass, as half of all edges lead to leaves. */
@inline function creditLeaf(isFirst: bool, value: f64, above: usize, frame: usize, column: usize): void {
  const size = bytes,
    times = f64x2.splat(value);
  for (let row = 0, from = above + chancesAt, to = above + sumsAt; row < rows; row++, from += size, to += size) {
    const ratios = factorsOf(frame, stateOf(frame, row)),
      changes = ratios + size;
    let credit = f64x2.splat(0);
    for (let q: usize = 0; q < size; q += 16) {
      const sum = f64x2.mul(f64x2.mul(v128.load(from + q), v128.load(ratios + q)), times);
      credit = f64x2.add(credit, f64x2.mul(sum, v128.load(changes + q)));
      if (isFirst) v128.store(to + q, sum);
      else addPairTo(to + q, sum);
    }
    addTo(column + (row << 3), sumLanes(credit));
  }
}

/** An interaction has g of both features in its integral, so each edge is credited together with each edge above. */
function creditPairs(frame: usize, feature: i32): void {
  const size = bytes;
  for (let other = frameOf(1); other < frame; other += frameBytes) {
    if (load<i32>(other) == feature) continue;
    const column = results + <usize>columnOf(feature, load<i32>(other)) * resultStride;
    for (let row = 0, from = frame + sumsAt; row < rows; row++, from += size) {
      const own = factorsOf(frame, stateOf(frame, row)) + size,
        theirs = factorsOf(other, stateOf(other, row)) + size;
      let credit = f64x2.splat(0);
      for (let q: usize = 0; q < size; q += 16) {
        credit = f64x2.add(
          credit,
          f64x2.mul(v128.load(from + q), f64x2.mul(v128.load(own + q), v128.load(theirs + q))),
        );
      }
      addTo(column + (row << 3), 0.5 * sumLanes(credit));
    }
  }
}
