// How users describe the outputs of a model that they build in code.
import { InputError } from "../core/errors.js";
import { isArrayOf, isOneOf, isText, type Rules } from "../core/options.js";
import type { Link } from "./link.js";
import type { ModelInfo } from "./model.js";

export interface OutputOptions {
  /** The outputs' names. */
  outputs?: string[];
  /** What turns the outputs into responses: "exp" for a log-scale model. Default "identity". */
  link?: "identity" | "logistic" | "softmax" | "exp";
  /** Default "classification" with a logistic or softmax link, otherwise "regression". */
  task?: "regression" | "classification";
  /** What a response measures, such as "dollars". */
  units?: string;
}

export const OUTPUT_RULES: Rules<OutputOptions> = {
  outputs: isArrayOf(isText),
  link: isOneOf("identity", "logistic", "softmax", "exp"),
  task: isOneOf("regression", "classification"),
  units: isText,
};

export function describeOutputs(
  caller: string,
  { outputs, link: name = "identity", task, units }: OutputOptions,
  count: number,
): Pick<ModelInfo, "outputs" | "link" | "task" | "units"> {
  if (outputs && (outputs.length !== count || count === 0)) {
    throw new InputError(`${caller}: outputs has ${outputs.length} names; give one for each of the model's outputs.`);
  }
  const isProbability = name === "logistic" || name === "softmax";
  const response = units ?? (isProbability ? "probability" : "");
  const link: Link = name === "logistic" ? { name, scale: 1 } : { name };
  return {
    outputs: outputs ?? Array.from({ length: count }, (_, k) => (count > 1 ? `output ${k}` : "prediction")),
    link,
    task: task ?? (isProbability ? "classification" : "regression"),
    units: { raw: isProbability ? "log-odds" : name === "exp" ? `log ${response}`.trim() : response, response },
  };
}
