// Interventional values for a leaf whose path is too long to tabulate, or whose rows are too few to repay a table.
//
// Rows that fail the same features get the same values, so each distinct pattern of the rows meets each distinct
// pattern of the background once. If the two share a failed feature, no mix of them reaches the leaf. Otherwise, with p
// features failed by the background row and n by the explained row, each of the p gains value × B(p - 1, n) and each
// of the n loses value × B(p, n - 1), where B(a, b) is the integral of t^a (1 - t)^b.
import {
  addTo,
  backgroundRows,
  backgroundTile,
  backgroundWeight,
  columnOf,
  field,
  interactions,
  jobField,
} from "./job.as";
import { listFeatures, nodeField, resultStride, scratch, tileRows, valueOf } from "./job.as";
import * as L from "./layout";
import { listFailed, markTile, numberOf, patternCount, startPatterns, words, wordsFor } from "./patterns.as";

// The leaf's data in the arena: the count of background patterns, their weights, the patterns, and for each slot a
// bit set of the patterns that fail it. `pairBytes` and `pairScratchBytes` in costs.ts allow for these layouts.
let weights: usize = 0;
let references: usize = 0;
let failers: usize = 0;
let failerBytes: usize = 0;

let d: i32 = 0;
let features: usize = 0;
let ownFailed: usize = 0;
let theirFailed: usize = 0;
/** [slot], and for interactions then [slot][slot]: what one pattern of the rows is credited with. */
let credits: usize = 0;
let work: usize = 0;

/** Lays out the leaf's data and the scratch memory, and returns the most patterns that the background can show. */
function locate(leaf: i32, data: usize): i32 {
  d = nodeField(leaf, L.NODE_DISTINCT);
  const most = min(backgroundRows(), 1 << min(d, 30));
  failerBytes = (<usize>((most + 127) >> 7)) << 4;
  failers = data + 16;
  weights = failers + d * failerBytes;
  references = weights + ((<usize>most) << 3);
  features = scratch;
  ownFailed = features + (d << 2);
  theirFailed = ownFailed + (d << 2);
  credits = theirFailed + (d << 3);
  work = credits + creditBytes();
  return most;
}


@inline function creditBytes(): usize {
  return (interactions ? d * (d + 1) : d) << 3;
}


@inline function slotIn(list: usize, index: i32): i32 {
  return load<i32>(list + (index << 2));
}


@inline function pairCredit(a: i32, b: i32): usize {
  return credits + ((d * (max(a, b) + 1) + min(a, b)) << 3);
}

/** B(a, b). The table has two rows and columns of zeros before it, for the terms that no feature takes. */
@inline function beta(a: i32, b: i32): f64 {
  return load<f64>(jobField(L.JOB_BETAS) + (((a + 2) * (<i32>jobField(L.JOB_LONGEST) + 3) + b + 2) << 3));
}

export function collectBackground(unit: usize, data: usize): void {
  const leaf = field(unit, L.UNIT_NODE),
    most = locate(leaf, data);
  memory.fill(failers, 0, references - failers);
  startPatterns(leaf, most, references, work);
  for (let first = 0; first < backgroundRows(); first += tileRows()) {
    const rows = min(tileRows(), backgroundRows() - first);
    markTile(leaf, backgroundTile(first), rows);
    for (let row = 0; row < rows; row++) addTo(weights + (numberOf(row) << 3), backgroundWeight(first + row));
  }
  store<i32>(data, patternCount);
  for (let number = 0; number < patternCount; number++) {
    const count = listFailed(references + ((number * words) << 1), words, theirFailed);
    for (let i = 0; i < count; i++) {
      const at = failers + slotIn(theirFailed, i) * failerBytes + (number >> 3);
      store<u8>(at, (<i32>load<u8>(at)) | (1 << (number & 7)));
    }
  }
}

export function addPairs(unit: usize, data: usize, bins: usize, rows: i32, results: usize): void {
  const leaf = field(unit, L.UNIT_NODE);
  locate(leaf, data);
  listFeatures(leaf, features);
  // The rows of one pattern form a chain, from `heads` through `links`.
  const heads = work,
    links = heads + (rows << 2),
    patterns = links + (rows << 2);
  startPatterns(leaf, rows, patterns, patterns + ((rows * wordsFor(leaf)) << 1));
  markTile(leaf, bins, rows);
  memory.fill(heads, 0xff, rows << 2);
  for (let row = 0; row < rows; row++) {
    const head = heads + (numberOf(row) << 2);
    store<i32>(links + (row << 2), load<i32>(head));
    store<i32>(head, row);
  }
  for (let number = 0; number < patternCount; number++) {
    const failedCount = listFailed(patterns + ((number * words) << 1), words, ownFailed);
    if (!meetBackground(failedCount, load<i32>(data))) continue;
    for (let row = load<i32>(heads + (number << 2)); row >= 0; row = load<i32>(links + (row << 2))) {
      addCredits(valueOf(unit, leaf), results + (row << 3));
    }
  }
}

/** Fills the credits of the pattern in `ownFailed`, and says whether any background row can be mixed with it. */
function meetBackground(n: i32, referenceCount: i32): bool {
  let met = false,
    loss: f64 = 0;
  for (let first = 0; first < referenceCount; first += 64) {
    const left: u64 = referenceCount - first;
    let clashing: u64 = left < 64 ? u64.MAX_VALUE << left : 0;
    for (let i = 0; i < n; i++) clashing |= load<u64>(failers + slotIn(ownFailed, i) * failerBytes + (first >> 3));
    for (let open = ~clashing; open != 0; open &= open - 1) {
      if (!met) memory.fill(credits, 0, creditBytes());
      met = true;
      const number = first + <i32>ctz(open),
        weight = load<f64>(weights + (number << 3));
      const p = listFailed(references + ((number * words) << 1), words, theirFailed),
        gain = weight * beta(p - 1, n);
      for (let i = 0; i < p; i++) addTo(credits + (slotIn(theirFailed, i) << 3), gain);
      loss += weight * beta(p, n - 1);
      if (interactions) creditPairs(p, n, 0.5 * weight);
    }
  }
  for (let i = 0; met && i < n; i++) store<f64>(credits + (slotIn(ownFailed, i) << 3), -loss);
  return met;
}

function creditPairs(p: i32, n: i32, weight: f64): void {
  const gains = weight * beta(p - 2, n),
    mixed = -weight * beta(p - 1, n - 1),
    losses = weight * beta(p, n - 2);
  for (let i = 0; i < p; i++) {
    for (let j = 0; j < i; j++) addTo(pairCredit(slotIn(theirFailed, i), slotIn(theirFailed, j)), gains);
    for (let j = 0; j < n; j++) addTo(pairCredit(slotIn(theirFailed, i), slotIn(ownFailed, j)), mixed);
  }
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < i; j++) addTo(pairCredit(slotIn(ownFailed, i), slotIn(ownFailed, j)), losses);
  }
}

function addCredits(value: f64, row: usize): void {
  for (let i = 0; i < d; i++) {
    const feature = slotIn(features, i);
    addTo(row + <usize>columnOf(feature, feature) * resultStride, value * load<f64>(credits + (i << 3)));
    for (let j = 0; interactions && j < i; j++) {
      addTo(row + <usize>columnOf(feature, slotIn(features, j)) * resultStride, value * load<f64>(pairCredit(i, j)));
    }
  }
}
