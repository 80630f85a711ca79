// The options of explainGraph, checked, and with PyTorch Geometric's spellings turned into ours.
import { InputError, quote, quoteList } from "../../core/errors.js";
import type { Limits } from "../../core/limits.js";
import * as is from "../../core/options.js";
import { TASK_RULES, type TaskOptions } from "../../core/progress.js";
import { isSeed } from "../../core/random.js";
import type { Numbers, Selection } from "../../graph/arrays.js";
import { isReturns } from "../architecture.js";
import { GNN_TASK_RULES } from "../gnn.js";
import type { MaskValues } from "./explanation.js";
import type { PgExplainer } from "./pg-explainer.js";
import {
  ALGORITHMS,
  type GraphAlgorithm,
  type Mode,
  type NodeMaskKind,
  type Returns,
  type Threshold,
} from "./result.js";

export const QUADRATURES = [
  "gausslegendre",
  "riemann_left",
  "riemann_right",
  "riemann_middle",
  "riemann_trapezoid",
] as const;

export type Quadrature = (typeof QUADRATURES)[number];
export type Masks = MaskValues | Record<string, MaskValues>;

/** Which output is explained. */
export interface SubjectOptions {
  /** Rows of the output: nodes, graphs of a batch, or positions in `pairs`. Several share one mask. Default: all. */
  index?: number | Selection;
  /** The type of those nodes, in a heterogeneous graph; for `pairs`, the edge type whose ends they are. */
  type?: string;
  /** Links, scored by the dot product of their ends' embeddings. */
  pairs?: readonly Numbers[] | { source: Numbers; target: Numbers };
  /** The model's own prediction (the default), or `target`. */
  explains?: "model" | "phenomenon";
  /** One class or value; or one for each of `index`; or labels for all rows, such as `graph.y`. */
  target?: number | MaskValues | { values: ArrayLike<unknown>; shape: readonly number[] };
  /** Default: read from the model, or else from its outputs and the graph's labels. */
  mode?: Mode;
  /** The scale of the explained output. Default: the model's own, but probabilities for `"shapley"`. */
  returns?: Returns;
  /** The column to explain, of a regression with several outputs. Default: all together. */
  output?: number;
}

/** The weights of the penalties in the loss. */
export interface Coefficients {
  /** On the sum of the edge mask. Default 0.005, or 0.05 for PGExplainer. */
  edgeSize?: number;
  /** On its mean entropy. Default 1. */
  edgeEntropy?: number;
  /** On the mean of the node mask. Default 1. */
  nodeSize?: number;
  /** On its mean entropy. Default 0.1. */
  nodeEntropy?: number;
}

export interface PgOptions {
  /** Default 100 for GNNExplainer, and 30 for PGExplainer. */
  epochs?: number;
  /** Adam's. Default 0.01 for GNNExplainer, and 0.003 for PGExplainer. */
  learningRate?: number;
  coefficients?: Coefficients;
  /** PGExplainer's first and last temperatures. Default [5, 2]. */
  temperature?: readonly [number, number];
  /** How far PGExplainer's uniform noise stays from 0 and 1. Default 0.01. */
  bias?: number;
}

export interface ExplainGraphOptions extends SubjectOptions, PgOptions, TaskOptions {
  /** Default "gnnexplainer". */
  algorithm?: GraphAlgorithm;
  /** A value for each node, each feature of each node, or each feature. Default false. */
  nodeMask?: NodeMaskKind | false;
  /** Default true. */
  edgeMask?: boolean;
  /** A number is short for `{ type: "hard", value }`. */
  threshold?: Threshold | number;
  /** Default 0. */
  seed?: number;
  /** Averages the masks of these seeds, or of this many from `seed` on, and reports their spread. */
  seeds?: number | readonly number[];
  /** Where GNNExplainer starts, in the shapes of the whole masks; one array is the edges'. Default: random. */
  initialLogits?: { node?: Masks; edge?: Masks } | ArrayLike<number>;
  /** From `trainPgExplainer`. Without it, one is trained on first use and kept. */
  explainer?: PgExplainer;
  /** Points on the path of integrated gradients. Default 50. */
  steps?: number;
  /** Default "gausslegendre". */
  quadrature?: Quadrature;
  /** How attention is joined over heads and layers. Default "max". */
  reduce?: "max" | "mean" | "min" | "sum";
  /** Coalitions of edges that `"shapley"` evaluates. Default 16,384. */
  budget?: number;
  limits?: Partial<Limits>;
}

const isPositive = is.rule("a number above 0", (value) => Number.isFinite(value) && (value as number) > 0);
const isWeight = is.rule("a number of at least 0", (value) => value === 0 || isPositive.accepts(value));
export const isMasks: is.Rule = is.either(is.isList, is.rule("arrays by type", is.isRecord));

export const SUBJECT_RULES: is.Rules<SubjectOptions> = {
  index: is.either(is.isInteger(0), is.isList),
  type: is.isText,
  pairs: is.either(is.isList, is.rule("{ source, target }", is.isRecord)),
  explains: is.isOneOf("model", "phenomenon"),
  target: is.either(is.isNumber(), is.isList, is.rule("{ values, shape }", is.isRecord)),
  mode: GNN_TASK_RULES.mode,
  returns: isReturns,
  output: is.isInteger(0),
};

export const PG_RULES: is.Rules<PgOptions> = {
  epochs: is.isInteger(1),
  learningRate: isPositive,
  coefficients: is.isObject,
  temperature: is.rule(
    "two numbers above 0",
    (value) => Array.isArray(value) && value.length === 2 && value.every(isPositive.accepts),
  ),
  bias: is.isNumber(0, 0.5),
};

