// What every method takes, and what it gives.
import type { FeatureMatrix } from "../table/schema.js";

/** Who shares the prediction: single features, or groups of them. */
export interface Players {
  names: string[];
  /** Each player's features. */
  members: number[][];
  /** Each feature's player. */
  playerOf: Int32Array;
}

export interface Background {
  matrix: FeatureMatrix;
  /** One for each row. They add up to 1. */
  weights: Float64Array;
}

export interface Problem {
  rows: FeatureMatrix;
  background: Background | undefined;
  players: Players;
  threads: number;
  seed: number;
}

export interface Attribution {
  /** [row][player][output]. */
  values: Float64Array;
  base: Float64Array;
  standardErrors?: Float64Array;
  additivityError: number;
}
