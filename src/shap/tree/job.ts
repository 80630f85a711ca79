// Lays one job out in a workspace, and moves rows in and results out.
import type { FeatureMatrix } from "../../table/schema.js";
import type { CompiledForest } from "./compile.js";
import { columnsFor, type Shape } from "./costs.js";
import * as L from "./layout.js";
import type { Tile } from "./phase.js";
import type { Plan } from "./plan.js";
import { betaTable, leafWeights } from "./quadrature.js";
import type { Workspace } from "./workspace.js";

export interface JobOptions {
  forest: CompiledForest;
  plan: Plan;
  /** Its `rows` is the most that are in memory at a time. */
  shape: Shape;
  outputs: number;
  threads: number;
  background?: { matrix: FeatureMatrix; weights: Float64Array };
}

/** No tile should keep a thread from hearing an interrupt for longer than this many cycles. */
const MOST_ITEM_COST = 3e8;

const roundUp = (value: number, step: number): number => step * Math.ceil(value / step);

/** Tiles of equal size, and equally many for each thread. Their size changes no result. */
function chooseTileRows({ plan, shape, threads }: JobOptions): number {
  const most = Math.min(L.MOST_TILE_ROWS, Math.max(64, MOST_ITEM_COST / plan.heaviest));
  const tiles = roundUp(Math.ceil(shape.rows / most), threads);
  return Math.min(L.MOST_TILE_ROWS, roundUp(shape.rows / tiles, 8));
}

export class Job {
  readonly address: number;
  /** Two, so that one batch of tables is built while the other is applied. */
  readonly arenas: number[];
  /** One for each thread. */
  readonly scratches: number[];
  /** The numbers from one column of a tile's results to the next, and the columns that each output has. */
  readonly stride: number;
  readonly columns: number;
  readonly #workspace: Workspace;
  readonly #options: JobOptions;
  readonly #tileRows: number;
  readonly #binStride: number;
  readonly #binTileBytes: number;
  readonly #cuts: number[];
  readonly #units: number;
  readonly #slots: { bins: number; results: number }[];

  constructor(workspace: Workspace, options: JobOptions) {
    const { forest, plan, shape, outputs, threads, background } = options;
    [this.#workspace, this.#options] = [workspace, options];
    const fields = new Uint32Array(L.JOB_WORDS);
    this.address = workspace.reserve(fields.byteLength);
    fields[L.JOB_LEAF_WEIGHTS] = workspace.store(leafWeights());
    fields[L.JOB_NODES] = workspace.store(forest.nodes);
    fields[L.JOB_SETS] = workspace.store(forest.sets);
    fields[L.JOB_VALUES] = workspace.store(forest.values);
    this.#cuts = forest.columns.map(({ cuts }) => workspace.store(cuts));
    fields[L.JOB_UNITS] = this.#units = workspace.store(plan.units);
    fields[L.JOB_GROUPS] = workspace.store(plan.groups);
    fields[L.JOB_COLUMN_LISTS] = workspace.store(plan.columnLists);
    fields[L.JOB_RULES] = workspace.store(plan.rules);
    this.scratches = Array.from({ length: threads }, () => workspace.reserve(plan.scratchBytes));
    const arenaBytes = plan.batches.reduce((most, { bytes }) => Math.max(most, bytes), 0);
    this.arenas = [workspace.reserve(arenaBytes), workspace.reserve(arenaBytes)];

    this.#tileRows = chooseTileRows(options);
    const backgroundTileRows = Math.min(
      L.MOST_TILE_ROWS,
      Math.max(this.#tileRows, Math.min(shape.backgroundRows, 2048)),
    );
    // An odd number of cache lines from one column to the next spreads the columns over the cache's sets.
    this.stride = this.#tileRows | 8;
    this.columns = columnsFor(shape.players, shape) + 2;
    fields[L.JOB_BIN_STRIDE] = this.#binStride = 2 * (roundUp(backgroundTileRows, L.ROW_STEP) | L.ROW_STEP);
    fields[L.JOB_BIN_TILE] = this.#binTileBytes = this.#binStride * Math.max(1, forest.columns.length);
    fields[L.JOB_TILE_ROWS] = backgroundTileRows;
    fields[L.JOB_RESULT_STRIDE] = 8 * this.stride;
    fields[L.JOB_RESULT_COLUMNS] = this.columns;
    fields[L.JOB_INTERACTIONS] = +shape.interactions;
    this.#slots = Array.from({ length: Math.ceil(shape.rows / this.#tileRows) }, () => ({
      bins: workspace.reserve(this.#binTileBytes),
      results: workspace.reserve(8 * this.stride * this.columns * outputs),
    }));
    if (background) this.#loadBackground(background, fields);
    workspace.bytes(this.address, fields.byteLength).set(new Uint8Array(fields.buffer));
  }

  #loadBackground({ matrix, weights }: NonNullable<JobOptions["background"]>, fields: Uint32Array): void {
    const tileRows = fields[L.JOB_TILE_ROWS];
    fields[L.JOB_LONGEST] = this.#options.forest.longest;
    fields[L.JOB_BETAS] = this.#workspace.store(betaTable(fields[L.JOB_LONGEST]));
    fields[L.JOB_BACKGROUND_ROWS] = matrix.rowCount;
    fields[L.JOB_BACKGROUND_WEIGHTS] = this.#workspace.store(weights);
    fields[L.JOB_BACKGROUND] = this.#workspace.reserve(this.#binTileBytes * Math.ceil(matrix.rowCount / tileRows));
    for (let first = 0, bins = fields[L.JOB_BACKGROUND]; first < matrix.rowCount; first += tileRows) {
      this.#bin(matrix, first, Math.min(tileRows, matrix.rowCount - first), bins);
      bins += this.#binTileBytes;
    }
  }

  /** Brings in as many rows as fit, from row `start`, with their results at zero. */
  loadRows(matrix: FeatureMatrix, start: number): Tile[] {
    const end = Math.min(matrix.rowCount, start + this.#options.shape.rows);
    return this.#slots.slice(0, Math.ceil((end - start) / this.#tileRows)).map((slot, i) => {
      const first = start + i * this.#tileRows;
      const tile = { ...slot, first, rows: Math.min(this.#tileRows, end - first) };
      this.#bin(matrix, first, tile.rows, tile.bins);
      this.resultsOf(tile).fill(0);
      return tile;
    });
  }

  #bin(matrix: FeatureMatrix, first: number, rows: number, bins: number): void {
    const [scratch] = this.scratches;
    const values = this.#workspace.floats(scratch, rows);
    this.#options.forest.columns.forEach(({ feature, cuts }, column) => {
      values.set(matrix.columns[feature].subarray(first, first + rows));
      this.#workspace.kernels.binValues(
        scratch,
        rows,
        this.#cuts[column],
        cuts.length,
        bins + column * this.#binStride,
      );
    });
  }

  /** [output][column][row]. */
  resultsOf(tile: Tile): Float64Array {
    return this.#workspace.floats(tile.results, this.stride * this.columns * this.#options.outputs);
  }

  /** The expected value of the trees' sum, for each output. Known once every group has been built. */
  means(): Float64Array {
    const { forest, plan, outputs } = this.#options;
    const units = this.#workspace.floats(this.#units, plan.units.length / 2);
    const means = new Float64Array(outputs);
    forest.terms.forEach(
      ({ output }, i) => (means[output] += units[(plan.meanUnits[i] * L.UNIT_WORDS + L.UNIT_MEAN) / 2]),
    );
    return means;
  }
}
