// The methods that need nothing of a model but its answers: "exact", which tries every coalition, and "kernel".
import type { Task } from "../../core/progress.js";
import { checkSums } from "../additivity.js";
import { distinctBackground, takeAnswers, weightedMean } from "../matrix.js";
import type { Attribution, Problem, Settled } from "../problem.js";
import { answersFor, type Target } from "../target.js";
import { checkGame, coalitionsFor, defaultBudget, type Sampling } from "./designs.js";
import { estimateSeconds, overGames, takeCensus } from "./estimate.js";
import { playAll } from "./play.js";

/** A method that is ready to run, with what it would cost. */
export interface Proposal {
  seconds: number;
  /** The rows that the model would be asked about. */
  evaluations: number;
  /** The most coalitions for one row and background row, as far as the census shows. */
  coalitions: number;
  settled: Settled;
  run(task: Task): Promise<Attribution>;
}

export function proposeCoalitions(target: Target, problem: Problem, method: "exact" | "kernel"): Proposal {
  const { rows, players, limits, seed, budget, rowOffset, threads, whole } = problem;
  const { matrix: background, weights, firsts } = distinctBackground(problem.background!, players.members.flat());
  const sides = { rows, background, members: players.members };
  const sampling: Sampling | undefined =
    method === "kernel"
      ? { budget: budget ?? defaultBudget(weights.length), isGiven: budget !== undefined, seed }
      : undefined;
  const census = whole?.census ?? takeCensus(sides);
  const seconds = estimateSeconds(census, target, sampling);

  async function run(task: Task): Promise<Attribution> {
    checkGame(census.largest, sampling, limits);
    const rowAnswers = await answersFor(target, rows, "row", task);
    const everyAnswer = await answersFor(target, problem.background!.matrix, "background row", task);
    const backgroundAnswers = takeAnswers(everyAnswer, firsts, target.outputs);
    const { trees: sum, links, outputs } = target;
    const trees = sum && { trees: sum.trees, intercept: sum.intercept, links };
    const portable = sum ? undefined : target.model.portable();
    const { values, variances, exact } = await playAll(
      { ...sides, weights, rowAnswers, backgroundAnswers, rowOffset, sampling, limits },
      {
        model: trees ?? target.evaluate,
        sendable: trees ?? (portable && { portable, links, outputs }),
        threads,
        seconds,
        task,
        whole,
      },
    );
    const base = weightedMean(backgroundAnswers, weights);
    const additivityError = checkSums(values, base, rowAnswers, backgroundAnswers);
    if (!sampling) return { values, base, additivityError, exact };
    const used = sampling.isGiven
      ? sampling.budget
      : Math.max(sampling.budget, coalitionsFor(census.largest, sampling));
    return { values, base, additivityError, exact, standardErrors: variances.map(Math.sqrt), budget: used };
  }

  const evaluations = overGames(census, (size) => coalitionsFor(size, sampling));
  return { seconds, evaluations, coalitions: coalitionsFor(census.largest, sampling), settled: { census }, run };
}
