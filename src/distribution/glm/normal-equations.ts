// Weighted least squares. A row has one nonzero term at most for each feature, so the cost of a pass over the rows does
// not grow with the number of labels. Term 0 is the intercept.
import { factor, solveFactored } from "../../core/cholesky.js";
import { InputError, quote, quoteList } from "../../core/errors.js";
import type { Task } from "../../core/progress.js";
import { termNames, termStarts, type Feature } from "../terms.js";

export interface Design {
  features: readonly Feature[];
  /** Standardized numbers, and codes. */
  columns: readonly Float64Array[];
}

export interface Equations {
  /** The lower triangle of X'WX, as [term][term]. */
  gram: Float64Array;
  /** X' times the scores. */
  right: Float64Array;
}

/** A term is collinear when the earlier ones leave less than this share of its sum of squares. */
const LEAST_PIVOT = 1e-11;
/** An earlier term is named when it makes up at least this much of the collinear one. */
const LEAST_SHARE = 1e-4;
const STEP_ROWS = 4096;

export async function accumulate(
  { features, columns }: Design,
  weights: Float64Array,
  scores: Float64Array,
  task: Task,
): Promise<Equations> {
  const starts = termStarts(features);
  const size = starts[features.length] + 1;
  const [gram, right] = [new Float64Array(size * size), new Float64Array(size)];
  const [terms, values] = [new Int32Array(features.length + 1), new Float64Array(features.length + 1).fill(1)];
  const isCategory = features.map(({ labels }) => labels !== undefined);
  function addRow(row: number): void {
    let used = 1;
    for (let j = 0; j < isCategory.length; j++) {
      const value = columns[j][row];
      if (value === 0) continue;
      terms[used] = starts[j] + (isCategory[j] ? value : 1);
      values[used++] = isCategory[j] ? 1 : value;
    }
    for (let a = 0; a < used; a++) {
      const weighted = weights[row] * values[a];
      const line = terms[a] * size;
      right[terms[a]] += scores[row] * values[a];
      for (let b = 0; b <= a; b++) gram[line + terms[b]] += weighted * values[b];
    }
  }
  for (let start = 0; start < weights.length; start += STEP_ROWS) {
    for (let row = start; row < Math.min(weights.length, start + STEP_ROWS); row++) addRow(row);
    await task.advance(0);
  }
  return { gram, right };
}

/** The Cholesky factor of `gram`. Refuses terms that others determine, and names them. */
export function factorIndependent({ gram, right }: Equations, features: readonly Feature[]): Float64Array {
  const [lower, size] = [gram.slice(), right.length];
  factor(lower, size);
  const square = (term: number): number => gram[term * size + term];
  const term = right.findIndex((_, i) => !(lower[i * size + i] ** 2 > LEAST_PIVOT * square(i)));
  if (term < 0) return lower;
  const block = Float64Array.from(
    { length: term * term },
    (_, at) => lower[Math.floor(at / term) * size + (at % term)],
  );
  const shares = solveFactored(block, gram.slice(term * size, term * size + term));
  const matters = (i: number): boolean => shares[i] ** 2 * square(i) > LEAST_SHARE ** 2 * square(term);
  throw collinearity(features, term, [...shares.keys()].filter(matters));
}

function collinearity(features: readonly Feature[], term: number, others: number[]): InputError {
  const starts = termStarts(features);
  const featureOf = (i: number): Feature => features[starts.findLastIndex((start) => start < i)];
  const [feature, name] = [featureOf(term), termNames(features)[term - 1]];
  const columns = [...new Set(others.filter((i) => i > 0).map((i) => featureOf(i).name))];
  const partners = columns.filter((column) => column !== feature.name);
  if (partners.length > 0) {
    const problem = `the columns ${quoteList([...partners, feature.name], 20)} are collinear`;
    return new InputError(`fitGlm: ${problem}, as the others determine ${quote(name)}; leave one of them out.`);
  }
  if (!feature.labels)
    return new InputError(
      `fitGlm: column ${quote(name)} is constant, so it is collinear with the intercept; leave it out.`,
    );
  const label = others.length > 0 ? feature.labels[0] : feature.labels[term - starts[features.indexOf(feature)]];
  const problem = `in column ${quote(feature.name)}, every row with the label ${quote(label)} has a weight of 0`;
  return new InputError(`fitGlm: ${problem}; leave those rows out with table.filter.`);
}
