// What the WebAssembly module exports. Each group of units is built once, and then applied to every tile of rows.
import { field, jobField, resultStride, unitOf } from "./job.as";
import * as L from "./layout";
import { addTables } from "./lookup.as";
import { addPairs, collectBackground } from "./pairs.as";
import { addPredictions, findMean } from "./predict.as";
import { buildTables } from "./tables.as";
import { walkTree } from "./walk.as";

export { binValues } from "./bins.as";
export { begin } from "./job.as";


@inline function groupAt(index: i32): usize {
  return jobField(L.JOB_GROUPS) + <usize>index * (L.GROUP_WORDS << 2);
}

export function build(index: i32, arena: usize): void {
  const group = groupAt(index),
    unit = unitOf(group, 0),
    kind = field(group, L.GROUP_KIND);
  if (kind == L.KIND_PREDICT) findMean(unit);
  else if (kind == L.KIND_BLOCKS) buildTables(group, arena);
  else if (kind == L.KIND_PAIRS) collectBackground(unit, arena + field(unit, L.UNIT_DATA));
}

export function apply(index: i32, arena: usize, bins: usize, rows: i32, tile: usize): void {
  const group = groupAt(index),
    unit = unitOf(group, 0),
    kind = field(group, L.GROUP_KIND);
  const columns = jobField(L.JOB_RESULT_COLUMNS);
  const results = tile + <usize>field(group, L.GROUP_OUTPUT) * columns * resultStride;
  if (kind == L.KIND_PREDICT) addPredictions(unit, bins, rows, results + (columns - 1) * resultStride);
  else if (kind == L.KIND_BLOCKS) addTables(group, arena, bins, rows, results);
  else if (kind == L.KIND_WALK) walkTree(unit, bins, rows, results);
  else addPairs(unit, arena + field(unit, L.UNIT_DATA), bins, rows, results);
}
