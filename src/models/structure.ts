// What a model may reveal of its insides, so that it can be explained exactly without trying every coalition.
import type { FeatureMatrix } from "../table/schema.js";
import type { Link } from "./link.js";
import type { Tree } from "./tree.js";

interface Sum {
  /** Added to each output. */
  intercept: Float64Array;
  /** What turns the sum into the model's raw outputs. Absent where the sum is the raw output. */
  link?: Link;
  /** Turns the model's matrix into the numbers that the sum reads, feature for feature: labels into hashes, say. */
  recode?(matrix: FeatureMatrix): FeatureMatrix;
}

export interface TreeSum extends Sum {
  kind: "trees";
  trees: readonly Tree[];
  /** What the trees' cover counts, such as "training rows". */
  coverMeaning?: string;
}

/** A function of a few features. */
export interface Part {
  features: readonly number[];
  /** Adds its outputs to `sums`, as [row][output]. Only the columns of `features` are filled in. */
  addTo(sums: Float64Array, matrix: FeatureMatrix): void;
}

/** A sum of parts. A linear model, with any preprocessing by column, is the case of one feature to a part. */
export interface PartSum extends Sum {
  kind: "parts";
  parts: readonly Part[];
}

export type Structure = TreeSum | PartSum;
