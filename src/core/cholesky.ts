// ml-matrix has this too, but importing it takes longer than most of our systems take to solve.

/** Overwrites the lower triangle of a positive definite matrix with its Cholesky factor. It reads no other part. */
export function factor(matrix: Float64Array, size: number): void {
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = matrix[i * size + j];
      for (let k = 0; k < j; k++) sum -= matrix[i * size + k] * matrix[j * size + k];
      matrix[i * size + j] = i === j ? Math.sqrt(sum) : sum / matrix[j * size + j];
    }
  }
}

/** Solves the system whose factor is `lower`, in place. */
export function solveFactored(lower: Float64Array, vector: Float64Array): Float64Array {
  const size = vector.length;
  for (let i = 0; i < size; i++) {
    let sum = vector[i];
    for (let k = 0; k < i; k++) sum -= lower[i * size + k] * vector[k];
    vector[i] = sum / lower[i * size + i];
  }
  for (let i = size - 1; i >= 0; i--) {
    const solved = (vector[i] /= lower[i * size + i]);
    for (let k = 0; k < i; k++) vector[k] -= lower[i * size + k] * solved;
  }
  return vector;
}
