import { InputError } from "../../core/errors.js";
import * as is from "../../core/options.js";
import { runTask, TASK_RULES, type Task, type TaskOptions } from "../../core/progress.js";
import { loadTensors } from "../../tensors/index.js";
import { checkGnn, modelOf, outputOf, type Gnn, type Opaque } from "../gnn.js";
import { rocArea } from "../metrics/auc.js";
import type { Network } from "../network.js";
import { courseOptions, GOAL_RULES, goalOf, type GoalOptions } from "./goal.js";
import {
  checkData,
  courseOf,
  firstLesson,
  idsOf,
  isLinkSplits,
  isPart,
  membersOf,
  READ_ONCE,
  splitsOf,
} from "./lessons.js";
import type { Course, Part, TrainingData } from "./lessons.js";
import { lossOf, targetsOf, type Goal } from "./loss.js";

export interface EvaluateGnnOptions extends GoalOptions, TaskOptions {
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
export async function evaluateGnn(gnn: Gnn, data: TrainingData, options: EvaluateGnnOptions = {}): Promise<Evaluation> {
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
