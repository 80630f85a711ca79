// Iteratively reweighted least squares. The working weights are the observed information, so each step is Newton's on
// a convex deviance: halving it where it overshoots always makes progress, and the last steps double the digits.
import { factor, solveFactored } from "../../core/cholesky.js";
import { count, InputError, quote } from "../../core/errors.js";
import type { Task } from "../../core/progress.js";
import type { Family } from "../families.js";
import { addTerms, termNames } from "../terms.js";
import { accumulate, factorIndependent, type Design } from "./normal-equations.js";

export interface Problem extends Design {
  family: Family;
  response: Float64Array;
  weights: Float64Array;
  offsets: Float64Array;
  maxIterations: number;
  tolerance: number;
}

export interface Solution {
  /** The intercept, then the standardized terms. */
  coefficients: Float64Array;
  /** The Cholesky factor of the expected information, less its dispersion. */
  information: Float64Array;
  deviance: number;
  /** Pearson's chi-squared. */
  pearson: number;
  iterations: number;
}

interface Point {
  coefficients: Float64Array;
  /** y − mean; for gamma, over the mean. */
  residuals: Float64Array;
  deviance: number;
}

const MOST_HALVINGS = 60;
/** A rise in the deviance this small is rounding. */
const SLACK = 1e-10;

function pointAt(problem: Problem, coefficients: Float64Array): Point {
  const { family, features, columns, response, weights, offsets } = problem;
  const predictors = offsets.map((offset) => offset + coefficients[0]);
  addTerms(predictors, features, columns, coefficients.subarray(1));
  const residuals = new Float64Array(response.length);
  let deviance = 0;
  for (let row = 0; row < response.length; row++) {
    if (weights[row] === 0) continue;
    const gap = (family === "gamma" ? Math.log(response[row]) : response[row]) - predictors[row];
    residuals[row] = family === "gamma" ? Math.expm1(gap) : gap;
    deviance += weights[row] * (family === "gamma" ? 2 * (residuals[row] - gap) : gap * gap);
  }
  return { coefficients, residuals, deviance };
}

export async function solveGlm(problem: Problem, task: Task): Promise<Solution> {
  const { family, features, response, weights, offsets, maxIterations, tolerance } = problem;
  // The start is the least-squares fit on the link's scale, which for Gaussian is the answer but for rounding.
  const linked = response.map((y, row) => (family === "gamma" ? Math.log(y) : y) - offsets[row]);
  const first = await accumulate(
    problem,
    weights,
    linked.map((z, row) => weights[row] * z),
    task,
  );
  const information = factorIndependent(first, features);
  let point = pointAt(problem, solveFactored(information, first.right));
  if (!Number.isFinite(point.deviance))
    throw unconverged("the deviance overflows", "rescale the response, and look for a wrong value in it");
  const largest = (values: Float64Array): number =>
    values.reduce((most, x, row) => (weights[row] > 0 ? Math.max(most, Math.abs(x)) : most), 0);
  const unit = family === "gamma" ? 1 : largest(response) + largest(offsets);
  for (let iterations = 1; ; iterations++) {
    const step = await newtonStep(problem, point, task);
    const next = descend(problem, point, step);
    // Judged by the predictions, which stay well determined where nearly collinear coefficients do not.
    const moved = largest(
      addTerms(new Float64Array(weights.length).fill(step[0]), features, problem.columns, step.subarray(1)),
    );
    point = next;
    if (moved <= tolerance * unit) {
      const pearson = point.residuals.reduce((sum, residual, row) => sum + weights[row] * residual ** 2, 0);
      return { coefficients: point.coefficients, information, deviance: point.deviance, pearson, iterations };
    }
    if (iterations >= maxIterations) {
      const worst = step.reduce((best, size, i) => (Math.abs(size) > Math.abs(step[best]) ? i : best), 0);
      const term = worst === 0 ? "the intercept" : `the coefficient of ${quote(termNames(features)[worst - 1])}`;
      const cause = `${term} was still moving after ${count(iterations, "iteration")}`;
      throw unconverged(cause, "raise maxIterations, or look for extreme values in the response and the features");
    }
    await task.advance(1 - 0.7 ** iterations);
  }
}

async function newtonStep(problem: Problem, { residuals }: Point, task: Task): Promise<Float64Array> {
  const { family, weights } = problem;
  const working =
    family === "gamma" ? weights.map((weight, row) => weight * Math.max(1 + residuals[row], 1e-8)) : weights;
  const { gram, right } = await accumulate(
    problem,
    working,
    residuals.map((r, row) => weights[row] * r),
    task,
  );
  factor(gram, right.length);
  const step = solveFactored(gram, right);
  if (step.every(Number.isFinite)) return step;
  throw unconverged("a few rows outweigh all the others", "look for extreme values in the response and the weights");
}

function descend(problem: Problem, from: Point, step: Float64Array): Point {
  for (let halvings = 0; halvings < MOST_HALVINGS; halvings++) {
    const to = pointAt(
      problem,
      from.coefficients.map((value, i) => value + step[i] / 2 ** halvings),
    );
    if (to.deviance <= from.deviance * (1 + SLACK)) return to;
  }
  return from;
}

function unconverged(cause: string, remedy: string): InputError {
  return new InputError(`fitGlm: the fit did not converge, as ${cause}; ${remedy}.`);
}
