import { count } from "../core/errors.js";
import { formatNumber, type Summary } from "../core/summary.js";
import type { Step } from "./architecture.js";
import type { Gnn, GnnTask, Opaque } from "./gnn.js";
import { Network } from "./network.js";

const MOST_STEPS = 40;
const RETURNS = { raw: "raw scores", probabilities: "probabilities", "log-probabilities": "log-probabilities" };

export function scoreName({ level, mode }: GnnTask): string {
  return mode === "regression" ? "R²" : level === "link" ? "ROC AUC" : "accuracy";
}

export function describeGnn({ level, returns, hops, task, history, notes }: Gnn, model: Network | Opaque): Summary {
  const facts: [string, string][] = [
    ["gives", `${RETURNS[returns]} for each ${level}`],
    ["looks", hops === undefined ? "at the whole graph" : `${count(hops, "hop")} away`],
  ];
  if (task && history) {
    const { loss, bestEpoch, validationScore } = history;
    facts.push([
      "trained",
      `for ${task.type ? `${task.type} ` : ""}${task.level} ${task.mode === "regression" ? "regression" : task.level === "link" ? "prediction" : "classification"}, ${count(loss.length, "epoch")}`,
    ]);
    facts.push([
      bestEpoch === loss.length ? "loss" : `loss at epoch ${bestEpoch}`,
      formatNumber(loss[bestEpoch - 1], 4),
    ]);
    if (validationScore) facts.push([`validation ${scoreName(task)}`, formatNumber(validationScore[bestEpoch - 1], 3)]);
  }
  if (!(model instanceof Network)) return { title: "Gnn: an ONNX model", facts, notes };
  const entries = [...model.weights.entries];
  const sizeUnder = (name: string): number =>
    entries.reduce(
      (sum, [key, { values }]) => sum + (name === "" || key.startsWith(`${name}.`) ? values.length : 0),
      0,
    );
  const { blueprint } = model;
  const kind =
    "forward" in blueprint
      ? "a function"
      : `${blueprint.hetero ? "heterogeneous, " : ""}${count(blueprint.steps.length, "step")}`;
  const title = `Gnn: ${kind}, ${count(sizeUnder(""), "weight")}`;
  if ("forward" in blueprint) return { title, facts, notes };
  const rowsOf = (step: Step): string[][] => {
    if ("residual" in step) return step.residual.flatMap(rowsOf).map(([first, ...rest]) => [`+ ${first}`, ...rest]);
    if (!("layer" in step))
      return [
        [
          "activation" in step ? step.activation : "pool" in step ? `${step.pool} pooling` : `dropout ${step.dropout}`,
          "",
          "",
        ],
      ];
    return [
      [
        typeof step.layer === "string" ? step.layer : step.layer.name || "function",
        step.name!,
        sizeUnder(step.name!).toLocaleString("en"),
      ],
    ];
  };
  const rows = blueprint.steps.flatMap(rowsOf);
  const shown =
    rows.length > MOST_STEPS ? [...rows.slice(0, MOST_STEPS), [`and ${rows.length - MOST_STEPS} more`, "", ""]] : rows;
  return {
    title,
    facts,
    grid: { header: ["step", "name", "weights"], rows: shown, numeric: [false, false, true] },
    notes,
  };
}
