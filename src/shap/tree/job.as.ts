// Reads the records of layout.ts. Globals belong to one instance, and so to one thread.
import * as L from "./layout";

export let job: usize = 0;
/** This thread's own working memory. Each kind of unit lays it out in its own way. */
export let scratch: usize = 0;
export let nodes: usize = 0;
export let binStride: usize = 0;
export let resultStride: usize = 0;
export let interactions: bool = false;

export function begin(jobAt: usize, scratchAt: usize): void {
  job = jobAt;
  scratch = scratchAt;
  nodes = jobField(L.JOB_NODES);
  binStride = jobField(L.JOB_BIN_STRIDE);
  resultStride = jobField(L.JOB_RESULT_STRIDE);
  interactions = jobField(L.JOB_INTERACTIONS) != 0;
}


@inline export function jobField(name: i32): usize {
  return load<u32>(job + (name << 2));
}


@inline export function field(record: usize, name: i32): i32 {
  return load<i32>(record + (name << 2));
}


@inline export function nodeAt(node: i32): usize {
  return nodes + <usize>node * (L.NODE_WORDS << 2);
}


@inline export function nodeField(node: i32, name: i32): i32 {
  return field(nodeAt(node), name);
}


@inline export function nodeFloat(node: i32, name: i32): f64 {
  return load<f64>(nodeAt(node) + (name << 2));
}


@inline export function isLeaf(node: i32): bool {
  return nodeField(node, L.NODE_LEFT) == node;
}


@inline export function unitOf(group: usize, index: i32): usize {
  return jobField(L.JOB_UNITS) + <usize>(field(group, L.GROUP_UNIT) + index) * (L.UNIT_WORDS << 2);
}

/** The address that a node's number, times eight, is added to for its value. */
@inline export function valuesOf(unit: usize): usize {
  return jobField(L.JOB_VALUES) + ((<usize>field(unit, L.UNIT_VALUES)) << 3);
}


@inline export function valueOf(unit: usize, node: i32): f64 {
  return load<f64>(valuesOf(unit) + ((<usize>node) << 3));
}

/** The result column of a pair of features. A feature paired with itself stands for its Shapley value. */
@inline export function columnOf(a: i32, b: i32): i32 {
  if (!interactions) return a;
  const high = max(a, b);
  return ((high * (high + 1)) >> 1) + min(a, b);
}

/** Writes the feature of each slot on a node's path. */
export function listFeatures(node: i32, features: usize): void {
  for (; nodeField(node, L.NODE_DEPTH) > 0; node = nodeField(node, L.NODE_PARENT)) {
    store<i32>(features + (nodeField(node, L.NODE_SLOT) << 2), nodeField(node, L.NODE_FEATURE));
  }
}


@inline export function backgroundRows(): i32 {
  return <i32>jobField(L.JOB_BACKGROUND_ROWS);
}


@inline export function tileRows(): i32 {
  return <i32>jobField(L.JOB_TILE_ROWS);
}

/** The bins of the background's tile that starts at row `first`. */
@inline export function backgroundTile(first: i32): usize {
  return jobField(L.JOB_BACKGROUND) + <usize>(first / tileRows()) * jobField(L.JOB_BIN_TILE);
}


@inline export function backgroundWeight(row: i32): f64 {
  return load<f64>(jobField(L.JOB_BACKGROUND_WEIGHTS) + ((<usize>row) << 3));
}


@inline export function addTo(at: usize, amount: f64): void {
  store<f64>(at, load<f64>(at) + amount);
}


@inline export function addPairTo(at: usize, amount: v128): void {
  v128.store(at, f64x2.add(v128.load(at), amount));
}


@inline export function sumLanes(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}
