// What a model is trained or judged for, settled from the options, the model and the labels.
import { InputError } from "../../core/errors.js";
import * as is from "../../core/options.js";
import { isSeed } from "../../core/random.js";
import { isNumeric } from "../../graph/attributes.js";
import { GNN_TASK_RULES, outputOf, type GnnTask, type Opaque } from "../gnn.js";
import type { Network } from "../network.js";
import type { Course, CourseOptions, Lesson } from "./lessons.js";
import { modeOf, type Goal } from "./loss.js";

/** What the labels are. Each is found from the model and the data where it can be. */
export interface GoalOptions {
  /** "link" makes a Graph's own edges the links. */
  level?: "node" | "link" | "graph";
  mode?: "binary" | "multiclass" | "regression";
  /** In a heterogeneous graph, the node type, or for links the edge type. */
  type?: string;
  /** The attribute that holds the labels. Default "y". */
  target?: string;
  /** For labels that are text: the class of each output. Default: the labels, sorted. */
  classes?: readonly string[];
  /** For negatives, and in training for weights, dropout and order. Default 0. */
  seed?: number;
}

export const GOAL_RULES: is.Rules<GoalOptions> = {
  ...GNN_TASK_RULES,
  target: is.isText,
  seed: isSeed,
};

export function courseOptions(
  caller: string,
  model: Network | Opaque,
  options: GoalOptions,
  task: GnnTask | undefined,
): CourseOptions {
  const {
    level = task?.level ?? model.level,
    type = level === task?.level ? task.type : undefined,
    target,
    seed = 0,
  } = options;
  if ((level === "graph") === (model.level === "graph"))
    return { caller, level, type, target, seed, isTraining: false };
  throw new InputError(
    `${caller}: level is "${level}", but the model ${model.level === "graph" ? "pools its nodes" : "has no pool step"}.`,
  );
}

export async function goalOf(
  caller: string,
  model: Network | Opaque,
  course: Course,
  first: Lesson,
  options: GoalOptions,
  task?: GnnTask,
): Promise<Goal> {
  const { level, type, labels } = first;
  const known = task?.level === level ? task : undefined;
  const outputs = (await outputOf(model, first.graph, [], first.readout)).shape[1];
  const mode = options.mode ?? known?.mode ?? modeOf(course.labels ?? labels, outputs);
  if (options.classes && isNumeric(labels))
    throw new InputError(`${caller}: classes orders labels that are text, and these are numbers; leave it out.`);
  const classes = isNumeric(labels) ? undefined : (options.classes ?? known?.classes ?? (await classesOf(course)));
  if (classes && mode === "regression")
    throw new InputError(`${caller}: the labels are text, so mode cannot be "regression".`);
  if (mode === "binary" && model.returns === "log-probabilities") {
    throw new InputError(`${caller}: log_softmax is for one of several classes; leave it out for a yes or no.`);
  }
  return {
    caller,
    outputs,
    level,
    mode,
    type,
    classes: classes && [...classes],
    returns: level === "link" ? "raw" : model.returns,
  };
}

async function classesOf(course: Course): Promise<string[]> {
  const names = new Set<unknown>(course.labels?.values);
  if (!course.labels) for await (const { labels } of course.epoch(0)) for (const name of labels.values) names.add(name);
  return [...names].filter((name) => typeof name === "string").sort();
}
