import { count, InputError } from "../../core/errors.js";
import type { Limits } from "../../core/limits.js";
import * as is from "../../core/options.js";
import { runTask, TASK_RULES, type Task, type TaskOptions } from "../../core/progress.js";
import { createRandom, shuffle } from "../../core/random.js";
import { maskOf } from "../../graph/arrays.js";
import { isBackend, loadTensors, type Backend } from "../../tensors/index.js";
import { copyOf, toBlueprint, type Architecture } from "../architecture.js";
import { createNetwork } from "../create.js";
import { Gnn, networkOf, type GnnHistory } from "../gnn.js";
import { Network } from "../network.js";
import { Weights } from "../weights.js";
import { judge } from "./evaluate.js";
import { courseOptions, GOAL_RULES, goalOf, type GoalOptions } from "./goal.js";
import { Learner } from "./learner.js";
import {
  checkData,
  courseOf,
  firstLesson,
  idsOf,
  isData,
  isLinkSplits,
  isPart,
  membersOf,
  READ_ONCE,
  splitsOf,
} from "./lessons.js";
import type { Course, CourseOptions, Lesson, Part, TrainingData } from "./lessons.js";
import type { Goal } from "./loss.js";

export interface TrainGnnOptions extends GoalOptions, TaskOptions {
  /** Default 200, or 10 for a loader. */
  epochs?: number;
  /** Adam's. Default 0.01. */
  learningRate?: number;
  /** Added to each gradient, times its weight, as PyTorch's Adam does. Default 0. */
  weightDecay?: number;
  /** Stops after this many epochs with no lower validation loss, and keeps the best weights. Default: never. */
  patience?: number;
  /** Small graphs in one step. Default 32. */
  batchSize?: number;
  /** Default: the split "train" if there is one, and otherwise all that is not for validation or the test. */
  train?: Part;
  /** Part of the data, a share of it to hold out, other data, or false. Default: the split "validation", if any. */
  validation?: Part | number | TrainingData | false;
  /** What each class counts for in the loss. Default 1. */
  classWeights?: readonly number[];
  /** For the whole process, from now on. Default: the one in use, or else "auto". */
  backend?: Backend;
  limits?: Partial<Limits>;
}

const CALLER = "trainGnn";

const RULES: is.Rules<TrainGnnOptions> = {
  ...GOAL_RULES,
  ...TASK_RULES,
  epochs: is.isInteger(1),
  learningRate: is.rule("a number above 0", (rate) => typeof rate === "number" && rate > 0 && rate < Infinity),
  weightDecay: is.isNumber(0, 1000),
  patience: is.isInteger(1),
  batchSize: is.isInteger(1),
  train: isPart,
  validation: is.rule("a split's name, ids, a share between 0 and 1, other data or false", (value) =>
    typeof value === "number" ? value > 0 && value < 1 : value === false || isPart.accepts(value) || isData(value),
  ),
  classWeights: is.isArrayOf(is.isNumber(0, 1e30)),
  backend: isBackend,
  limits: is.isObject,
};

/** Trains a new model of an architecture, or goes on from a model, which is left as it is. */
export async function trainGnn(
  start: Architecture | Gnn,
  data: TrainingData,
  options: TrainGnnOptions = {},
): Promise<Gnn> {
  const earlier = start instanceof Gnn ? start : undefined;
  const given = earlier
    ? networkOf(CALLER, earlier)
    : new Network(toBlueprint(CALLER, start), new Weights(CALLER, new Map()));
  checkData(CALLER, data);
  is.checkOptions(CALLER, options, RULES);
  const { epochs = Symbol.asyncIterator in data ? 10 : 200, batchSize, classWeights } = options;
  const [course, validation] = divide(data, options, {
    ...courseOptions(CALLER, given, options, earlier?.task),
    batchSize,
  });
  await loadTensors(options.backend);
  return runTask(`Training for ${count(epochs, "epoch")}`, options, async (task) => {
    const first = await firstLesson(CALLER, course);
    const model = earlier
      ? new Network(given.blueprint, given.weights.copy("The model"))
      : createNetwork(CALLER, given.blueprint, first.graph, options);
    const goal = { ...(await goalOf(CALLER, model, course, first, options, earlier?.task)), classWeights };
    checkGoal(goal, first);
    const history = await run(model, course, validation, goal, { ...options, epochs }, task);
    const { level, mode, type, classes } = goal;
    return new Gnn({
      model,
      architecture: earlier ? earlier.architecture : copyOf(start as Architecture),
      notes: earlier?.notes ?? model.notes,
      task: { level, mode, ...(type && { type }), ...(classes && { classes }) },
      history,
    });
  });
}

