import { count, InputError } from "../core/errors.js";
import { resolveLimits, type Limits } from "../core/limits.js";
import * as is from "../core/options.js";
import { filePath } from "../core/paths.js";
import { isOnnx } from "../models/load.js";
import { readContent } from "../models/read/content.js";
import type { ModelFile } from "../models/read/file.js";
import type { StoredTensor } from "../tensors/files/index.js";
import { isBackend, loadTensors, tf, type Backend, type Matrix } from "../tensors/index.js";
import {
  allSteps,
  copyOf,
  isLevel,
  isReturns,
  toBlueprint,
  type Architecture,
  type Blueprint,
} from "./architecture.js";
import { Gnn } from "./gnn.js";
import { inferArchitecture } from "./infer.js";
import { trialGraph } from "./inputs.js";
import { Network } from "./network.js";
import { readStored } from "./store.js";
import { describeShape, quoteKey, Weights } from "./weights.js";

export interface LoadGnnOptions {
  /** Default: the one that the file was saved with here, or that its keys settle. */
  architecture?: Architecture;
  /** Reads only the keys under this name, such as "encoder"; in a checkpoint, "ema" or "state_dict.encoder". */
  prefix?: string;
  /** False lets the file hold weights that the architecture does not use. Default true. */
  strict?: boolean;
  /** For the whole process, from now on. Default: the one in use, or else "auto". */
  backend?: Backend;
  /** For ONNX: how many message-passing layers it has. Without it, explanations use the whole graph. */
  hops?: number;
  /** For ONNX: what the output has a row for. Default "node", or "graph" if it takes a batch. */
  level?: "node" | "graph";
  /** For ONNX. Default: read from its last operator. */
  returns?: "raw" | "probabilities" | "log-probabilities";
  limits?: Partial<Limits>;
}

const RULES: is.Rules<LoadGnnOptions> = {
  architecture: is.rule("an array of steps, { hetero } or { forward }", (value) => Object(value) === value),
  prefix: is.isText,
  strict: is.isBoolean,
  backend: isBackend,
  hops: is.isInteger(0),
  level: isLevel,
  returns: isReturns,
  limits: is.isObject,
};

/** What DataParallel, torch.compile and Lightning modules put before every key. */
const WRAPPERS = ["module.", "_orig_mod.", "model."];

/** Reads a state dict, as safetensors or as `torch.save` wrote it, or an ONNX model. Nothing in the file is run. */
export async function loadGnn(path: string | URL, options: LoadGnnOptions = {}): Promise<Gnn> {
  return readGnn(await readGnnFile("loadGnn", path, options));
}

/** @internal A model as data, which can go to another machine. */
export interface GnnFile extends ModelFile {
  load: LoadGnnOptions;
}

/** @internal */
export async function readGnnFile(caller: string, path: string | URL, options: LoadGnnOptions): Promise<GnnFile> {
  is.checkOptions(caller, options, RULES);
  const [name, limits] = [filePath(caller, path), resolveLimits(options.limits)];
  return { path: name, bytes: await readContent(name, limits), limits, options: {}, load: options };
}

