// Nearest rows, by the sum over features of differences in standard deviations.
import { createRandom, randomBelow } from "../core/random.js";
import { standardScores } from "../shap/matrix.js";
import type { Column } from "../table/table.js";

/** Two categories are as far apart as the values of an evenly split yes/no feature; so are a value and a gap. */
const MISMATCH = 2;
const RADIUS_ROWS = 500;
const RADIUS_SHARE = 0.95;

export interface FeatureSpace {
  rowCount: number;
  /** [row][feature]: numbers in standard deviations, codes, and NaN for missing. */
  points: Float64Array;
  /** [feature]. */
  isCode: boolean[];
}

export function spaceOf(columns: { cells: Column; isCategory: boolean }[]): FeatureSpace {
  const rowCount = columns[0].cells.length;
  const points = new Float64Array(rowCount * columns.length);
  const isCode = columns.map(({ cells, isCategory }) => isCategory || !(cells instanceof Float64Array));
  columns.forEach(({ cells }, j) => {
    const scaled = isCode[j] ? coded(cells) : standardScores(cells as Float64Array);
    for (let row = 0; row < rowCount; row++) points[row * columns.length + j] = scaled[row];
  });
  return { rowCount, points, isCode };
}

function coded(cells: ArrayLike<unknown>): Float64Array {
  const codes = new Map<unknown, number>();
  return Float64Array.from(cells, (cell) => codes.get(cell) ?? codes.set(cell, codes.size).size - 1);
}

/** Stops early, with something at least `bound`, once the distance cannot be below that. */
function distanceBetween({ points, isCode }: FeatureSpace, a: number, b: number, bound: number): number {
  const size = isCode.length;
  let sum = 0;
  for (let j = 0; j < size && sum < bound; j++) {
    const x = points[a * size + j];
    const y = points[b * size + j];
    const gap = Math.abs(x - y);
    if (gap > 0) sum += isCode[j] ? MISMATCH : gap;
    else if (gap !== 0 && Number.isNaN(x) !== Number.isNaN(y)) sum += MISMATCH;
  }
  return sum;
}

export interface Neighbor {
  row: number;
  distance: number;
}

/** The `most` rows nearest to `row`, nearest first, and of equals the earlier. */
export function nearest(space: FeatureSpace, row: number, most: number): Neighbor[] {
  const found: Neighbor[] = [];
  let bound = Infinity;
  for (let other = 0; other < space.rowCount; other++) {
    const distance = distanceBetween(space, row, other, bound);
    if (distance >= bound || other === row) continue;
    found.splice(found.findLastIndex((one) => one.distance <= distance) + 1, 0, { row: other, distance });
    if (found.length > most) found.pop();
    if (found.length === most) bound = found[most - 1].distance;
  }
  return found;
}

/** Shapash's limit on a neighbour's distance: the 95th percentile within up to 500 rows drawn with replacement. */
export function neighborRadius(space: FeatureSpace, most: number, seed: number): number {
  const random = createRandom(seed, 1);
  const size = space.isCode.length;
  const rowCount = Math.min(RADIUS_ROWS, space.rowCount);
  const drawn: FeatureSpace = { ...space, rowCount, points: new Float64Array(rowCount * size) };
  for (let i = 0; i < rowCount; i++) {
    const row = randomBelow(random, space.rowCount);
    drawn.points.set(space.points.subarray(row * size, (row + 1) * size), i * size);
  }
  const all = Array.from({ length: rowCount }, (_, row) => nearest(drawn, row, most)).flat();
  const sorted = Float64Array.from(all, ({ distance }) => distance).sort();
  const at = RADIUS_SHARE * (sorted.length - 1);
  const [below = 0, above = 0] = [sorted[Math.floor(at)], sorted[Math.ceil(at)]];
  return below + (at % 1) * (above - below);
}
