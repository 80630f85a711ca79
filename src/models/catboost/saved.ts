// A CatBoost model as both of its formats describe it.
import type { InputError } from "../../core/errors.js";
import type { Field } from "../read/field.js";
import { damaged, refusal, type ModelFile } from "../read/file.js";

export interface SavedFeature {
  name: string;
  /** Its place among all the features. CatBoost also numbers each kind apart. */
  column: number;
}

export interface FloatFeature extends SavedFeature {
  borders: ArrayLike<number>;
  /** Whether a missing value counts as above every border. */
  missingHigh: boolean;
}

export interface LabelFeature extends SavedFeature {
  /** The hashes of the labels that splits ask about one at a time. */
  oneHot: ArrayLike<number>;
}

/** What a counter is keyed by: whole labels, then answers to questions. Features are numbered within their kind. */
export interface Combination {
  labels: number[];
  above: { feature: number; border: number }[];
  equal: { feature: number; hash: number }[];
}

export const COUNTER_KINDS: readonly string[] = [
  "Borders",
  "Buckets",
  "BinarizedTargetMeanValue",
  "FloatTargetMeanValue",
  "Counter",
  "FeatureFreq",
];

/** Counts from training, by the hash of a combination's values. */
export interface CountTable {
  keys: BigUint64Array;
  /** [key][width]: a count for each class, a sum and a count, or one count. */
  counts: Float64Array;
  width: number;
  /** What a frequency is a share of. */
  denominator: number;
}

/** Marks an empty slot among a table's keys. */
export const NO_KEY: bigint = 2n ** 64n - 1n;

/** A target statistic (CTR): a number that CatBoost works out from labels, and then splits on. */
export interface Counter {
  kind: string;
  combination: Combination;
  table: CountTable;
  targetBorder: number;
  priorNumerator: number;
  priorDenominator: number;
  shift: number;
  scale: number;
  borders: ArrayLike<number>;
}

export interface SavedTree {
  /** Nodes are numbered below this, and the root is 0. */
  size: number;
  /** `question` counts through float borders, one-hot labels and counter borders. Undefined at a leaf. */
  split(node: number): { question: number; no: number; yes: number } | undefined;
  value(leaf: number, output: number): number;
  /** NaN where the file has none. */
  weight(leaf: number): number;
}

export interface SavedModel {
  floats: FloatFeature[];
  labelled: LabelFeature[];
  counters: Counter[];
  trees: SavedTree[];
  outputs: number;
  scale: number;
  bias: ArrayLike<number>;
  /** The training parameters, class names and so on. */
  details: Field;
}

/** Every level asks one question. The first sets the lowest bit of a leaf's number, and so the last is the root. */
export function symmetricTree(
  questions: ArrayLike<number>,
  values: ArrayLike<number>,
  weights: ArrayLike<number>,
  outputs: number,
): SavedTree {
  const splits = 2 ** questions.length - 1;
  return {
    size: 2 * splits + 1,
    split(node) {
      const depth = 31 - Math.clz32(node + 1);
      return node < splits
        ? { question: questions[questions.length - 1 - depth], no: 2 * node + 1, yes: 2 * node + 2 }
        : undefined;
    },
    value: (leaf, k) => values[(leaf - splits) * outputs + k],
    weight: (leaf) => weights[leaf - splits] ?? NaN,
  };
}

export function unreadFeatures(file: ModelFile): InputError {
  const remedy = "turn them into numeric columns and train again, or wrap the model's predictions with modelFrom";
  return refusal(file, "the CatBoost model has text or embedding features, which are not read", remedy);
}

export function missingCounts(file: ModelFile): InputError {
  return damaged(file, "a table of category counts is missing");
}
