// Turns a forest into the list of work that the kernels follow. The list fixes the order of every sum.
import type { CompiledForest, Term } from "./compile.js";
import * as cost from "./costs.js";
import { blockBits, cutTree, measureTree, type TreeSize } from "./cut.js";
import { groupBlocks, type BlockGroup, type Unit } from "./groups.js";
import * as L from "./layout.js";
import { pointsFor, walkRule } from "./quadrature.js";

/** Groups whose tables are in memory at the same time. */
export interface Batch {
  first: number;
  end: number;
  bytes: number;
  buildCost: number;
  rowCost: number;
}

export interface Plan {
  units: Int32Array;
  groups: Int32Array;
  columnLists: Int32Array;
  rules: Float64Array;
  batches: Batch[];
  /** The unit that finds each term's mean. */
  meanUnits: number[];
  scratchBytes: number;
  /** The most cycles that one group takes for one row. */
  heaviest: number;
}

/** Tables are read again for each tile of rows, so a batch of them should stay in the last-level cache. */
const BATCH_BYTES = 2 ** 22;
/** Progress and interrupts are heard between batches, so one should not take long. */
const BATCH_ROW_COST = 40_000;
const BATCH_BUILD_COST = 3e8;

const latest = new WeakMap<CompiledForest, { key: string; plan: Plan }>();

export function planWork(forest: CompiledForest, shape: cost.Shape): Plan {
  const key = JSON.stringify(shape);
  if (latest.get(forest)?.key !== key) latest.set(forest, { key, plan: new Planner(forest, shape).finish() });
  return latest.get(forest)!.plan;
}

class Planner {
  readonly #nodes: Int32Array;
  readonly #shape: cost.Shape;
  readonly #units: number[] = [];
  readonly #groups: number[] = [];
  readonly #columnLists: number[] = [];
  readonly #rules: number[] = [];
  readonly #ruleAt = new Map<number, number>();
  readonly #batches: Batch[] = [];
  readonly #meanUnits: number[] = [];
  #scratchBytes = cost.BLOCK_SCRATCH_BYTES;
  #heaviest = 0;

  constructor({ nodes, terms }: CompiledForest, shape: cost.Shape) {
    this.#nodes = nodes;
    this.#shape = shape;
    let blocks: Unit[] = [];
    terms.forEach((term, i) => {
      const size = measureTree(nodes, term);
      for (const piece of cutTree(nodes, term, size, shape)) {
        const unit = { ...piece, values: term.values };
        if (unit.kind === L.KIND_BLOCKS) blocks.push(unit);
        else if (unit.kind === L.KIND_WALK) this.#addWalk(unit, term.output, size);
        else this.#addPairs(unit, term.output);
      }
      // A walk reads the nodes in order, which brings them into the cache far sooner than a descent's jumps would.
      this.#addPrediction(term, size);
      if (terms[i + 1]?.output === term.output && blocks.length < 1024) return;
      for (const group of groupBlocks(nodes, blocks, shape)) this.#addBlocks(group, term.output);
      blocks = [];
    });
  }

  finish(): Plan {
    return {
      units: Int32Array.from(this.#units),
      groups: Int32Array.from(this.#groups),
      columnLists: Int32Array.from(this.#columnLists),
      rules: Float64Array.from(this.#rules),
      batches: this.#batches,
      meanUnits: this.#meanUnits,
      scratchBytes: this.#scratchBytes,
      heaviest: this.#heaviest,
    };
  }

  #addPrediction({ root, end, values, output }: Term, { depth }: TreeSize): void {
    const rowCost = cost.descentCost(depth);
    const buildCost = this.#shape.backgroundRows * rowCost + 10 * (end - root);
    const unit = { kind: L.KIND_PREDICT, node: root, end, values, buildCost, rowCost };
    this.#openGroup([unit], output, 0);
    this.#meanUnits.push(this.#units.length / L.UNIT_WORDS);
    this.#addUnit(unit, 0);
  }

  #addWalk(unit: Unit, output: number, { depth, longest }: TreeSize): void {
    const points = pointsFor(longest);
    if (!this.#ruleAt.has(points)) {
      this.#ruleAt.set(points, 8 * this.#rules.length);
      this.#rules.push(...walkRule(points));
    }
    this.#scratchBytes = Math.max(this.#scratchBytes, cost.walkScratchBytes(depth, points));
    this.#openGroup([unit], output, 0);
    this.#addUnit(unit, this.#ruleAt.get(points)!, points, cost.walkRows(depth, points));
  }

  #addPairs(unit: Unit, output: number): void {
    const distinct = this.#nodes[unit.node * L.NODE_WORDS + L.NODE_DISTINCT];
    this.#scratchBytes = Math.max(this.#scratchBytes, cost.pairScratchBytes(distinct, this.#shape));
    this.#addUnit(unit, this.#openGroup([unit], output, cost.pairBytes(distinct, this.#shape)));
  }

  #addBlocks({ units, columns, entries }: BlockGroup, output: number): void {
    // Columns are added in pairs; an odd one is paired with the spare column, which follows the real ones.
    if (columns.length & 1) columns.push(cost.columnsFor(this.#shape.players, this.#shape));
    let table = this.#openGroup(units, output, 8 * entries * columns.length, columns);
    for (const unit of units) {
      const bits = blockBits(this.#nodes, unit.node, unit.end);
      this.#addUnit(unit, table, bits);
      table += (8 * columns.length) << bits;
    }
  }

  /** Starts a group of the units that are added next, and returns the offset of its `bytes` in the arena. */
  #openGroup(units: Unit[], output: number, bytes: number, columns: number[] = []): number {
    const index = this.#groups.length / L.GROUP_WORDS;
    let batch = this.#batches.at(-1);
    if (!batch || batch.bytes > BATCH_BYTES || batch.rowCost > BATCH_ROW_COST || batch.buildCost > BATCH_BUILD_COST) {
      this.#batches.push((batch = { first: index, end: index, bytes: 0, buildCost: 0, rowCost: 0 }));
    }
    const offset = batch.bytes;
    batch.end++;
    batch.bytes += 64 * Math.ceil(bytes / 64);
    for (const { buildCost, rowCost } of units) {
      batch.buildCost += buildCost;
      batch.rowCost += rowCost;
      this.#heaviest = Math.max(this.#heaviest, rowCost);
    }
    const firstUnit = this.#units.length / L.UNIT_WORDS;
    this.#groups.push(units[0].kind, output, firstUnit, units.length, this.#columnLists.length, columns.length);
    this.#columnLists.push(...columns);
    return offset;
  }

  #addUnit({ node, end, values }: Unit, data: number, size = 0, rows = 0): void {
    this.#units.push(node, end, values, data, size, rows, 0, 0);
  }
}
