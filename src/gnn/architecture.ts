// How a model is described: as steps named after PyTorch Geometric's classes and keywords, or as a function.
import { count, InputError, quote } from "../core/errors.js";
import * as is from "../core/options.js";
import { mapValues } from "../graph/arrays.js";
import { suggest } from "../graph/schema.js";
import type { Tensor } from "../tensors/index.js";
import { PLAIN_AGGREGATIONS } from "./aggregate.js";
import { COMPOSITES } from "./composites.js";
import { ACTIVATIONS, type ActivationOptions } from "./layers/activations.js";
import { LAYERS } from "./layers/index.js";
import type { LayerScope } from "./scope.js";

/** A layer of your own. `x` is [node][feature], of the nodes that send. */
export type LayerFunction = (x: Tensor, scope: LayerScope) => Tensor;

export interface LayerStep {
  layer: string | LayerFunction;
  /** What its keys start with in the state dict. Default: "conv1", "lin1", "norm1" and so on. */
  name?: string;
  options?: Record<string, unknown>;
  /** For a function: how many edges away it looks, or 0. Without it, explanations use the whole graph. */
  hops?: number;
}

export type Step =
  | LayerStep
  | { activation: string; options?: ActivationOptions }
  | { pool: string | string[] }
  | { dropout: number }
  /** The input plus what these steps make of it. */
  | { residual: readonly Step[] };

/** As `to_hetero` converts a model: each step once for every relation or node type. */
export interface HeteroArchitecture {
  hetero: { /** How the relations into one type combine. Default "sum". */ aggr?: string; steps: readonly Step[] };
}

export interface FunctionArchitecture {
  /** In a heterogeneous graph `x` is by node type, and so is the result unless it has a row for each graph. */
  forward(x: Tensor & Record<string, Tensor>, scope: LayerScope): Tensor | Record<string, Tensor>;
  /** What the result has a row for. Default "node". */
  level?: "node" | "graph";
  /** How many edges away it looks. Without it, explanations use the whole graph. */
  hops?: number;
  /** Default "raw". */
  returns?: "raw" | "probabilities" | "log-probabilities";
}

export type Architecture = readonly Step[] | HeteroArchitecture | FunctionArchitecture;

export const isLevel: is.Rule = is.isOneOf("node", "graph");
export const isReturns: is.Rule = is.isOneOf("raw", "probabilities", "log-probabilities");
const isSteps = is.rule("an array of steps", (steps) => Array.isArray(steps) && steps.length > 0);
const isPooling = is.isOneOf(...PLAIN_AGGREGATIONS);
const COMBINATIONS = ["sum", "add", "mean", "max", "min", "mul"];
/** An architecture may come from a file. */
const [DEEPEST, MOST_STEPS] = [32, 100_000];

const SPECIAL_RULES: Record<string, Record<string, is.Rule>> = {
  JumpingKnowledge: { mode: is.isOneOf("cat", "max", "lstm"), channels: is.isInteger(1), num_layers: is.isInteger(1) },
  HeteroConv: { convs: is.isObject, aggr: is.isOneOf(...COMBINATIONS, "cat") },
};

/** An architecture that has been checked, with every layer named and every composite spelt out. */
export type Blueprint = { steps: readonly Step[]; hetero?: string } | FunctionArchitecture;

export function toBlueprint(caller: string, architecture: unknown): Blueprint {
  const what = `${caller}: architecture`;
  if (typeof architecture === "function") return { forward: architecture as FunctionArchitecture["forward"] };
  if (Array.isArray(architecture)) return { steps: checkSteps(what, architecture) };
  if (is.isRecord(architecture) && "forward" in architecture) {
    const rules = {
      forward: is.isFunction,
      level: isLevel,
      hops: is.isInteger(0),
      returns: isReturns,
    };
    is.checkOptions(what, architecture, rules);
    is.checkValue(`${what}: forward`, architecture.forward, is.isFunction);
    return { ...architecture } as unknown as FunctionArchitecture;
  }
  if (!is.isRecord(architecture) || !("hetero" in architecture)) {
    throw new InputError(
      `${what} must be an array of steps, { hetero: { steps } } or { forward }, not ${quote(architecture)}.`,
    );
  }
  is.checkOptions(what, architecture, { hetero: is.isObject });
  const hetero = architecture.hetero as HeteroArchitecture["hetero"];
  is.checkOptions(`${what}.hetero`, hetero, { aggr: is.isOneOf(...COMBINATIONS), steps: isSteps });
  return { steps: checkSteps(`${what}.hetero.steps`, hetero.steps), hetero: hetero.aggr ?? "sum" };
}

export function checkSteps(what: string, steps: unknown, counts = new Map<string, number>(), depth = 0): Step[] {
  is.checkValue(what, steps, isSteps);
  if (depth > DEEPEST) throw new InputError(`${what.slice(0, 80)}… has steps inside steps more than ${DEEPEST} deep.`);
  counts.set("", (counts.get("") ?? 0) + (steps as unknown[]).length);
  if (counts.get("")! > MOST_STEPS) throw new InputError(`${what} takes the model past ${count(MOST_STEPS, "step")}.`);
  return (steps as unknown[]).flatMap((step, at) => checkStep(`${what}[${at}]`, step, counts, depth));
}

