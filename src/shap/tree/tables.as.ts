// Builds block tables. A block is a subtree. Its index has one bit for each distinct feature above it, set when the
// row fails that feature, and then one for each split inside it, set when the row goes right. An entry holds what all
// the block's leaves contribute to a row with that index.
import { markFailures, markPath, patternBytes } from "./bins.as";
import { addTo, backgroundRows, backgroundTile, columnOf, field, interactions, isLeaf } from "./job.as";
import { jobField, listFeatures, nodeField, scratch, tileRows, unitOf, valueOf } from "./job.as";
import * as L from "./layout";
import { integrate, sumsFromCover, sumsFromHistogram } from "./leaf.as";

// Offsets in the scratch memory; `BLOCK_SCRATCH_BYTES` in costs.ts allows for them.
const SETS = 1 << L.MOST_BITS;
const FEATURES = 0;
const PATTERNS = 1024;
const FAILED = PATTERNS + 2 * L.MOST_TILE_ROWS;
const BLOCK_HISTOGRAM = FAILED + 2 * SETS;
const LEAF_HISTOGRAM = BLOCK_HISTOGRAM + 8 * SETS;
const INTEGRALS = LEAF_HISTOGRAM + 8 * SETS;
const SUMS = INTEGRALS + 5 * 8 * SETS;

/** Writes each row's index into a block's table. */
export function findIndexes(unit: usize, bins: usize, rows: i32, indexes: usize): void {
  const root = field(unit, L.UNIT_NODE);
  memory.fill(indexes, 0, patternBytes(rows));
  markPath(root, bins, rows, indexes, 0);
  for (let node = root, bit = 1 << nodeField(root, L.NODE_DISTINCT); node < field(unit, L.UNIT_END); node++) {
    if (isLeaf(node)) continue;
    markFailures(node + 1, bit, bins, rows, indexes);
    bit <<= 1;
  }
}

export function buildTables(group: usize, arena: usize): void {
  for (let index = 0; index < field(group, L.GROUP_UNITS); index++) {
    const unit = unitOf(group, index),
      table = arena + field(unit, L.UNIT_DATA);
    memory.fill(table, 0, field(group, L.GROUP_WIDTH) << (field(unit, L.UNIT_SIZE) + 3));
    if (backgroundRows() > 0) countBackground(unit);
    for (let node = field(unit, L.UNIT_NODE); node < field(unit, L.UNIT_END); node++) {
      if (isLeaf(node)) addLeaf(group, unit, node, table);
    }
  }
}

function countBackground(unit: usize): void {
  const histogram = scratch + BLOCK_HISTOGRAM,
    indexes = scratch + PATTERNS;
  memory.fill(histogram, 0, 8 << field(unit, L.UNIT_SIZE));
  for (let first = 0; first < backgroundRows(); first += tileRows()) {
    const rows = min(tileRows(), backgroundRows() - first),
      weights = jobField(L.JOB_BACKGROUND_WEIGHTS) + (first << 3);
    findIndexes(unit, backgroundTile(first), rows, indexes);
    for (let row = 0; row < rows; row++) {
      addTo(histogram + ((<usize>load<u16>(indexes + (row << 1))) << 3), load<f64>(weights + (row << 3)));
    }
  }
}

function addLeaf(group: usize, unit: usize, leaf: i32, table: usize): void {
  const d = nodeField(leaf, L.NODE_DISTINCT),
    entries = 1 << field(unit, L.UNIT_SIZE);
  listFailedSets(unit, leaf);
  if (backgroundRows() > 0) {
    const block = scratch + BLOCK_HISTOGRAM,
      own = scratch + LEAF_HISTOGRAM;
    memory.fill(own, 0, 8 << d);
    for (let i = 0; i < entries; i++) addTo(own + (failedSet(i) << 3), load<f64>(block + (i << 3)));
    sumsFromHistogram(d, own, scratch + SUMS);
  } else sumsFromCover(leaf, scratch + SUMS);
  integrate(d, valueOf(unit, leaf), scratch + SUMS, scratch + INTEGRALS);

  const entryBytes = (<usize>field(group, L.GROUP_WIDTH)) << 3,
    features = scratch + FEATURES;
  listFeatures(leaf, features);
  for (let i = 0; i < d; i++) {
    const feature = load<i32>(features + (i << 2));
    addShapley(d, i, table + placeOf(group, columnOf(feature, feature)), entries, entryBytes);
    for (let j = 0; interactions && j < i; j++) {
      const place = placeOf(group, columnOf(feature, load<i32>(features + (j << 2))));
      addInteraction(d, i, j, table + place, entries, entryBytes);
    }
  }
}


@inline function failedSet(index: i32): usize {
  return load<u16>(scratch + FAILED + (index << 1));
}

/** For each index of the block, the set of the leaf's slots that such a row fails. */
function listFailedSets(unit: usize, leaf: i32): void {
  const root = field(unit, L.UNIT_NODE),
    sets = scratch + FAILED;
  let known = 1 << nodeField(root, L.NODE_DISTINCT);
  for (let i = 0; i < known; i++) store<u16>(sets + (i << 1), i);
  for (let node = root, onPath = root; node < field(unit, L.UNIT_END); node++) {
    if (isLeaf(node)) continue;
    let ifLeft = 0,
      ifRight = 0;
    if (node == onPath) {
      const right = nodeField(node, L.NODE_RIGHT),
        slot = 1 << nodeField(right, L.NODE_SLOT);
      onPath = leaf < right ? node + 1 : right;
      if (leaf < right) ifRight = slot;
      else ifLeft = slot;
    }
    for (let at = sets; at < sets + (known << 1); at += 2) {
      const failed = <i32>load<u16>(at);
      store<u16>(at, failed | ifLeft);
      store<u16>(at + (known << 1), failed | ifRight);
    }
    known <<= 1;
  }
}

/** The byte offset of a result column within the group's table entries. */
function placeOf(group: usize, column: i32): usize {
  const list = jobField(L.JOB_COLUMN_LISTS) + (field(group, L.GROUP_COLUMNS) << 2);
  let place = 0;
  while (load<i32>(list + (place << 2)) != column) place++;
  return place << 3;
}

function addShapley(d: i32, slot: i32, cell: usize, entries: i32, entryBytes: usize): void {
  const r0 = scratch + INTEGRALS,
    r1 = r0 + (8 << d),
    bit = (<usize>8) << slot;
  for (let at = scratch + FAILED, end = at + (entries << 1); at < end; at += 2, cell += entryBytes) {
    const failed = (<usize>load<u16>(at)) << 3;
    addTo(cell, load<f64>(r0 + failed) - load<f64>(r1 + (failed | bit)));
  }
}

function addInteraction(d: i32, slot: i32, other: i32, cell: usize, entries: i32, entryBytes: usize): void {
  const s0 = scratch + INTEGRALS + (16 << d),
    s1 = s0 + (8 << d),
    s2 = s1 + (8 << d);
  const i = (<usize>8) << slot,
    j = (<usize>8) << other;
  for (let at = scratch + FAILED, end = at + (entries << 1); at < end; at += 2, cell += entryBytes) {
    const failed = (<usize>load<u16>(at)) << 3;
    const withoutJ = load<f64>(s0 + failed) - load<f64>(s1 + (failed | i));
    addTo(cell, withoutJ - (load<f64>(s1 + (failed | j)) - load<f64>(s2 + (failed | i | j))));
  }
}
