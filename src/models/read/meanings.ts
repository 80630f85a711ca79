// What a model's outputs mean, for the kinds of objective that the libraries have in common.
import type { Link } from "../link.js";
import type { ModelInfo, ModelTask } from "../model.js";

export type Meaning = Pick<ModelInfo, "task" | "link" | "units">;

export function meaning(task: ModelTask, link: Link, raw: string, response: string = raw): Meaning {
  return { task, link, units: { raw, response } };
}

export const IDENTITY: Link = { name: "identity" };
export const EXP: Link = { name: "exp" };
export const LOGISTIC: Link = { name: "logistic", scale: 1 };

export const PLAIN: Meaning = meaning("regression", IDENTITY, "");
export const LOG_SCALE: Meaning = meaning("regression", EXP, "log", "");
export const RANKING: Meaning = meaning("ranking", IDENTITY, "score");
export const BINARY: Meaning = meaning("classification", LOGISTIC, "log-odds", "probability");
export const MULTICLASS: Meaning = meaning("classification", { name: "softmax" }, "log-odds", "probability");
