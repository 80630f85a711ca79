// A model's weights by their PyTorch names. Layers ask for them as they run, so one piece of code loads and creates.
import { InputError, quote } from "../core/errors.js";
import { checkLimit, DEFAULT_LIMITS, type Limits } from "../core/limits.js";
import { closest, either, isBoolean, isNumber, isRecord, rule, type Rules } from "../core/options.js";
import type { Random } from "../core/random.js";
import { constant, sizeOf, type Matrix, type Tensor } from "../tensors/index.js";

export interface WeightOptions {
  /** How a new model fills it: with one number, or uniformly within ± a bound. Default: Glorot's bound. */
  initial?: number | { bound: number };
  /** Default true. */
  trainable?: boolean;
}

export const WEIGHT_RULES: Rules<WeightOptions> = {
  initial: either(
    isNumber(),
    rule("{ bound }", (value) => isRecord(value) && typeof value.bound === "number"),
  ),
  trainable: isBoolean,
};

export function describeShape(shape: readonly number[]): string {
  return `[${shape.map((length) => (length < 0 ? "any" : length)).join(", ")}]`;
}

export class Weights {
  /** The keys that have been asked for, and whether training may change each. */
  readonly asked = new Map<string, boolean>();

  readonly ties = new Map<string, string>();

  constructor(
    /** Starts a message: the file, or the function that made the model. */
    readonly source: string,
    readonly entries: Map<string, Matrix>,
    /** While a model is being created, what its missing weights are drawn from. */
    readonly random?: Random,
    private readonly limits: Limits = DEFAULT_LIMITS,
  ) {}

  /** A length of -1 in `shape` fits any. */
  matrix(key: string, shape: readonly number[], { initial, trainable = true }: WeightOptions = {}): Matrix {
    const found = this.entries.get(key) ?? this.#create(key, shape, initial);
    const fits =
      found.shape.length === shape.length && shape.every((length, i) => length < 0 || length === found.shape[i]);
    if (!fits) throw this.misfit(key, shape);
    this.asked.set(key, trainable);
    return found;
  }

  tensor(key: string, shape: readonly number[], options?: WeightOptions): Tensor {
    const { values, shape: found } = this.matrix(key, shape, options);
    return constant(values, found);
  }

  /** The same values in arrays of their own, with nothing more to be created. */
  copy(source: string): Weights {
    const kept = [...this.entries].filter(([key]) => !this.ties.has(key));
    const copy = new Weights(
      source,
      new Map(kept.map(([key, { values, shape }]) => [key, { values: values.slice(), shape }])),
    );
    for (const [key, original] of this.ties) copy.tie(key, original);
    return copy;
  }

  /** Records that `key` holds the same weight as `original`, as PyTorch stores a shared one under both names. */
  tie(key: string, original: string): void {
    this.ties.set(key, original);
  }

  misfit(key: string, shape: readonly number[]): InputError {
    const [found, wanted] = [this.entries.get(key)!.shape, shape].map(describeShape);
    return new InputError(
      `${this.source}: ${quoteKey(key)} has shape ${found}, but the architecture needs ${wanted}; check the layer's widths and options.`,
    );
  }

  #create(key: string, shape: readonly number[], initial: WeightOptions["initial"]): Matrix {
    const { random } = this;
    if (!random) {
      const guess = closest(
        key,
        [...this.entries.keys()].filter((other) => !this.asked.has(other)),
      );
      const remedy = guess ? `the nearest key is ${quoteKey(guess)}, so check` : "check";
      throw new InputError(
        `${this.source}: the architecture needs ${quoteKey(key)} of shape ${describeShape(shape)}, which is not there; ${remedy} the layer's name and options.`,
      );
    }
    if (shape.some((length) => length < 0)) {
      throw new InputError(`${this.source}: the width of ${quoteKey(key)} is unknown; give its layer out_channels.`);
    }
    const total = [...this.entries.values()].reduce((sum, { values }) => sum + values.length, sizeOf(shape));
    checkLimit(this.limits, "networkWeights", total, `${this.source}: the model, as far as ${quoteKey(key)},`);
    const values = new Float32Array(sizeOf(shape));
    if (typeof initial === "number") values.fill(initial);
    else {
      const bound = initial?.bound ?? Math.sqrt(6 / ((shape.at(-1) ?? 1) + (shape.at(-2) ?? 1)));
      for (let i = 0; i < values.length; i++) values[i] = bound * (2 * random() - 1);
    }
    const made = { values, shape: [...shape] };
    this.entries.set(key, made);
    return made;
  }
}

/** Keys of heterogeneous models are long, and it is their ends that differ. */
export function quoteKey(key: string): string {
  return key.length <= 200 ? JSON.stringify(key) : quote(key);
}

export function joinKey(...parts: string[]): string {
  return parts.filter(Boolean).join(".");
}
