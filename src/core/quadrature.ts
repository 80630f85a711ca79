export interface QuadratureRule {
  points: Float64Array;
  weights: Float64Array;
}

/** The Gauss–Legendre rule on [0, 1], exact for polynomials of degree below 2 × `size`. */
export function gaussLegendre(size: number): QuadratureRule {
  const rule = { points: new Float64Array(size), weights: new Float64Array(size) };
  for (let i = 0; i < size; i++) {
    // Newton's method doubles the digits of this first guess at each step.
    let x = Math.cos((Math.PI * (i + 0.75)) / (size + 0.5));
    for (let step = 0; step < 6; step++) {
      const { value, slope } = legendre(size, x);
      x -= value / slope;
    }
    rule.points[i] = (1 - x) / 2;
    rule.weights[i] = 1 / ((1 - x * x) * legendre(size, x).slope ** 2);
  }
  return rule;
}

function legendre(degree: number, x: number): { value: number; slope: number } {
  let [before, value] = [1, x];
  for (let n = 2; n <= degree; n++) [before, value] = [value, ((2 * n - 1) * x * value - (n - 1) * before) / n];
  return { value, slope: (degree * (x * value - before)) / (x * x - 1) };
}
