// The matrix has a row for each method, too few to repay the 20 ms that a matrix library would add to every import.

/**
 * Torgerson's classical scaling: points in the plane whose distances are as near as may be to those given.
 * It is exact for up to three points.
 */
export function placeInPlane(distances: number[][]): [number, number][] {
  const mean = (values: number[]): number => values.reduce((sum, value) => sum + value) / values.length;
  const squares = distances.map((row) => row.map((distance) => distance ** 2));
  const means = squares.map(mean);
  const centred = squares.map((row, i) => row.map((square, j) => (means[i] + means[j] - mean(means) - square) / 2));
  const [x, y] = eigenvectors(centred)
    .sort((a, b) => b.value - a.value)
    .map(({ value, vector }) =>
      vector.map((entry) => entry * Math.sqrt(Math.max(0, value)) * (vector[0] > 0 ? -1 : 1)),
    );
  return x.map((value, i) => [value, y[i]]);
}

const SWEEPS = 30;

/** Jacobi's rotations, which overwrite the small symmetric `matrix`. */
function eigenvectors(matrix: number[][]): { value: number; vector: number[] }[] {
  const vectors = matrix.map((row, i) => row.map((_, j) => +(i === j)));
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (let p = 0; p < matrix.length; p++) {
      for (let q = 0; q < p; q++) {
        if (matrix[p][q] === 0) continue;
        const angle = Math.atan((2 * matrix[p][q]) / (matrix[p][p] - matrix[q][q])) / 2;
        const turn = (a: number, b: number): [number, number] => [
          a * Math.cos(angle) + b * Math.sin(angle),
          b * Math.cos(angle) - a * Math.sin(angle),
        ];
        for (const row of matrix) [row[p], row[q]] = turn(row[p], row[q]);
        for (const rows of [matrix, vectors]) {
          rows.forEach((_, k) => ([rows[p][k], rows[q][k]] = turn(rows[p][k], rows[q][k])));
        }
      }
    }
  }
  return vectors.map((vector, i) => ({ value: matrix[i][i], vector }));
}
