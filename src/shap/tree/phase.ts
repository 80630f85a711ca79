// One phase of a job, as each thread runs it: apply one batch of tables to every tile of rows, and build the next batch.
import { instantiate, type WasmMemory, type WasmModule } from "../../core/wasm.js";
import * as L from "./layout.js";

export interface Kernels {
  begin(job: number, scratch: number): void;
  binValues(values: number, rows: number, cuts: number, cutCount: number, bins: number): void;
  build(group: number, arena: number): void;
  apply(group: number, arena: number, bins: number, rows: number, results: number): void;
}

/** A run of groups, and the arena that holds their tables. */
export interface Stretch {
  first: number;
  end: number;
  arena: number;
}

export interface Tile {
  bins: number;
  results: number;
  /** Its first row in the table, and how many it holds. */
  first: number;
  rows: number;
}

export interface Phase {
  job: number;
  tiles: Tile[];
  apply: Stretch;
  build: Stretch;
}

export interface PhaseMessage {
  module: WasmModule;
  memory: WasmMemory;
  scratch: number;
  phase: Phase;
}

export function itemCounter(memory: WasmMemory, job: number): Int32Array {
  return new Int32Array(memory.buffer, job + 4 * L.JOB_NEXT_ITEM, 1);
}

/**
 * Takes the phase's next item and does it, or returns false if none is left. Tiles come first, so that the many small
 * builds fill the time in which threads would wait for the last tile.
 */
export function doNextItem(kernels: Kernels, counter: Int32Array, { tiles, apply, build }: Phase): boolean {
  const item = Atomics.add(counter, 0, 1);
  if (item < tiles.length) {
    const { bins, rows, results } = tiles[item];
    for (let group = apply.first; group < apply.end; group++) kernels.apply(group, apply.arena, bins, rows, results);
    return true;
  }
  const group = build.first + item - tiles.length;
  if (group < build.end) kernels.build(group, build.arena);
  return group < build.end;
}

/** A worker's share of a phase. */
export function helpWithPhase({ module, memory, scratch, phase }: PhaseMessage): void {
  const [kernels, counter] = [instantiate<Kernels>(module, memory), itemCounter(memory, phase.job)];
  kernels.begin(phase.job, scratch);
  while (doNextItem(kernels, counter, phase));
}