function checkGoal({ mode, level, classWeights, outputs }: Goal, { labels }: Lesson): void {
  const classes = { regression: 0, binary: 2, multiclass: outputs }[mode];
  if (classWeights && classWeights.length !== classes) {
    throw new InputError(
      `${CALLER}: classWeights has ${count(classWeights.length, "number")} for ${count(classes, "class", "classes")}; give one for each.`,
    );
  }
  if (level === "link" && labels.values.length > 1 && (labels.values as Float64Array).every((label) => label === 1)) {
    throw new InputError(
      `${CALLER}: every link has the label 1, so there is nothing to tell apart; give the linkLoader negatives or labels.`,
    );
  }
}

/** What to learn from, and what to check on. */
function divide(
  data: TrainingData,
  { train, validation }: TrainGnnOptions,
  settings: CourseOptions,
): [Course, Course | undefined] {
  const other = isData(validation) ? courseOf(validation, settings) : undefined;
  const members = membersOf(data, settings);
  if (!members) {
    if (train !== undefined || settings.batchSize || (validation && !other)) {
      throw new InputError(
        `${CALLER}: a loader or a split of links is used whole; choose its seeds and batchSize there, and give another as validation.`,
      );
    }
    const held =
      isLinkSplits(data) && validation === undefined && data.validation.links.source.length > 0
        ? courseOf(data.validation, settings)
        : other;
    return [courseOf(isLinkSplits(data) ? data.train : data, { ...settings, isTraining: true }), held];
  }
  const splits = splitsOf(members);
  const named = (name: string): string | undefined => (splits.get(name)?.values.some(Boolean) ? name : undefined);
  const heldPart =
    validation === undefined
      ? named("validation")
      : typeof validation === "number" || other
        ? undefined
        : validation || undefined;
  let held = heldPart && idsOf(`${CALLER}: validation`, members, heldPart as Part);
  let ids = idsOf(`${CALLER}: train`, members, train ?? named("train"));
  if (train === undefined) {
    const [isHeld, isTest] = [maskOf(held || new Int32Array(0), members.size), splits.get("test")?.values];
    ids = ids.filter((id) => !isHeld[id] && !isTest?.[id]);
  }
  if (typeof validation === "number") {
    const [order, amount] = [shuffle(createRandom(settings.seed, -2), ids), Math.ceil(validation * ids.length)];
    [held, ids] = [order.slice(0, amount).sort(), order.slice(amount).sort()];
  }
  if (ids.length === 0) throw new InputError(`${CALLER}: no ${members.noun} is left to train on; hold fewer out.`);
  return [members.course(ids, true), held ? members.course(held, false) : other];
}

async function run(
  model: Network,
  course: Course,
  validation: Course | undefined,
  goal: Goal,
  options: TrainGnnOptions & { epochs: number },
  task: Task,
): Promise<GnnHistory> {
  const { epochs, patience, learningRate = 0.01, weightDecay = 0, seed = 0 } = options;
  const learner = new Learner(model, goal, { learningRate, weightDecay, seed });
  const [loss, validationLoss, validationScore] = [[], [], []] as number[][];
  let best = { epoch: 0, loss: Infinity, weights: model.weights };
  for (let epoch = 0; epoch < epochs && epoch - best.epoch < (patience ?? Infinity); epoch++) {
    let [total, weight, done] = [0, 0, 0];
    for await (const lesson of course.epoch(epoch)) {
      const step = learner.learn(lesson);
      [total, weight] = [total + step.total, weight + step.weight];
      if (!Number.isFinite(total))
        throw new InputError(
          `${CALLER}: the loss became ${total} in epoch ${epoch + 1}; lower learningRate, or scale the features and labels.`,
        );
      await task.advance((epoch + done++ / (course.length ?? Infinity)) / epochs);
    }
    if (weight === 0)
      throw new InputError(
        `${CALLER}: ${done === 0 ? READ_ONCE : `none of the ${goal.level}s to train on has a label`}.`,
      );
    loss.push(total / weight);
    if (validation) {
      const found = await judge(model, validation, goal, () => task.advance((epoch + 1) / epochs));
      validationLoss.push(found.loss);
      validationScore.push(
        (goal.mode === "regression" ? found.r2 : goal.level === "link" ? found.auc : found.accuracy) ?? NaN,
      );
    }
    const watched = (validation ? validationLoss : loss)[epoch];
    if (patience && watched < best.loss) best = { epoch: epoch + 1, loss: watched, weights: model.weights.copy("") };
  }
  for (const [key, { values }] of best.weights.entries) model.weights.entries.get(key)!.values.set(values);
  const isScored = validation && validationScore.every(Number.isFinite);
  return {
    loss,
    ...(validation && { validationLoss }),
    ...(isScored && { validationScore }),
    bestEpoch: best.epoch || loss.length,
  };
}
