// What every method takes, and what it gives.
import type { Limits } from "../core/limits.js";
import type { FeatureMatrix } from "../table/schema.js";
import type { Census } from "./coalitions/estimate.js";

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

/** What a method decides from the rows. Their count apart, it is all that a share of them needs for the same bits. */
export interface Settled {
  census?: Census;
  byParts?: boolean;
}

/** The larger problem that a problem is a share of. */
export interface Whole extends Settled {
  rowCount: number;
  /** The place in it of the share's first row. */
  firstRow: number;
}

export interface Problem {
  rows: FeatureMatrix;
  background: Background | undefined;
  players: Players;
  threads: number;
  seed: number;
  budget: number | undefined;
  /** The place of the first row in the whole table, when the rows come a piece at a time. */
  rowOffset: number;
  limits: Limits;
  whole?: Whole;
}

/** Rough seconds on one thread: for all the rows, and for what comes before any number of them. */
export interface Cost {
  seconds: number;
  setupSeconds: number;
}

export interface Attribution {
  /** [row][player][output]. */
  values: Float64Array;
  base: Float64Array;
  exact: boolean;
  standardErrors?: Float64Array;
  /** The budget that was used, by a method that has one. */
  budget?: number;
  notes?: string[];
  additivityError: number;
}

export function recodeProblem(problem: Problem, recode: (matrix: FeatureMatrix) => FeatureMatrix): Problem {
  const { rows, background } = problem;
  return {
    ...problem,
    rows: recode(rows),
    background: background && { ...background, matrix: recode(background.matrix) },
  };
}
