// Picks the method for a target, or checks that the one asked for suits it.
import { InputError } from "../core/errors.js";
import type { Task } from "../core/progress.js";
import type { Tree } from "../models/tree.js";
import { proposeCoalitions, type Proposal } from "./coalitions/index.js";
import { playersOf, proposeParts } from "./coalitions/parts.js";
import { expectedGradients } from "./gradient.js";
import type { Method } from "./options.js";
import type { Attribution, Problem } from "./problem.js";
import { saabas } from "./saabas.js";
import type { Target } from "./target.js";
import { treeShap } from "./tree/index.js";

export interface Choice {
  method: Exclude<Method, "auto">;
  run(task: Task): Promise<Attribution>;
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
      return { method, run };
    }
    case "linear":
      if (isLinear) return { method, run: proposeParts(target, parts, problem).run };
      throw new InputError(`Method "linear" needs a linear model with no link after it; use method "auto".`);
    case "gradient":
      return { method, run: (task) => expectedGradients(target, problem, task) };
    case "exact":
      return { method, run: proposeExact(target, problem).run };
    case "kernel":
      return { method, run: proposeCoalitions(target, problem, method).run };
    case "auto":
      if (target.trees && target.links.length === 0) return chooseMethod(target, problem, "tree");
      return isLinear ? chooseMethod(target, problem, "linear") : exactOrSampled(target, problem);
  }
}

/** `what` starts the sentence of a refusal. */
export function requireTrees({ trees, links, model }: Target, what: string): NonNullable<Target["trees"]> {
  if (!trees) {
    const remedy = 'explain, with method "auto", takes any model';
    throw new InputError(
      `${what} needs a plain sum of trees, which this model (${model.info.library}) is not; ${remedy}.`,
    );
  }
  if (links.length === 0) return trees;
  const remedy = trees.link ? "load the model with { margin: true }" : 'use space "raw"';
  throw new InputError(
    `${what} explains the trees' sum, and here a ${links[0].name} link follows it; ${remedy}, or explain with method "auto".`,
  );
}

function proposeExact(target: Target, problem: Problem): Proposal {
  const whole = proposeCoalitions(target, problem, "exact");
  const byParts = target.parts && proposeParts(target, target.parts, problem);
  return byParts && byParts.seconds < whole.seconds ? { ...byParts, evaluations: whole.evaluations } : whole;
}

function exactOrSampled(target: Target, problem: Problem): Choice {
  const [exact, sampled] = [proposeExact(target, problem), proposeCoalitions(target, problem, "kernel")];
  const isAffordable =
    exact.seconds <= Math.max(AFFORDABLE_SECONDS, sampled.seconds) || exact.evaluations <= AFFORDABLE_EVALUATIONS;
  if (isAffordable && exact.coalitions <= problem.limits.coalitions) return { method: "exact", run: exact.run };
  return { method: "kernel", run: sampled.run };
}
