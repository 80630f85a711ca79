// What each kind of unit costs in time and memory. Times are rough processor cycles, fitted to the benchmark's
// workloads; they choose between algorithms that give the same values, so an error here costs only speed.
import * as L from "./layout.js";

/** The sizes that a plan depends on. Threads are not among them, so that any number gives the same bits. */
export interface Shape {
  rows: number;
  backgroundRows: number;
  players: number;
  interactions: boolean;
}

export const CYCLES_A_SECOND = 3e9;
export const MOST_TABLE_BYTES: number = 2 ** 24;
/** A group's tables should fit in the second-level cache. */
export const MOST_GROUP_BYTES: number = 2 ** 18;

/** Testing one condition on one row. */
const TEST = 0.22;

/** The result columns that `players` players fill. */
export function columnsFor(players: number, { interactions }: Shape): number {
  return interactions ? (players * (players + 1)) / 2 : players;
}

/** For one row: adding the entries of a group of blocks, `width` columns each, which have `entries` in all. */
export function lookupCost(blocks: number, entries: number, width: number): number {
  const cacheMisses = Math.min(blocks, entries / L.MOST_TILE_ROWS) * width;
  return blocks * (1 + 0.35 * width) + 0.6 * width + cacheMisses;
}

/** For one row: finding its index in a block, or its pattern on a path. */
export function indexCost(conditions: number): number {
  return 0.3 + TEST * conditions;
}

/** Integrating one leaf for every set of its `distinct` features. */
export function leafCost(distinct: number, { backgroundRows, interactions }: Shape): number {
  const pairs = Math.ceil(distinct / 4);
  const sums = backgroundRows > 0 ? pairs * (2 + 0.7 * distinct) : 2 * pairs;
  return 200 + 2 ** distinct * (sums + (interactions ? 5 : 2) * (3 + pairs));
}

/** Filling a block's table from leaves that fill `leafColumns` columns in all, and counting the background into it. */
export function fillCost(
  entries: number,
  leaves: number,
  leafColumns: number,
  conditions: number,
  shape: Shape,
): number {
  const background =
    shape.backgroundRows > 0 ? shape.backgroundRows * (3 + indexCost(conditions)) + 4 * entries * leaves : 0;
  return 300 + entries * (2 * leaves + 2.2 * leafColumns) + background;
}

/** For one row: walking a tree of `nodes` nodes, whose depths add up to `depthSum`. */
export function walkCost(nodes: number, depthSum: number, points: number, shape: Shape): number {
  const setup = (40 + 12 * points) / Math.min(shape.rows, 64);
  return nodes * (5 + 1.6 * points + setup) + (shape.interactions ? depthSum * (5 + points) : 0);
}

/** Collecting the background's patterns at a leaf. */
export function collectCost(depth: number, { backgroundRows }: Shape): number {
  return 200 + backgroundRows * (25 + indexCost(depth));
}

/** For one row: meeting the background's patterns at a leaf. */
export function meetCost(distinct: number, depth: number, shape: Shape): number {
  const references = Math.min(shape.backgroundRows, 2 ** distinct);
  const unlike = Math.min(1, 2 ** distinct / Math.min(shape.rows, L.MOST_TILE_ROWS));
  const columns = columnsFor(distinct, shape);
  const meeting = references * (distinct / 64 + 0.8 ** distinct * (30 + 3 * columns));
  return 25 + indexCost(depth) + 2 * columns + unlike * meeting;
}

/** For one row: descending a tree to a leaf. */
export function descentCost(depth: number): number {
  return 2 + 4 * depth;
}

/** The scratch memory of tables.as.ts and lookup.as.ts. Pages that small blocks never touch take no real memory. */
export const BLOCK_SCRATCH_BYTES: number = 2 ** 14 + 2 ** L.MOST_BITS * (2 + 8 + 8 + 5 * 8 + L.WEIGHT_BYTES);

/** The rows that a walk takes at a time: fewer for a very deep tree, whose frames would outgrow any cache. */
export function walkRows(depth: number, points: number): number {
  return Math.max(1, Math.min(64, Math.floor(2 ** 18 / (depth * points))));
}

export function walkScratchBytes(depth: number, points: number): number {
  return (depth + 1) * (16 + 128 + 8 * points * (6 + 2 * walkRows(depth, points)));
}

const patternBytes = (distinct: number): number => 2 * Math.ceil(distinct / 16);

export function pairBytes(distinct: number, { backgroundRows }: Shape): number {
  const most = Math.min(backgroundRows, 2 ** distinct);
  return 16 + distinct * 16 * Math.ceil(most / 128) + most * (8 + patternBytes(distinct));
}

export function pairScratchBytes(distinct: number, { backgroundRows, interactions }: Shape): number {
  const most = Math.max(L.MOST_TILE_ROWS, Math.min(backgroundRows, 2 ** distinct));
  const credits = 8 * distinct * (interactions ? distinct + 1 : 1);
  return 16 * distinct + credits + L.MOST_TILE_ROWS * (8 + 2 * patternBytes(distinct)) + 16 * most;
}
