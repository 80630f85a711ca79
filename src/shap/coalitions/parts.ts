// Exact values of a sum of parts. Shapley values add, so each part is a small game among the few players that it reads.
import { subtask, type Task } from "../../core/progress.js";
import type { Part, PartSum } from "../../models/structure.js";
import type { FeatureMatrix } from "../../table/schema.js";
import { checkSums } from "../additivity.js";
import { distinctBackground, distinctRows, weightedMean } from "../matrix.js";
import { recodeProblem, type Attribution, type Problem } from "../problem.js";
import { answersFor, recoder, type Target } from "../target.js";
import { estimatePartSeconds, takeCensus } from "./estimate.js";
import type { Sides } from "./game.js";
import type { Proposal } from "./index.js";
import { playAll } from "./play.js";

/** A part's game, between its distinct rows and distinct background rows. */
interface PartGame extends Sides {
  weights: Float64Array;
  /** The problem's player in each place of `members`, and the distinct row that stands for each of the problem's rows. */
  players: number[];
  standIns: Int32Array;
}

/** The players that a part reads. */
export function playersOf(part: Part, { players }: Problem): number[] {
  return [...new Set(part.features.map((feature) => players.playerOf[feature]))];
}

function gameOf(part: Part, problem: Problem): PartGame {
  const players = playersOf(part, problem);
  const members = players.map((player) =>
    part.features.filter((feature) => problem.players.playerOf[feature] === player),
  );
  const { matrix: rows, standIns } = distinctRows(problem.rows, part.features);
  const { matrix: background, weights } = distinctBackground(problem.background!, part.features);
  return { rows, background, members, weights, players, standIns };
}

/** Sizing every part would take as long as playing them, so this many stand for all. */
const SIZED_PARTS = 24;

export function proposeParts(target: Target, sum: PartSum, given: Problem): Proposal {
  const problem = recodeProblem(given, recoder(sum));
  const joint = sum.parts.filter((part) => playersOf(part, problem).length > 1);
  const sized = joint.filter((_, i) => i % Math.ceil(joint.length / SIZED_PARTS) === 0);
  const sizedSeconds = sized.reduce((total, part) => total + estimatePartSeconds(takeCensus(gameOf(part, problem))), 0);
  const seconds = (sizedSeconds * joint.length) / Math.max(1, sized.length);
  const coalitions = joint.reduce((most, part) => Math.max(most, 2 ** playersOf(part, problem).length), 0);

  async function run(task: Task): Promise<Attribution> {
    // These come from the model and not from its parts, so the check of the sums is a check of the parts too.
    const rowAnswers = await answersFor(target, given.rows, "row", task);
    const backgroundAnswers = await answersFor(target, given.background!.matrix, "background row", task);
    task.expect(seconds);
    const values = await explainParts(sum, problem, task);
    const base = weightedMean(backgroundAnswers, given.background!.weights);
    return { values, base, exact: true, additivityError: checkSums(values, base, rowAnswers, backgroundAnswers) };
  }

  return { seconds, evaluations: Infinity, coalitions, settled: { byParts: true }, run };
}

async function explainParts({ parts, intercept }: PartSum, problem: Problem, task: Task): Promise<Float64Array> {
  const outputs = intercept.length;
  const values = new Float64Array(problem.rows.rowCount * problem.players.names.length * outputs);
  for (const [i, part] of parts.entries()) {
    const share = { ...subtask(task, i / parts.length, (i + 1) / parts.length), expect() {} };
    const count = playersOf(part, problem).length;
    if (count === 1) addLonePart(values, part, problem, outputs);
    else if (count > 1) await addJointPart(values, part, problem, outputs, share);
    await share.advance(1);
  }
  return values;
}

function evaluatePart(part: Part, matrix: FeatureMatrix, outputs: number): Float64Array {
  const sums = new Float64Array(matrix.rowCount * outputs);
  part.addTo(sums, matrix);
  return sums;
}

/** A player alone in a part gets the part's value, less its mean over the background. */
function addLonePart(values: Float64Array, part: Part, problem: Problem, outputs: number): void {
  const { rows, background, players } = problem;
  const mean = weightedMean(evaluatePart(part, background!.matrix, outputs), background!.weights);
  const own = evaluatePart(part, rows, outputs);
  const [player] = playersOf(part, problem);
  for (let row = 0; row < rows.rowCount; row++) {
    const at = (row * players.names.length + player) * outputs;
    for (let k = 0; k < outputs; k++) values[at + k] += own[row * outputs + k] - mean[k];
  }
}

async function addJointPart(
  values: Float64Array,
  part: Part,
  problem: Problem,
  outputs: number,
  task: Task,
): Promise<void> {
  const game = gameOf(part, problem);
  const model = (matrix: FeatureMatrix): Float64Array => evaluatePart(part, matrix, outputs);
  const answers = { rowAnswers: model(game.rows), backgroundAnswers: model(game.background) };
  const tournament = { ...game, ...answers, rowOffset: 0, sampling: undefined, limits: problem.limits };
  const score = await playAll(tournament, { model, threads: 1, seconds: 0, task });
  game.standIns.forEach((standIn, row) => {
    game.players.forEach((player, place) => {
      const from = (standIn * game.players.length + place) * outputs;
      const to = (row * problem.players.names.length + player) * outputs;
      for (let k = 0; k < outputs; k++) values[to + k] += score.values[from + k];
    });
  });
}
