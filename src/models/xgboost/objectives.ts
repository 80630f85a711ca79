import { quote } from "../../core/errors.js";
import { numberedOutputs } from "../names.js";
import type { Field } from "../read/field.js";
import { refusal } from "../read/file.js";
import {
  BINARY,
  EXP,
  IDENTITY,
  LOG_SCALE,
  meaning,
  MULTICLASS,
  PLAIN,
  RANKING,
  type Meaning,
} from "../read/meanings.js";

const MEANINGS = new Map<string, Meaning>([
  ...[
    "squarederror",
    "linear",
    "squaredlogerror",
    "pseudohubererror",
    "absoluteerror",
    "quantileerror",
    "expectileerror",
  ].map((name): [string, Meaning] => [`reg:${name}`, PLAIN]),
  ["reg:logistic", { ...BINARY, task: "regression" }],
  ["binary:logistic", BINARY],
  ["binary:logitraw", meaning("classification", IDENTITY, "log-odds")],
  ["binary:hinge", meaning("classification", { name: "step" }, "margin", "class")],
  ["multi:softprob", MULTICLASS],
  ["multi:softmax", MULTICLASS],
  ["count:poisson", LOG_SCALE],
  ["reg:gamma", LOG_SCALE],
  ["reg:tweedie", LOG_SCALE],
  ["survival:cox", meaning("regression", EXP, "log hazard ratio", "hazard ratio")],
  ["survival:aft", meaning("regression", EXP, "log time", "time")],
  ["rank:pairwise", RANKING],
  ["rank:ndcg", RANKING],
  ["rank:map", RANKING],
]);

const EPSILON = Math.fround(1e-6);

/** `version` is major × 100 + minor. */
export function readMeaning(objective: Field, outputs: number, version: number): Meaning {
  const name = objective.at("name").text();
  const found = MEANINGS.get(name);
  if (!found) {
    throw refusal(
      objective.file,
      `the objective ${quote(name)} is not one of XGBoost 1.7 to 3.4`,
      "convert the model to ONNX",
    );
  }
  if (outputs > 1 && name === "reg:expectileerror") return { ...found, link: { name: "rising", gap: EPSILON } };
  if (outputs > 1 && name === "reg:quantileerror" && version >= 304) return { ...found, link: { name: "sorted" } };
  return found;
}

export function readOutputs(objective: Field, { task, link }: Meaning, outputs: number): string[] {
  for (const kind of ["quantile", "expectile"]) {
    const levels = objective
      .at(`${kind}_loss_param`)
      .at(`${kind}_alpha`)
      .or("")
      .text()
      .match(/[\d.eE+-]+/g);
    const names = levels?.map((level) => `${kind} ${Number(Number(level).toPrecision(6))}`);
    if (names && new Set(names).size === outputs && names.length === outputs) return names;
  }
  return numberedOutputs(outputs, task !== "classification" ? "output" : link.name === "softmax" ? "class" : "label");
}

/** The file holds the intercept as a response. XGBoost undoes the link in float32. */
export function readIntercept(baseScore: Field, { link }: Meaning, outputs: number, version: number): Float64Array {
  const { fround } = Math;
  const stored = String(baseScore.value)
    .replace(/[[\]]/g, "")
    .split(",")
    .map((text) => fround(parseFloat(text)));
  if (stored.length !== 1 && stored.length !== outputs) baseScore.fail(`has ${stored.length} entries, not ${outputs}`);
  const scores = Float64Array.from({ length: outputs }, (_, k) => stored[k % stored.length]);
  const intercept = scores.map((score, k) => {
    if (link.name === "exp") return fround(Math.log(score));
    if (link.name === "rising" && k > 0) return inverseSoftplus(fround(fround(score - scores[k - 1]) - EPSILON));
    if (link.name !== "logistic") return score;
    const chance = version >= 302 ? Math.min(Math.max(score, EPSILON), fround(1 - EPSILON)) : score;
    return fround(-Math.log(fround(fround(1 / chance) - 1)));
  });
  return intercept.every(Number.isFinite)
    ? intercept
    : baseScore.fail(`is ${quote(baseScore.value)}, which gives no intercept`);
}

function inverseSoftplus(value: number): number {
  const positive = Math.max(value, EPSILON);
  return Math.fround(positive + Math.log(-Math.expm1(-positive)));
}
