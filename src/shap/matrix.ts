// Small operations on feature matrices, and on models' answers for them.
import { joinArrays } from "../core/arrays.js";
import type { FeatureMatrix } from "../table/schema.js";
import type { Background } from "./problem.js";

/** A copy, so that sending it to a worker does not send the rows around it. */
export function sliceRows({ rowCount, columns, labels }: FeatureMatrix, start: number, end: number): FeatureMatrix {
  return {
    rowCount: Math.min(end, rowCount) - start,
    columns: columns.map((column) => column.slice(start, end)),
    labels,
  };
}

export function concatenate(arrays: Float64Array[]): Float64Array {
  return joinArrays(Float64Array, arrays);
}

/** One after another. Each continues the codes of the one before, so the last has every label. */
export function joinRows(matrices: FeatureMatrix[]): FeatureMatrix {
  if (matrices.length === 1) return matrices[0];
  const rowCount = matrices.reduce((sum, matrix) => sum + matrix.rowCount, 0);
  const columns = matrices[0].columns.map((_, feature) => concatenate(matrices.map(({ columns }) => columns[feature])));
  return { rowCount, columns, labels: matrices[matrices.length - 1].labels };
}

interface Distinct {
  /** Only the columns of the given features are filled in. */
  matrix: FeatureMatrix;
  /** Where each distinct row first stood, and the distinct row that stands for each original one. */
  firsts: number[];
  standIns: Int32Array;
}

/** The rows that differ in at least one of `features`. */
export function distinctRows({ rowCount, columns, labels }: FeatureMatrix, features: readonly number[]): Distinct {
  const numbers = new Map<string, number>();
  const firsts: number[] = [];
  const cells = new Float64Array(features.length);
  const bytes = Buffer.from(cells.buffer);
  const standIns = new Int32Array(rowCount).map((_, row) => {
    features.forEach((feature, i) => (cells[i] = columns[feature][row]));
    const key = bytes.toString("latin1");
    if (!numbers.has(key)) numbers.set(key, firsts.push(row) - 1);
    return numbers.get(key)!;
  });
  const kept = columns.map(() => new Float64Array(0));
  for (const feature of features) kept[feature] = Float64Array.from(firsts, (row) => columns[feature][row]);
  return { matrix: { rowCount: firsts.length, columns: kept, labels }, firsts, standIns };
}

/** The same background, with equal rows merged and their weights added. */
export function distinctBackground(background: Background, features: readonly number[]): Background & Distinct {
  const distinct = distinctRows(background.matrix, features);
  const weights = new Float64Array(distinct.firsts.length);
  distinct.standIns.forEach((standIn, row) => (weights[standIn] += background.weights[row]));
  return { ...distinct, weights };
}

/** The given rows of an array that has `width` numbers to a row. */
export function takeAnswers(answers: Float64Array, rows: ArrayLike<number>, width: number): Float64Array {
  const taken = new Float64Array(rows.length * width);
  for (let i = 0; i < rows.length; i++) taken.set(answers.subarray(rows[i] * width, (rows[i] + 1) * width), i * width);
  return taken;
}

/** [output], from answers as [row][output]. */
export function weightedMean(answers: Float64Array, weights: Float64Array): Float64Array {
  const mean = new Float64Array(answers.length / weights.length);
  answers.forEach((answer, at) => (mean[at % mean.length] += answer * weights[Math.floor(at / mean.length)]));
  return mean;
}

/** A column in standard deviations from its mean, with NaN for whatever is not finite. A constant column is all 0. */
export function standardScores(column: Float64Array): Float64Array {
  const known = column.filter(Number.isFinite);
  const mean = known.reduce((sum, value) => sum + value, 0) / known.length;
  const spread = Math.sqrt(known.reduce((sum, value) => sum + (value - mean) ** 2, 0) / known.length);
  return column.map((value) => (!Number.isFinite(value) ? NaN : spread > 0 ? (value - mean) / spread : 0));
}
