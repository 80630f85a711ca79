import { InputError } from "../../core/errors.js";
import * as is from "../../core/options.js";
import { runTask, TASK_RULES, type Task, type TaskOptions } from "../../core/progress.js";
import { isSeed } from "../../core/random.js";
import { isNumeric } from "../../graph/attributes.js";
import { loadTensors } from "../../tensors/index.js";
import { checkGnn, modelOf, outputOf, type Gnn, type GnnTask, type Opaque } from "../gnn.js";
import { rocArea } from "../metrics/auc.js";
import type { Network } from "../network.js";
import { checkData, courseOf, idsOf, isLinkSplits, membersOf, splitsOf } from "./lessons.js";
import type { Course, CourseOptions, Lesson, Part, TrainingData } from "./lessons.js";
import { lossOf, modeOf, targetsOf, type Goal } from "./loss.js";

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

export interface EvaluateOptions extends GoalOptions, TaskOptions {
  /** A split's name, or ids or a mask. Default: "test" if there is such a split, and otherwise everything. */
  split?: Part;
}

export interface Evaluation {
  /** How many labels were scored. */
  count: number;
  /** Cross-entropy, or the mean squared error. */
  loss: number;
  /** For classes. */
  accuracy?: number;
  /** The area under the ROC curve, for a yes or no with both answers among the labels. */
  auc?: number;
  /** For regression. */
  r2?: number;
  rmse?: number;
  mae?: number;
}

export const isPart: is.Rule = is.rule("a split's name, ids or a mask", is.either(is.isText, is.isList).accepts);

export const GOAL_RULES: is.Rules<GoalOptions> = {
  level: is.isOneOf("node", "link", "graph"),
  mode: is.isOneOf("binary", "multiclass", "regression"),
  type: is.isText,
  target: is.isText,
  classes: is.isArrayOf(is.isText),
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

/** Why a pass over data that had a first lesson can be empty. */
export const READ_ONCE = "the data can be read only once; pass a loader, or an object whose every pass is an epoch";

export async function firstLesson(caller: string, course: Course): Promise<Lesson> {
  for await (const lesson of course.epoch(0)) return lesson;
  throw new InputError(`${caller}: the loader gives no batches; give it seeds.`);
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

export async function judge(
  model: Network | Opaque,
  course: Course,
  goal: Goal,
  advance: Task["advance"],
): Promise<Evaluation> {
  const [said, truth] = [[] as number[], [] as number[]];
  let [total, weight, done] = [0, 0, 0];
  for await (const { graph, readout, labels } of course.epoch(0)) {
    const output = await outputOf(model, graph, [], readout);
    const [{ values }, width] = [output, output.shape[1]];
    const targets = targetsOf(labels, width, goal);
    const loss = lossOf(output, targets, goal);
    [total, weight] = [total + loss.total, weight + loss.weight];
    targets.forEach((target, i) => {
      if (Number.isNaN(target)) return;
      const row = goal.mode === "multiclass" ? values.subarray(i * width, (i + 1) * width) : undefined;
      said.push(row ? row.reduce((best, value, j) => (value > row[best] ? j : best), 0) : values[i]);
      truth.push(target);
    });
    await advance(++done / (course.length ?? Infinity));
  }
  if (done === 0) throw new InputError(`${goal.caller}: ${READ_ONCE}.`);
  if (truth.length === 0) throw new InputError(`${goal.caller}: none of the ${goal.level}s to score has a label.`);
  return { count: truth.length, loss: total / weight, ...scores(said, truth, goal) };
}

function scores(said: number[], truth: number[], { mode, returns }: Goal): Partial<Evaluation> {
  const mean = (term: (said: number, truth: number) => number): number =>
    said.reduce((sum, value, i) => sum + term(value, truth[i]), 0) / said.length;
  if (mode === "multiclass") return { accuracy: mean((a, b) => +(a === b)) };
  if (mode === "binary") {
    const auc = rocArea(
      said,
      truth.map((label) => label >= 0.5),
    );
    return {
      accuracy: mean((a, b) => +(a > (returns === "probabilities" ? 0.5 : 0) === b >= 0.5)),
      ...(!Number.isNaN(auc) && { auc }),
    };
  }
  const [centre, squares] = [mean((_, b) => b), mean((a, b) => (a - b) ** 2)];
  const spread = mean((_, b) => (b - centre) ** 2);
  return {
    ...(spread > 0 && { r2: 1 - squares / spread }),
    rmse: Math.sqrt(squares),
    mae: mean((a, b) => Math.abs(a - b)),
  };
}

/** How well a model predicts some labels. */
export async function evaluateGnn(gnn: Gnn, data: TrainingData, options: EvaluateOptions = {}): Promise<Evaluation> {
  const caller = "evaluateGnn";
  checkGnn(`${caller}: the model`, gnn);
  checkData(caller, data);
  is.checkOptions(caller, options, { ...GOAL_RULES, ...TASK_RULES, split: isPart });
  const [model, { split }] = [modelOf(gnn), options];
  const settings = courseOptions(caller, model, options, gnn.task);
  const members = membersOf(data, settings);
  const isSplit = isLinkSplits(data);
  if (isSplit) is.checkValue(`${caller}: split`, split ?? "test", is.isOneOf("train", "validation", "test"));
  else if (!members && split !== undefined)
    throw new InputError(`${caller}: split is for a graph; give a loader its seeds instead.`);
  const course = members
    ? members.course(
        idsOf(`${caller}: split`, members, split ?? (splitsOf(members).has("test") ? "test" : undefined)),
        false,
      )
    : courseOf(isSplit ? data[(split ?? "test") as "test"] : data, settings);
  if (gnn.differentiable) await loadTensors();
  return runTask("Evaluating the model", options, async (task) => {
    const goal = await goalOf(caller, model, course, await firstLesson(caller, course), options, gnn.task);
    return judge(model, course, goal, task.advance);
  });
}
