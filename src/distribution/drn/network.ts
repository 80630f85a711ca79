// The network of a DRN, as in Avanzi, Dong, Laub and Wong, "Distributional Refinement Network" (2024).
import type { Feature } from "../terms.js";

/** x · weightᵀ + bias. */
export interface Dense {
  /** [output][input]. */
  weight: Float64Array;
  bias: Float64Array;
}

/** One layer, h = act(a(h)); or a residual pair, h = act(h + b(act(a(h)))). */
export type Block<Layer = Dense> = [Layer] | [Layer, Layer];

export interface Network {
  /** The columns whose terms it reads. */
  features: Feature[];
  cutpoints: number[];
  hidden: Block[];
  /** Gives each bin's log adjustment. */
  output: Dense;
}

/** The activation is a leaky ReLU of this slope. */
export const LEAK = 0.01;

/** A bin's baseline mass counts as at least this, since a network cannot scale up nothing. */
export const LEAST_MASS = 1e-10;

export function layersOf<Layer>({ hidden, output }: { hidden: Block<Layer>[]; output: Layer }): Layer[] {
  return [...hidden.flat(), output] as Layer[];
}

/** How training went. */
export interface DrnHistory {
  /** The loss that was minimised. */
  lossName: "jbce" | "nll";
  /** The seed that was used. */
  seed: number;
  /** The rows that moved the weights. */
  trainingRows: number;
  /** The rows that chose the epoch. */
  validationRows: number;
  /** [epoch]: the mean over its batches, with the penalties. */
  loss: number[];
  /** [epoch]: without them. Empty without validation rows. */
  validationLoss: number[];
  /** The epoch whose weights were kept, counted from 1. */
  bestEpoch: number;
  /** What the user should know, one sentence each. */
  notes: string[];
}
