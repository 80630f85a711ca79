// A job's phases, as each thread runs them. A phase applies one batch of tables to every tile of rows, and builds the
// next batch. Threads take items from one shared counter, and wait for each other only between phases.
import { instantiate, type WasmMemory, type WasmModule } from "../../core/wasm.js";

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
  tiles: Tile[];
  apply: Stretch;
  build: Stretch;
}

export interface Shift {
  job: number;
  scratch: number;
  phases: Phase[];
  /** In shared memory; see below. */
  counters: Int32Array;
}

/** The items that threads have taken, those that they have finished, and whether to stop. */
const [TAKEN, FINISHED, STOPPED] = [0, 1, 2];

/** A thread that sleeps is often woken on the other's core, where the two then take turns, so short waits spin. */
const SPIN_MS = 5;
const SLEEP_MS = 10;

export function createCounters(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(12));
}

export function stopThreads(counters: Int32Array): void {
  Atomics.store(counters, STOPPED, 1);
}

/**
 * Does items until none is left, and yields the current phase between them. Tiles come first in a phase, so that the
 * many small builds fill the time in which threads would wait for the last tile.
 */
export function* workShift(kernels: Kernels, { job, scratch, phases, counters }: Shift): Generator<number> {
  kernels.begin(job, scratch);
  let item = Atomics.add(counters, TAKEN, 1);
  let start = 0;
  for (const [index, { tiles, apply, build }] of phases.entries()) {
    while (!haveFinished(counters, start)) yield index;
    const end = start + tiles.length + build.end - build.first;
    for (; item < end && !Atomics.load(counters, STOPPED); item = Atomics.add(counters, TAKEN, 1)) {
      if (item - start < tiles.length) applyToTile(kernels, apply, tiles[item - start]);
      else kernels.build(build.first + item - start - tiles.length, build.arena);
      if (Atomics.add(counters, FINISHED, 1) + 1 === end) Atomics.notify(counters, FINISHED);
      yield index;
    }
    start = end;
  }
}

export function applyToTile(kernels: Kernels, { first, end, arena }: Stretch, { bins, rows, results }: Tile): void {
  for (let group = first; group < end; group++) kernels.apply(group, arena, bins, rows, results);
}

/** Waits a little for `items` items to be finished, or for the job to be stopped. */
function haveFinished(counters: Int32Array, items: number): boolean {
  const isOver = (): boolean => Atomics.load(counters, FINISHED) >= items || Atomics.load(counters, STOPPED) === 1;
  for (const until = performance.now() + SPIN_MS; performance.now() < until;) if (isOver()) return true;
  const finished = Atomics.load(counters, FINISHED);
  if (finished < items) Atomics.wait(counters, FINISHED, finished, SLEEP_MS);
  return isOver();
}

export function workInWorker({ module, memory, ...shift }: Shift & { module: WasmModule; memory: WasmMemory }): void {
  const steps = workShift(instantiate<Kernels>(module, memory), shift);
  while (!steps.next().done);
}