/** @internal */
export async function readGnn(file: GnnFile): Promise<Gnn> {
  const { path: name, bytes, limits, load: options } = file;
  const given = options.architecture && toBlueprint("loadGnn", options.architecture);
  const { isSafetensors, readStateDict } = await import("../tensors/files/index.js");
  if (isOnnx(bytes) && !isSafetensors(bytes)) {
    const spare = (["prefix", "strict", "backend"] as const).find((option) => options[option] !== undefined);
    if (spare)
      throw new InputError(`loadGnn: ${spare} is for state dicts, and ${name} is an ONNX model; leave it out.`);
    const { hops = given && new Network(given, new Weights(name, new Map())).hops, level, returns } = options;
    return (await import("./onnx.js")).readOnnxGnn(file, { hops, level, returns });
  }
  const misplaced = (["hops", "level", "returns"] as const).find((option) => options[option] !== undefined);
  if (misplaced)
    throw new InputError(`loadGnn: ${misplaced} is for ONNX models; the architecture says it for a state dict.`);
  const { tensors, metadata } = readStateDict(name, bytes, limits, options.prefix);
  const stored = readStored(name, metadata);
  if (stored && !stored.architecture && !given) {
    throw new InputError(
      `${name}: the model has a function of your own, which a file cannot hold; give the option architecture.`,
    );
  }
  const weights = new Weights(name, toEntries(name, unwrapped(tensors, given, stored !== undefined)));
  const inferred = given || stored ? undefined : inferArchitecture(weights);
  const architecture = copyOf(options.architecture ?? stored?.architecture ?? inferred!.architecture);
  const model = new Network(toBlueprint(given ? "loadGnn" : name, architecture), weights);
  await loadTensors(options.backend);
  checkFit(model, options.strict ?? true);
  if (inferred && !inferred.isStandard) console.warn(`explainlab: ${name}: ${inferred.note}`);
  const notes = [...(given ? [] : (stored?.notes ?? [])), ...(inferred ? [inferred.note] : []), ...model.notes];
  return new Gnn({ ...stored, model, architecture, notes: [...new Set(notes)] });
}

function unwrapped<Value>(
  tensors: Map<string, Value>,
  blueprint: Blueprint | undefined,
  isOurs: boolean,
): Map<string, Value> {
  const names =
    blueprint && "steps" in blueprint
      ? allSteps(blueprint.steps).map((step) => ("layer" in step ? `${step.name}.` : ""))
      : [];
  const keys = [...tensors.keys()];
  // A function's own keys may well start with "model.", and there is no way to ask it.
  const wrappers = isOurs ? [] : blueprint && "forward" in blueprint ? WRAPPERS.slice(0, 2) : WRAPPERS;
  const wrapper = wrappers.find(
    (start) =>
      keys.length > 0 && keys.every((key) => key.startsWith(start)) && !names.some((name) => name.startsWith(start)),
  );
  return wrapper
    ? unwrapped(new Map([...tensors].map(([key, value]) => [key.slice(wrapper.length), value])), blueprint, isOurs)
    : tensors;
}

function toEntries(path: string, tensors: Map<string, StoredTensor>): Map<string, Matrix> {
  const entries = [...tensors].filter(([key]) => !key.endsWith("num_batches_tracked"));
  return new Map(
    entries.map(([key, { shape, values: stored }]) => {
      const values = stored instanceof Float32Array ? stored : new Float32Array(stored);
      const odd = values.findIndex((value) => !Number.isFinite(value));
      if (odd < 0) return [key, { shape, values }];
      throw new InputError(
        `${path}: ${quoteKey(key)} holds ${values[odd]}; the training diverged, so use an earlier checkpoint.`,
      );
    }),
  );
}

/** Runs the model once on a stand-in graph. Where the weights do not tell enough to make one, the first real run checks. */
function checkFit(network: Network, isStrict: boolean): void {
  const { blueprint, weights, isCustom } = network;
  const graph = isCustom ? undefined : trialGraph(blueprint, weights);
  if (!graph) return;
  tf.tidy(() => void network.run(graph, { isTrial: true }));
  const unused = [...weights.entries.keys()].filter((key) => !weights.asked.has(key) && !weights.ties.has(key));
  if (!isStrict) for (const key of unused) weights.entries.delete(key);
  else if (unused.length > 0) {
    const [first] = unused;
    const others = unused.length > 1 ? ` and ${count(unused.length - 1, "other key")}` : "";
    throw new InputError(
      `${weights.source}: the architecture does not use ${quoteKey(first)} of shape ${describeShape(weights.entries.get(first)!.shape)}${others}; add the layer or option that does, or set strict to false.`,
    );
  }
}
