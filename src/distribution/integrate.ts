// Adaptive Gauss–Legendre, as rules that evaluate the ends, such as Simpson's, meet a density's steps and poles there.
import { gaussLegendre } from "../core/quadrature.js";

const RULE = gaussLegendre(5);
const MOST_HALVINGS = 12;

function estimate(f: (x: number) => number, from: number, to: number): number {
  let sum = 0;
  for (let i = 0; i < RULE.points.length; i++) sum += RULE.weights[i] * f(from + RULE.points[i] * (to - from));
  return sum * (to - from);
}

/** Halves a stretch until that changes its integral by at most `tolerance`. `f` is never asked about the ends. */
export function integrate(f: (x: number) => number, from: number, to: number, tolerance: number): number {
  function refine(a: number, b: number, whole: number, depth: number): number {
    const middle = (a + b) / 2;
    const [left, right] = [estimate(f, a, middle), estimate(f, middle, b)];
    if (depth === MOST_HALVINGS || !(Math.abs(left + right - whole) > tolerance)) return left + right;
    return refine(a, middle, left, depth + 1) + refine(middle, b, right, depth + 1);
  }
  return from < to ? refine(from, to, estimate(f, from, to), 0) : 0;
}
