// Chooses the rows that a figure draws, when there are too many to draw them all.
import { kMeans } from "../core/kmeans.js";
import { createRandom, sampleIndices, shuffle, type Random } from "../core/random.js";
import { likeliest } from "../quality/outputs.js";
import { clamp, indices, ranked } from "./draw/numbers.js";
import { groupBy } from "./draw/scene.js";
import type { DrawnRowsOptions } from "./options.js";
import type { Subject } from "./subject.js";

const MOST_ROWS = 2000;
const FEWEST_ROWS = 50;
/** About 500 kB of JSON. */
const MOST_NUMBERS = 68_000;
const BLOCK_ROWS = 512;
const STRATA = 16;
/** Strata are found among this many random candidates for each row drawn. */
const CANDIDATES = 4;
const CLUSTERED_FEATURES = 8;
/** A column with more kinds than this holds names or keys, of which none is rarer than another. */
const MOST_KINDS = 64;

export interface SampleRequest extends DrawnRowsOptions {
  features: number[];
  /** Rows that must be among them. */
  keep?: number[];
  /** The feature whose extremes matter most. */
  lead?: number;
  /** Numbers that a row needs for each output, beyond its contributions. */
  extra?: number;
  /** The default for `maxRows`. */
  most?: number;
}

/** Ascending rows: the extremes and rare cases, and then each k-means stratum of contributions in proportion. */
export function chooseRows(subject: Subject, request: SampleRequest): number[] {
  const { features, keep = [], extra = 0, seed = 0, most = MOST_ROWS } = request;
  const { rowCount } = subject.explanation;
  const numbersInRow = (features.length + 2) * (subject.outputs.length + 1) + extra * subject.outputs.length;
  const size = request.maxRows ?? clamp(Math.floor(MOST_NUMBERS / numbersInRow / 100) * 100, FEWEST_ROWS, most);
  if (rowCount <= size) return indices(rowCount);
  const importance = subject.importance(subject.outputs[0]);
  const byImportance = ranked(features.map((j) => (j === request.lead ? Number.MAX_VALUE : importance[j]))).map(
    (i) => features[i],
  );
  // Special rows are capped, so that they cannot make the sample look unlike the whole.
  const special = [...rareClasses(subject), ...extremes(subject, byImportance), ...rareValues(subject, byImportance)];
  const chosen = new Set([...keep, ...[...new Set(special)].slice(0, Math.floor(size / 8))]);
  const random = createRandom(seed);
  const pool = [...sampleIndices(random, rowCount, Math.min(rowCount, size * CANDIDATES))];
  const free = pool.filter((row) => !chosen.has(row));
  const ordered = stratified(subject, free, byImportance.slice(0, CLUSTERED_FEATURES), random);
  // Even steps through rows that are ordered by stratum give each stratum its share.
  const wanted = size - chosen.size;
  for (let i = 0; i < wanted; i++) chosen.add(ordered[Math.floor(((i + 0.5) * ordered.length) / wanted)]);
  return [...chosen].sort((a, b) => a - b);
}

/** `rows` by stratum, and shuffled within each. */
function stratified(subject: Subject, rows: number[], features: number[], random: Random): number[] {
  const [output] = subject.outputs;
  const points = Float64Array.from(rows.flatMap((row) => features.map((j) => subject.contribution(row, j, output))));
  const { assignment } = kMeans(points, { dimensions: features.length, clusters: STRATA, random, iterations: 6 });
  const order = shuffle(random, Int32Array.from(rows.keys()));
  return [...groupBy(order, (i) => assignment[i]).values()].flat().map((i) => rows[i]);
}

/** The rows of the least and the greatest of `values[offset]`, `values[offset + stride]`, …, for each offset. */
function endRows(values: Float64Array, stride: number, offsets: number[]): number[] {
  const rows = offsets.flatMap(() => [0, 0]);
  const ends = offsets.flatMap(() => [Infinity, -Infinity]);
  // A block stays in the cache while each offset takes its turn.
  for (let start = 0; start < values.length; start += BLOCK_ROWS * stride) {
    const stop = Math.min(values.length, start + BLOCK_ROWS * stride);
    for (let i = 0; i < offsets.length; i++) {
      let least = ends[2 * i];
      let most = ends[2 * i + 1];
      for (let at = start + offsets[i]; at < stop; at += stride) {
        const value = values[at];
        if (value < least) {
          ends[2 * i] = least = value;
          rows[2 * i] = Math.floor(at / stride);
        }
        if (value > most) {
          ends[2 * i + 1] = most = value;
          rows[2 * i + 1] = Math.floor(at / stride);
        }
      }
    }
  }
  return rows;
}

function extremes(subject: Subject, features: number[]): number[] {
  const { values, outputs, features: all } = subject.explanation;
  const offsets = features.flatMap((feature) => subject.outputs.map((output) => feature * outputs.length + output));
  const columns = features.map((feature) => subject.column(feature));
  return [
    ...endRows(subject.predictions(), outputs.length, subject.outputs),
    ...endRows(values, all.length * outputs.length, offsets),
    ...columns.flatMap((column) => (column instanceof Float64Array ? endRows(column, 1, [0]) : [])),
  ];
}

/** [row]: the likeliest class; for one output, 1 where its probability is above a half. */
export function predictedClasses(subject: Subject): Int32Array {
  const { outputs, provenance } = subject.explanation;
  if (outputs.length > 1) return likeliest(subject.predictions(), outputs.length);
  const isProbability = provenance.space === "response" || provenance.units === "probability";
  const threshold = isProbability ? 0.5 : 0;
  return new Int32Array(subject.predictions().map((prediction) => +(prediction > threshold)));
}

function rareClasses(subject: Subject): number[] {
  const { task, outputs } = subject.explanation;
  if (task !== "classification") return [];
  const classes = predictedClasses(subject);
  return indices(Math.max(2, outputs.length))
    .map((k) => classes.indexOf(k))
    .filter((row) => row >= 0);
}

/** A row for each category, and one with a missing value. */
function rareValues(subject: Subject, features: number[]): number[] {
  return features.flatMap((feature) => {
    const column = subject.column(feature);
    if (!column) return [];
    return subject.isCategorical(feature) ? firstOfEach(column) : firstGap(column as Float64Array);
  });
}

function firstGap(numbers: Float64Array): number[] {
  for (let row = 0; row < numbers.length; row++) if (Number.isNaN(numbers[row])) return [row];
  return [];
}

function firstOfEach(cells: ArrayLike<unknown>): number[] {
  const first = new Map<unknown, number>();
  for (let row = 0; row < cells.length && first.size < MOST_KINDS; row++) {
    if (!first.has(cells[row])) first.set(cells[row], row);
  }
  // Kinds that turn up late are the rarest.
  return [...first.values()].reverse();
}
