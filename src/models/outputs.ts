// How users describe the outputs of a model that they build in code.
import { InputError } from "../core/errors.js";
import { isOneOf, isText, type Rules } from "../core/options.js";
import type { Link } from "./link.js";
import type { ModelInfo } from "./model.js";
import { isNames, numberedOutputs } from "./names.js";

export interface OutputOptions {
  /** The outputs' names. */
  outputs?: readonly string[];
  /** What turns the outputs into responses: "exp" for a log-scale model. Default "identity". */
  link?: "identity" | "logistic" | "softmax" | "exp";
  /** Default "classification" with a logistic or softmax link, otherwise "regression". */
  task?: "regression" | "classification";
  /** What a response measures, such as "dollars". */
  units?: string;
}

export const OUTPUT_RULES: Rules<OutputOptions> = {
  outputs: isNames,
  link: isOneOf("identity", "logistic", "softmax", "exp"),
  task: isOneOf("regression", "classification"),
  units: isText,
};

export function describeOutputs(
  caller: string,
  { outputs, link: name = "identity", task, units }: OutputOptions,
  count: number,
): Pick<ModelInfo, "outputs" | "link" | "task" | "units"> {
  if (outputs && outputs.length !== count) {
    throw new InputError(`${caller}: outputs has ${outputs.length} names; give one for each of the model's outputs.`);
  }
  const isProbability = name === "logistic" || name === "softmax";
  const response = units ?? (isProbability ? "probability" : "");
  const link: Link = name === "logistic" ? { name, scale: 1 } : { name };
  return {
    outputs: outputs ? [...outputs] : numberedOutputs(count, "output"),
    link,
    task: task ?? (isProbability ? "classification" : "regression"),
    units: { raw: isProbability ? "log-odds" : name === "exp" ? `log ${response}`.trim() : response, response },
  };
}
