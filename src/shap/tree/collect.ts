// Moves a tile's results into the layout of an explanation, and checks that they add up.
import type { Shape } from "./costs.js";
import { pairColumn } from "./groups.js";
import type { Job } from "./job.js";
import type { Tile } from "./phase.js";

/** Rows are moved this many at a time, so that those being written stay in the cache. */
const STEP = 64;

/** Returns the largest gap between a row's prediction by descent and its mean plus contributions. */
export function collectTile(job: Job, tile: Tile, shape: Shape, means: Float64Array, values: Float64Array): number {
  const { stride, columns } = job;
  const outputs = means.length;
  const rowLength = outputs * shape.players ** (shape.interactions ? 2 : 1);
  const gaps = new Float64Array(STEP);
  let largest = 0;
  for (let output = 0; output < outputs; output++) {
    const results = job.resultsOf(tile).subarray(output * columns * stride);
    for (let first = 0; first < tile.rows; first += STEP) {
      const rows = Math.min(STEP, tile.rows - first);
      const to = values.subarray((tile.first + first) * rowLength + output);
      for (let row = 0; row < rows; row++) gaps[row] = results[(columns - 1) * stride + first + row] - means[output];
      for (let i = 0; i < shape.players; i++) {
        const [column, cell] = shape.interactions ? [pairColumn(i, i), i * shape.players + i] : [i, i];
        for (let row = 0, from = column * stride + first, at = cell * outputs; row < rows; row++, at += rowLength) {
          gaps[row] -= to[at] = results[from + row];
        }
      }
      if (shape.interactions)
        spreadPairs(results.subarray(first), to, { stride, rows, outputs, players: shape.players });
      // Math.max passes a NaN on, and the caller's check then fails.
      for (let row = 0; row < rows; row++) largest = Math.max(largest, Math.abs(gaps[row]));
    }
  }
  return largest;
}

/** Writes each pair's half to both its cells, and takes it off both Shapley values, which leaves the main effects. */
function spreadPairs(
  results: Float64Array,
  to: Float64Array,
  { stride, rows, outputs, players }: Record<"stride" | "rows" | "outputs" | "players", number>,
): void {
  const rowLength = players * players * outputs;
  for (let i = 0; i < players; i++) {
    for (let j = 0; j < i; j++) {
      for (let row = 0, from = pairColumn(i, j) * stride, at = 0; row < rows; row++, at += rowLength) {
        const half = results[from + row];
        to[at + (i * players + j) * outputs] = to[at + (j * players + i) * outputs] = half;
        to[at + i * (players + 1) * outputs] -= half;
        to[at + j * (players + 1) * outputs] -= half;
      }
    }
  }
}