const RULES: is.Rules<ExplainGraphOptions> = {
  ...SUBJECT_RULES,
  ...PG_RULES,
  ...TASK_RULES,
  algorithm: is.isOneOf(...ALGORITHMS),
  nodeMask: is.isOneOf("object", "attributes", "common-attributes", false),
  edgeMask: is.isBoolean,
  threshold: is.either(is.isNumber(), is.rule("{ type, value }", is.isRecord)),
  seed: isSeed,
  seeds: is.rule(
    "a count, or an array of seeds",
    (value) => is.isInteger(1, 1e6).accepts(value) || (is.isArrayOf(isSeed).accepts(value) && (value as []).length > 0),
  ),
  initialLogits: is.either(is.rule("{ node, edge }", is.isRecord), is.isList),
  explainer: is.isObject,
  steps: is.isInteger(2, 100_000),
  quadrature: is.isOneOf(...QUADRATURES),
  reduce: is.isOneOf("max", "mean", "min", "sum"),
  budget: is.isInteger(1),
  limits: is.isObject,
};

const OWN_OPTIONS: Partial<Record<GraphAlgorithm, string[]>> = {
  gnnexplainer: ["epochs", "learningRate", "coefficients", "initialLogits"],
  pgexplainer: [...Object.keys(PG_RULES), "explainer"],
  "integrated-gradients": ["steps", "quadrature"],
  attention: ["reduce"],
  shapley: ["budget"],
};

const EDGES_ONLY: GraphAlgorithm[] = ["pgexplainer", "attention", "shapley", "nearness"];

/** By a name in lower case with only its letters. */
const PYG_NAMES = new Map<string, string>([
  ...[...ALGORITHMS, ...QUADRATURES, "common-attributes", "log-probabilities", "top-k", "top-k-hard"].map(
    (name): [string, string] => [lettersOf(name), name],
  ),
  ["guidedbackprop", "guided-backpropagation"],
  ["binaryclassification", "binary"],
  ["multiclassclassification", "multiclass"],
  ["probs", "probabilities"],
  ["logprobs", "log-probabilities"],
]);

function lettersOf(name: string): string {
  return name.toLowerCase().replace(/[^a-z]/g, "");
}

const NAMED = ["algorithm", "nodeMask", "mode", "returns", "quadrature"];

/** Takes "common_attributes", "log_probs", "IntegratedGradients" and the like under `keys`. */
export function respelled<Options>(options: Options, keys: readonly string[] = NAMED): Options {
  if (!is.isRecord(options)) return options;
  const changes = keys.flatMap((key) => {
    const value = options[key];
    return typeof value === "string" ? [[key, PYG_NAMES.get(lettersOf(value)) ?? value]] : [];
  });
  return { ...options, ...Object.fromEntries(changes) };
}

export interface Settings extends Omit<ExplainGraphOptions, "threshold"> {
  algorithm: GraphAlgorithm;
  nodeMask: NodeMaskKind | false;
  edgeMask: boolean;
  threshold?: Threshold;
  seeds: number[];
}

export function resolveOptions(caller: string, given: ExplainGraphOptions): Settings {
  const options = respelled(given);
  is.checkOptions(caller, options, RULES);
  const { algorithm = "gnnexplainer", nodeMask = false, edgeMask = true, seed = 0, seeds = 1 } = options;
  for (const [name, value] of Object.entries(options)) {
    const owners = ownersOf(name);
    if (value === undefined || owners.length === 0 || owners.includes(algorithm)) continue;
    throw new InputError(`${caller}: ${name} is an option of ${quoteList(owners)}, not of ${quote(algorithm)}.`);
  }
  if (nodeMask && EDGES_ONLY.includes(algorithm)) {
    const name = algorithm === "pgexplainer" ? 'PGExplainer ("pgexplainer")' : quote(algorithm);
    throw new InputError(
      `${caller}: ${name} explains edges and has no node mask; leave out nodeMask, or use "gnnexplainer" or "integrated-gradients".`,
    );
  }
  if (!nodeMask && !edgeMask) {
    throw new InputError(`${caller}: there is nothing to explain with edgeMask false and no nodeMask; ask for one.`);
  }
  checkCoefficients(caller, options.coefficients, algorithm);
  return {
    ...options,
    algorithm,
    nodeMask,
    edgeMask,
    threshold: resolveThreshold(`${caller}: threshold`, options.threshold),
    seeds: typeof seeds === "number" ? Array.from({ length: seeds }, (_, at) => (seed + at) >>> 0) : [...seeds],
  };
}

/** The algorithms that take an option. None are listed for an option that all take. */
function ownersOf(option: string): GraphAlgorithm[] {
  return ALGORITHMS.filter((algorithm) => OWN_OPTIONS[algorithm]?.includes(option));
}

export function checkCoefficients(caller: string, given: Coefficients = {}, algorithm: GraphAlgorithm): void {
  const ofNodes = !EDGES_ONLY.includes(algorithm) && { nodeSize: isWeight, nodeEntropy: isWeight };
  const rules = { edgeSize: isWeight, edgeEntropy: isWeight, ...ofNodes } as is.Rules<Coefficients>;
  is.checkOptions(`${caller}: coefficients`, given, rules);
}

export function resolveThreshold(what: string, given: Threshold | number | undefined): Threshold | undefined {
  if (given === undefined) return undefined;
  const threshold: Threshold = typeof given === "number" ? { type: "hard", value: given } : respelled(given, ["type"]);
  const rules = {
    type: is.isOneOf("hard", "top-k", "top-k-hard"),
    value: threshold?.type === "hard" ? is.isNumber() : is.isInteger(1),
  };
  is.checkOptions(what, threshold, rules);
  is.checkValue(`${what}.type`, threshold.type, rules.type);
  is.checkValue(`${what}.value`, threshold.value, rules.value);
  return threshold;
}
