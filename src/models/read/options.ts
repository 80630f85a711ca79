import type { Limits } from "../../core/limits.js";
import * as is from "../../core/options.js";
import type { Label } from "../../table/schema.js";
import { isDistinct, isNames } from "../names.js";

export interface LoadModelOptions {
  /** The features' names, in the model's order. They replace any that the file stores. */
  features?: readonly string[];
  /** For features that the model takes as codes: the labels by feature name, in the order of their codes. */
  categories?: Readonly<Record<string, readonly Label[]>>;
  /** The outputs' names. A binary classifier has one output. */
  outputs?: readonly string[];
  /** How many boosting rounds to use. Default "best": up to the best iteration, if the file records one. */
  rounds?: number | "best" | "all";
  /** XGBoost: a number that stood for a missing value in training, such as -999. */
  missing?: number;
  /** ONNX: make the raw output the score before the graph's last sigmoid, softmax or exponential. Default false. */
  margin?: boolean;
  /** ONNX: run the graph in this ONNX Runtime package. Default "auto": only graphs that need it, natively if possible. */
  runtime?: "auto" | "node" | "web";
  /** ONNX: the name of the graph output to explain. Default: the probabilities, or else the first output of numbers. */
  output?: string;
  limits?: Partial<Limits>;
}

export const isLabel = (value: unknown): value is Label => ["string", "number", "boolean"].includes(typeof value);

const LABELS = isDistinct(is.rule("a label", isLabel), "labels");

export const LOAD_RULES: is.Rules<LoadModelOptions> = {
  features: isNames,
  categories: is.rule(
    `an object that holds ${LABELS.expected} for each feature`,
    (value) => is.isRecord(value) && Object.values(value).every(LABELS.accepts),
  ),
  outputs: isNames,
  rounds: is.either(is.isInteger(1), is.isOneOf("best", "all")),
  missing: is.rule("a number", (value) => typeof value === "number"),
  margin: is.isBoolean,
  runtime: is.isOneOf("auto", "node", "web"),
  output: is.isText,
  limits: is.isObject,
};
