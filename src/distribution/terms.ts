// From raw columns to the numbers that a GLM or a network multiplies: a term for each number column, and one for each
// label of a category but the first, which is the reference.
import { InputError, quote } from "../core/errors.js";
import { matchColumns } from "../table/match.js";
import type { FeatureMatrix, FeatureSpec, Label, MatchedTable } from "../table/schema.js";
import { placeOf, type Table } from "../table/table.js";

/** A column that a model reads. It is a category if it has labels. */
export interface Feature {
  name: string;
  labels?: Label[];
}

export function specOf({ name, labels }: Feature): FeatureSpec {
  return labels ? { name, kind: "category", labels, unseen: "error" } : { name, kind: "number" };
}

/** Each feature's first term, and lastly the number of terms. */
export function termStarts(features: readonly Feature[]): number[] {
  const starts = [0];
  for (const { labels } of features) starts.push(starts[starts.length - 1] + (labels ? labels.length - 1 : 1));
  return starts;
}

export function termCount(features: readonly Feature[]): number {
  return termStarts(features)[features.length];
}

export function termNames(features: readonly Feature[]): string[] {
  return features.flatMap(({ name, labels }) => labels?.slice(1).map((label) => `${name} = ${label}`) ?? [name]);
}

/** Adds each row's terms, times their coefficients, to `sums`. A missing value makes the sum NaN. */
export function addTerms(
  sums: Float64Array,
  features: readonly Feature[],
  columns: readonly Float64Array[],
  coefficients: ArrayLike<number>,
): Float64Array {
  const starts = termStarts(features);
  features.forEach(({ labels }, j) => {
    const [column, first] = [columns[j], starts[j]];
    if (labels) {
      const effects = Float64Array.from(labels, (_, code) => (code === 0 ? 0 : coefficients[first + code - 1]));
      for (let row = 0; row < sums.length; row++) sums[row] += column[row] >= 0 ? effects[column[row]] : NaN;
    } else {
      const slope = coefficients[first];
      for (let row = 0; row < sums.length; row++) sums[row] += slope * column[row];
    }
  });
  return sums;
}

/** Writes the terms of some rows as [row][term], from `to[at]` on. */
export function writeTerms(
  to: Float64Array | Float32Array,
  at: number,
  features: readonly Feature[],
  columns: readonly Float64Array[],
  rows: Int32Array,
): void {
  const starts = termStarts(features);
  const width = starts[features.length];
  to.fill(0, at, at + rows.length * width);
  features.forEach(({ labels }, j) => {
    const column = columns[j];
    for (let i = 0, cell = at + starts[j]; i < rows.length; i++, cell += width) {
      const value = column[rows[i]];
      if (!labels) to[cell] = value;
      else if (value > 0) to[cell + value - 1] = 1;
    }
  });
}

/** "claims.csv, line 12", or "The table, row 11". `role` is as for `matchColumns`. */
export function rowOf(table: Table, row: number, role = "the table"): string {
  return `${table.source ?? role[0].toUpperCase() + role.slice(1)}, ${placeOf(table, row)}`;
}

/** The features' columns, with no value missing or infinite. */
export function completeColumns(table: Table, features: readonly Feature[], role?: string): MatchedTable {
  const matrix = matchColumns(table, { features: features.map(specOf), named: true }, { role });
  matrix.columns.forEach((column, j) => {
    const row = column.findIndex((value) => !Number.isFinite(value));
    if (row < 0) return;
    const found = `column ${quote(matrix.names[j])} is ${Number.isNaN(column[row]) ? "missing" : column[row]}`;
    const remedy = features[j].labels ? "give it a label" : "give it a finite number";
    throw new InputError(`${rowOf(table, row, role)}: ${found}; ${remedy}, or leave the row out with table.filter.`);
  });
  return matrix;
}

/** The matrix of some of a matrix's features. */
export function pickColumns({ rowCount, columns, labels }: FeatureMatrix, places: readonly number[]): FeatureMatrix {
  return { rowCount, columns: places.map((j) => columns[j]), labels: places.map((j) => labels[j]) };
}
