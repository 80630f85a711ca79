// The state dict of a DRN from the Python package `drn`.
import { count, optionName, quote, type InputError } from "../../core/errors.js";
import { refusal, type ModelFile } from "../../models/read/file.js";
import { readStateDict } from "../../tensors/files/index.js";
import type { Family } from "../families.js";
import type { GlmParts } from "../parts.js";
import type { Block, Dense, Network } from "./network.js";

export interface Weights extends Pick<Network, "hidden" | "output"> {
  /** The numbers that the first layer reads. */
  inputs: number;
  cutpoints?: Float64Array;
  /** The baseline that it was trained on. The file does not name its family. */
  baseline?(family: Family): Pick<GlmParts, "intercept" | "coefficients" | "dispersion">;
}

const REMEDY = "save a drn.DRN with torch.save(model.state_dict(), path)";

export function readWeights(file: ModelFile, prefix: string | undefined): Weights {
  const { tensors } = readStateDict(file.path, file.bytes, file.limits, prefix);
  const unread = new Set(tensors.keys());
  const fault = (problem: string, remedy = REMEDY): InputError => refusal(file, problem, remedy);

  /** A length of -1 stands for any. */
  function take(key: string, ...shape: number[]): Float64Array {
    const tensor = tensors.get(key);
    if (!tensor) {
      const nested = [...tensors.keys()].find((other) => other.endsWith(`.${key}`))?.slice(0, -key.length - 1);
      throw fault(`there is no tensor ${quote(key)}`, nested && `set ${optionName("prefix")} to ${quote(nested)}`);
    }
    const fits = (length: number, axis: number): boolean => length > 0 && (shape[axis] < 0 || shape[axis] === length);
    if (tensor.shape.length !== shape.length || !tensor.shape.every(fits)) {
      const wanted = shape.map((length) => (length < 0 ? "any" : length)).join(", ");
      throw fault(`${quote(key)} has the shape [${tensor.shape.join(", ")}], where [${wanted}] is needed`);
    }
    if (!tensor.values.every(Number.isFinite))
      throw fault(`${quote(key)} holds a number that is not finite`, "train the network again");
    unread.delete(key);
    return Float64Array.from(tensor.values);
  }

  let width = -1;
  function dense(name: string, outputs = -1): Dense {
    const bias = take(`${name}.bias`, outputs);
    const weight = take(`${name}.weight`, bias.length, width);
    width = bias.length;
    return { weight, bias };
  }

  const first = dense("hidden_layers.0");
  const numbers = new Set([...unread].flatMap((key) => /^hidden_layers\.([1-9]\d*)\./.exec(key)?.[1] ?? []));
  const later = [...numbers]
    .sort((a, b) => +a - +b)
    .map((number): Block => {
      const [name, inputs] = [`hidden_layers.${number}`, width];
      return tensors.has(`${name}.weight`)
        ? [dense(name)]
        : [dense(`${name}.linear1`), dense(`${name}.linear2`, inputs)];
    });
  const output = dense("fc_output");
  const inputs = first.weight.length / first.bias.length;
  const cutpoints = tensors.has("cutpoints") ? take("cutpoints", output.bias.length + 1) : undefined;
  const baseline = tensors.has("glm.dispersion")
    ? readBaseline(take, tensors.has("glm.mean_value"), inputs)
    : undefined;
  if (unread.size === 0) return { hidden: [[first], ...later], output, inputs, cutpoints, baseline };
  throw fault(
    `${count(unread.size, "tensor is", "tensors are")} no part of a DRN on a GLM, such as ${quote([...unread][0])}`,
  );
}

/** The package's GLM, or its Constant model. For Gaussian it stores the standard deviation as the dispersion. */
function readBaseline(
  take: (key: string, ...shape: number[]) => Float64Array,
  isConstant: boolean,
  inputs: number,
): Weights["baseline"] {
  const [spread] = isConstant ? take("glm.dispersion") : take("glm.dispersion", 1);
  const [level] = isConstant ? take("glm.mean_value") : take("glm.linear.bias", 1);
  const coefficients = isConstant ? [] : [...take("glm.linear.weight", 1, inputs)];
  return (family) => ({
    intercept: isConstant && family === "gamma" ? Math.log(level) : level,
    coefficients,
    dispersion: family === "gamma" ? spread : spread ** 2,
  });
}
