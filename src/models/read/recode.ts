import type { FeatureMatrix, Label } from "../../table/schema.js";

/** The number that the model reads for each of a column's labels, and then for a missing value. */
export type Coder = (labels: readonly Label[]) => ArrayLike<number>;

export type Recode = (matrix: FeatureMatrix) => FeatureMatrix;

/** Replaces the codes that a table handed out with the model's own, in each feature that has a coder and labels. */
export function recoder(coders: readonly (Coder | undefined)[]): Recode | undefined {
  if (!coders.some(Boolean)) return undefined;
  // Batch after batch comes with the same labels.
  const known = coders.map((coder) => coder && new WeakMap<readonly Label[], Float64Array>());
  return (matrix) => ({
    rowCount: matrix.rowCount,
    labels: matrix.labels.map((labels, j) => (coders[j] ? undefined : labels)),
    columns: matrix.columns.map((column, j) => {
      const [labels, cache] = [matrix.labels[j], known[j]];
      if (!labels || !cache) return column;
      if (!cache.has(labels)) cache.set(labels, Float64Array.from(coders[j]!(labels)));
      const [numbers, recoded] = [cache.get(labels)!, new Float64Array(column.length)];
      for (let row = 0; row < column.length; row++) {
        recoded[row] = numbers[column[row] === column[row] ? column[row] : labels.length];
      }
      return recoded;
    }),
  });
}
