// Expected gradients (Erion and others, 2021): a feature's slope times its distance from a background row, averaged over
// the background and along the straight line between the two rows.
import { InputError, optionName, quote } from "../core/errors.js";
import type { Task } from "../core/progress.js";
import { createRandom } from "../core/random.js";
import type { FeatureMatrix } from "../table/schema.js";
import { largestGap } from "./additivity.js";
import { weightedMean } from "./matrix.js";
import type { Attribution, Problem } from "./problem.js";
import { answersFor, type Target } from "./target.js";

/** Points on lines, and each line's direction there. */
interface Points extends FeatureMatrix {
  directions: Float64Array[];
}

export const DEFAULT_BUDGET = 512;
const BATCH_CELLS = 2 ** 16;
/** The share of a line that a difference spans to each side. A float32 model needs it this large to rise above rounding. */
const STEP = 5e-3;

export async function expectedGradients(target: Target, problem: Problem, task: Task): Promise<Attribution> {
  const { rows, players, budget = DEFAULT_BUDGET } = problem;
  const { matrix: background, weights } = problem.background!;
  const { outputs, model } = target;
  checkContinuous(target, problem);
  const rowAnswers = await answersFor(target, rows, "row", task);
  const base = weightedMean(await answersFor(target, background, "background row", task), weights);

  // Each line is cut into equal stretches with two points in each, whose difference gives the standard error.
  const stretches = Math.ceil(budget / (2 * background.rowCount));
  const total = rows.rowCount * background.rowCount * stretches;
  const step = Math.ceil(BATCH_CELLS / (2 * rows.columns.length));
  const rowCells = players.names.length * outputs;
  const [values, variances] = [0, 1].map(() => new Float64Array(rows.rowCount * rowCells));
  const hasSlopes = model.gradients !== undefined && target.links.length === 0;
  for (let first = 0; first < total; first += step) {
    const points = placePoints(problem, stretches, first, Math.min(total, first + step));
    const gains = await (hasSlopes ? gainsFromSlopes : gainsFromDifferences)(target, points, problem);
    for (let i = 0; 2 * i < points.rowCount; i++) {
      const line = Math.floor((first + i) / stretches);
      const [to, weight] = [
        Math.floor(line / weights.length) * rowCells,
        weights[line % weights.length] / (2 * stretches),
      ];
      for (let cell = 0, at = 2 * i * rowCells; cell < rowCells; cell++, at++) {
        values[to + cell] += weight * (gains[at] + gains[at + rowCells]);
        variances[to + cell] += (weight * (gains[at] - gains[at + rowCells])) ** 2;
      }
    }
    await task.advance((first + step) / total);
  }
  const notes = [
    "Expected gradients are not Shapley values, and add up to the prediction only within their standard errors.",
  ];
  if (!hasSlopes) notes.push("The model gives no gradients, so they were found by central differences.");
  const additivityError = largestGap(values, base, rowAnswers);
  const used = 2 * stretches * background.rowCount;
  return { values, base, exact: false, standardErrors: variances.map(Math.sqrt), additivityError, budget: used, notes };
}

function checkContinuous({ model, trees }: Target, { rows, background }: Problem): void {
  const remedy = `set ${optionName("method")} to "auto"`;
  if (trees) throw new InputError(`Method "gradient" needs a differentiable model, and trees are flat; ${remedy}.`);
  model.features.forEach((name, feature) => {
    const hasGaps = [rows, background!.matrix].some(({ columns }) => !columns[feature].every(Number.isFinite));
    const fault = background!.matrix.labels[feature] ? "is a category" : hasGaps && "has missing or infinite values";
    if (fault)
      throw new InputError(`Method "gradient" needs numbers throughout, and ${quote(name)} ${fault}; ${remedy}.`);
  });
}

/** Two points in each of the stretches from `first` to `end`, which are numbered by row, background row and place. */
function placePoints(
  { rows, background, seed, rowOffset }: Problem,
  stretches: number,
  first: number,
  end: number,
): Points {
  const { rowCount: references, columns: starts, labels } = background!.matrix;
  const rowCount = 2 * (end - first);
  const [columns, directions] = [0, 1].map(() => starts.map(() => new Float64Array(rowCount)));
  for (let number = first, at = 0; number < end; number++) {
    const line = Math.floor(number / stretches);
    const [row, reference] = [Math.floor(line / references), line % references];
    const random = createRandom(seed + 2 ** 32 * (number % (references * stretches)), rowOffset + row);
    for (let twin = 0; twin < 2; twin++, at++) {
      const along = ((number % stretches) + random()) / stretches;
      starts.forEach((start, feature) => {
        directions[feature][at] = rows.columns[feature][row] - start[reference];
        columns[feature][at] = start[reference] + along * directions[feature][at];
      });
    }
  }
  return { rowCount, columns, labels, directions };
}

/** [point][player][output]: the rate at which each player's share of the line changes the output. */
async function gainsFromSlopes(
  { model, outputs }: Target,
  points: Points,
  { players }: Problem,
): Promise<Float64Array> {
  const gains = new Float64Array(points.rowCount * players.names.length * outputs);
  const features = points.columns.length;
  for (let k = 0; k < outputs; k++) {
    (await model.gradients!(points, k)).forEach((slope, at) => {
      const [point, feature] = [Math.floor(at / features), at % features];
      gains[(point * players.names.length + players.playerOf[feature]) * outputs + k] +=
        slope * points.directions[feature][point];
    });
  }
  return gains;
}

async function gainsFromDifferences(
  { evaluate, outputs }: Target,
  points: Points,
  { players }: Problem,
): Promise<Float64Array> {
  const gains = new Float64Array(points.rowCount * players.names.length * outputs);
  for (let player = 0; player < players.names.length; player++) {
    // On sparse rows, such as fingerprints, most players are the same at both ends of these lines, and gain nothing.
    if (!players.members[player].some((feature) => points.directions[feature].some(Boolean))) continue;
    for (const step of [STEP, -STEP]) {
      const columns = points.columns.map((column, feature) =>
        players.playerOf[feature] === player
          ? column.map((value, i) => value + step * points.directions[feature][i])
          : column,
      );
      (await evaluate({ rowCount: points.rowCount, columns, labels: points.labels })).forEach((answer, at) => {
        gains[(Math.floor(at / outputs) * players.names.length + player) * outputs + (at % outputs)] +=
          answer / (2 * step);
      });
    }
  }
  return gains;
}