function checkStep(what: string, step: unknown, counts: Map<string, number>, depth: number): Step[] {
  const kind = ["layer", "activation", "pool", "dropout", "residual"].find((key) => is.isRecord(step) && key in step);
  if (!is.isRecord(step) || !kind) {
    throw new InputError(`${what} must have one of layer, activation, pool, dropout and residual.`);
  }
  const rules: Record<string, Record<string, is.Rule>> = {
    layer: { layer: is.either(is.isText, is.isFunction), name: is.isText, options: is.isObject, hops: is.isInteger(0) },
    activation: { activation: is.isOneOf(...Object.keys(ACTIVATIONS)), options: is.isObject },
    pool: {
      pool: is.either(
        isPooling,
        is.rule("an array of those", (list) => isSteps.accepts(list) && is.isArrayOf(isPooling).accepts(list)),
      ),
    },
    dropout: { dropout: is.isNumber(0, 1) },
    residual: { residual: isSteps },
  };
  is.checkOptions(what, step, rules[kind]);
  is.checkValue(`${what}: ${kind}`, step[kind], rules[kind][kind]);
  if (kind === "layer") return checkLayer(what, step as unknown as LayerStep, counts, depth);
  if (kind === "residual") return [{ residual: checkSteps(`${what}.residual`, step.residual, counts, depth + 1) }];
  is.checkOptions(`${what}.options`, step.options ?? {}, { negative_slope: is.isNumber(), alpha: is.isNumber() });
  return [structuredClone(step) as Step];
}

function checkLayer(what: string, step: LayerStep, counts: Map<string, number>, depth: number): Step[] {
  const { layer, options = {} } = step;
  if (typeof layer === "function") return [{ ...step, name: nameOf(step, counts, depth), options: { ...options } }];
  const composite = COMPOSITES.get(layer);
  if (composite)
    return checkSteps(`${what} (${layer})`, composite(`${what} (${layer})`, step.name, options), counts, depth + 1);
  const rules = LAYERS.get(layer)?.rules ?? (Object.hasOwn(SPECIAL_RULES, layer) ? SPECIAL_RULES[layer] : undefined);
  if (!rules) {
    const names = [...LAYERS.keys(), ...COMPOSITES.keys(), ...Object.keys(SPECIAL_RULES)];
    const remedy = is.closest(layer, names)
      ? suggest(layer, names)
      : `write it as a function, or choose from ${names.join(", ")}.`;
    throw new InputError(`${what}: there is no layer ${quote(layer)}; ${remedy}`);
  }
  is.checkOptions(`${what} (${layer})`, options, rules);
  const [name, checked] = [nameOf(step, counts, depth), { ...options }];
  if ("nn" in rules)
    checked.nn = inside(name, checkSteps(`${what}.options.nn`, innerNames(name, options.nn), counts, depth + 1));
  if ("convs" in rules) {
    const convs = Object.entries((options.convs ?? {}) as Record<string, unknown>).map(([type, conv]) => {
      const steps = checkStep(`${what}.options.convs.${type}`, { name: "", ...(conv as object) }, counts, depth + 1);
      if (steps.length === 1 && passesMessages(steps[0])) return [type, steps[0]];
      throw new InputError(`${what}.options.convs.${type} must be one layer that passes messages.`);
    });
    if (convs.length === 0) throw new InputError(`${what}: a HeteroConv needs convs, a layer for each edge type.`);
    checked.convs = Object.fromEntries(convs);
  }
  return [{ layer, name, options: checked }];
}

/** A layer's own name, or else its kind and its number among those of that kind. */
function nameOf({ layer, name }: LayerStep, counts: Map<string, number>, depth: number): string {
  if (name !== undefined && depth > 0) return name;
  const kind = typeof layer === "function" ? "layer" : layer.toLowerCase();
  const stem = /conv|norm|^lin/.exec(kind)?.[0] ?? kind;
  counts.set(stem, (counts.get(stem) ?? 0) + 1);
  return name ?? `${stem}${counts.get(stem)}`;
}

/** Layers without a name are numbered as in a Sequential called `nn`; a lone MLP is `nn` itself. */
function innerNames(parent: string, steps: unknown): unknown {
  if (!Array.isArray(steps)) return steps;
  const nameAt = (at: number): string => (steps.length === 1 && steps[0].layer === "MLP" ? "nn" : `nn.${at}`);
  return steps.map((step, at) =>
    is.isRecord(step) && "layer" in step ? { name: parent ? `${parent}.${nameAt(at)}` : nameAt(at), ...step } : step,
  );
}

/** Names relative to their layer's, after which `to_hetero` puts the relation. */
function inside(parent: string, steps: readonly Step[]): Step[] {
  return steps.map((step) => {
    if ("residual" in step) return { residual: inside(parent, step.residual) };
    return "layer" in step && step.name!.startsWith(`${parent}.`)
      ? { ...step, name: step.name!.slice(parent.length + 1) }
      : step;
  });
}

export function passesMessages(step: Step): boolean {
  if (!("layer" in step)) return false;
  const { layer, hops } = step;
  return typeof layer === "function"
    ? hops !== 0
    : layer === "HeteroConv" || LAYERS.get(layer)?.passesMessages === true;
}

/** Every step, with those inside others. */
export function allSteps(steps: readonly Step[]): Step[] {
  return steps.flatMap((step) => {
    if ("residual" in step) return allSteps(step.residual);
    if (!("layer" in step) || typeof step.layer === "function") return [step];
    const { nn = [], convs = {} } = step.options as { nn?: Step[]; convs?: Record<string, Step> };
    return [step, ...allSteps([...nn, ...Object.values(convs)])];
  });
}

/** A copy of an architecture that later changes to the user's own cannot reach. Functions are kept. */
export function copyOf<Value>(value: Value): Value {
  if (Array.isArray(value)) return value.map(copyOf) as Value;
  return is.isRecord(value) && Object.getPrototypeOf(value) === Object.prototype
    ? (mapValues(value, copyOf) as Value)
    : value;
}
