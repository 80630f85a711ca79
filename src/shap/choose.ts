// Picks the method for a target, or checks that the one asked for suits it.
import { InputError, optionName } from "../core/errors.js";
import type { Task } from "../core/progress.js";
import type { Tree } from "../models/tree.js";
import { estimateAnswerSeconds } from "./coalitions/estimate.js";
import { proposeCoalitions, type Proposal } from "./coalitions/index.js";
import { playersOf, proposeParts } from "./coalitions/parts.js";
import { DEFAULT_BUDGET, expectedGradients } from "./gradient.js";
import type { Method } from "./options.js";
import type { Attribution, Cost, Problem, Settled } from "./problem.js";
import { saabas } from "./saabas.js";
import type { Target } from "./target.js";
import { treeCost, treeShap } from "./tree/index.js";

export interface Choice {
  method: Exclude<Method, "auto">;
  run(task: Task): Promise<Attribution>;
  /** For those who cut the problem into shares. */
  cost(): Cost;
  settled?: Settled;
}

/** "auto" is exact up to this estimate, or this many rows put to the model, however slow a model of trees is. */
const AFFORDABLE_SECONDS = 15;
const AFFORDABLE_EVALUATIONS = 2 ** 21;

/** Looking at every tree would be a twentieth of the time for one row. */
const covered = new WeakMap<readonly Tree[], boolean>();

/** Whether the trees' own cover can stand in for a background. */
export function canUseCover({ trees, links }: Target, method: Method): boolean {
  const isTreeMethod = method === "auto" || method === "tree" || method === "saabas";
  if (!isTreeMethod || links.length > 0 || !trees) return false;
  if (!covered.has(trees.trees)) covered.set(trees.trees, trees.trees.every(hasCover));
  return covered.get(trees.trees)!;
}

/** Some converters write zeros where they have no cover to give. */
function hasCover({ cover, feature, right }: Tree): boolean {
  return feature[0] < 0 || (cover !== undefined && cover[1] + cover[right[0]] > 0);
}

export function chooseMethod(target: Target, problem: Problem, method: Method): Choice {
  const { parts } = target;
  const isLinear = parts !== undefined && parts.parts.every((part) => playersOf(part, problem).length <= 1);
  switch (method) {
    case "tree":
    case "saabas": {
      const trees = requireTrees(target, `Method "${method}"`);
      const run = (task: Task): Promise<Attribution> =>
        method === "tree" ? treeShap(trees, problem, { task }) : saabas(target, trees, problem, task);
      return { method, run, cost: () => (method === "tree" ? treeCost(trees, problem) : costOf(target, problem, 0)) };
    }
    case "linear":
      if (isLinear) return accept(method, proposeParts(target, parts, problem), target, problem);
      throw new InputError(
        `Method "linear" needs a linear model with no link after it; set ${optionName("method")} to "auto".`,
      );
    case "gradient": {
      const points = Math.max(problem.budget ?? DEFAULT_BUDGET, 2 * problem.background!.matrix.rowCount);
      const seconds = estimateAnswerSeconds(problem.rows.rowCount * points * problem.players.names.length, target);
      return {
        method,
        run: (task) => expectedGradients(target, problem, task),
        cost: () => costOf(target, problem, seconds),
      };
    }
    case "exact":
      return accept(method, proposeExact(target, problem), target, problem);
    case "kernel":
      return accept(method, proposeCoalitions(target, problem, method), target, problem);
    case "auto":
      if (target.trees && target.links.length === 0) return chooseMethod(target, problem, "tree");
      return isLinear ? chooseMethod(target, problem, "linear") : exactOrSampled(target, problem);
  }
}

/** `seconds`, and asking the model about both sides. */
function costOf(target: Target, { rows, background }: Problem, seconds: number): Cost {
  return {
    seconds: seconds + estimateAnswerSeconds(rows.rowCount, target),
    setupSeconds: estimateAnswerSeconds(background?.matrix.rowCount ?? 0, target),
  };
}

function accept(
  method: Choice["method"],
  { run, settled, seconds }: Proposal,
  target: Target,
  problem: Problem,
): Choice {
  return { method, run, settled, cost: () => costOf(target, problem, seconds) };
}

/** `what` starts the sentence of a refusal. */
export function requireTrees({ trees, links, model }: Target, what: string): NonNullable<Target["trees"]> {
  if (!trees) {
    const remedy = `explain takes any model with ${optionName("method")} at "auto"`;
    throw new InputError(
      `${what} needs a plain sum of trees, which this model (${model.info.library}) is not; ${remedy}.`,
    );
  }
  if (links.length === 0) return trees;
  const remedy = trees.link ? `set ${optionName("margin", "loadModel")}` : `set ${optionName("space")} to "raw"`;
  throw new InputError(
    `${what} explains the trees' sum, and here a ${links[0].name} link follows it; ${remedy}, or explain with ${optionName("method")} at "auto".`,
  );
}

function proposeExact(target: Target, problem: Problem): Proposal {
  if (problem.whole?.byParts) return proposeParts(target, target.parts!, problem);
  const whole = proposeCoalitions(target, problem, "exact");
  const byParts = !problem.whole && target.parts && proposeParts(target, target.parts, problem);
  return byParts && byParts.seconds < whole.seconds ? { ...byParts, evaluations: whole.evaluations } : whole;
}

function exactOrSampled(target: Target, problem: Problem): Choice {
  const [exact, sampled] = [proposeExact(target, problem), proposeCoalitions(target, problem, "kernel")];
  const isAffordable =
    exact.seconds <= Math.max(AFFORDABLE_SECONDS, sampled.seconds) || exact.evaluations <= AFFORDABLE_EVALUATIONS;
  if (isAffordable && exact.coalitions <= problem.limits.coalitions) return accept("exact", exact, target, problem);
  return accept("kernel", sampled, target, problem);
}
