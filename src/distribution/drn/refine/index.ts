// Lays a DRN out for the loops in index.as.ts, and runs blocks of rows through them.
import { LimitError } from "../../../core/errors.js";
import { createMemory, instantiate, loadWasm, MOST_PAGES, PAGE_BYTES, type WasmMemory } from "../../../core/wasm.js";
import type { Law } from "../../families.js";
import { termCount, writeTerms } from "../../terms.js";
import { layersOf, LEAK, LEAST_MASS, type Dense, type Network } from "../network.js";
import { recordLength } from "../refined.js";
import { tabulateTails, type Tails } from "./tails.js";

/** Rows taken together, few enough that their activations stay in the processor's cache. A multiple of four. */
const BLOCK = 32;

/**
 * Memory holds the image (the table of tails, the cutpoints on the link's scale, and each layer's weights), and then a
 * block's predictors, one row's tails, the block's records, and three sets of activations. Places count float64s.
 */
export interface Packed {
  image: Float64Array;
  tails: Tails;
  cutpoints: readonly number[];
  network?: Network;
  /** Where each layer's weights start. */
  layers: number[];
  /** The most terms, units or bins that a row has in any layer. */
  widest: number;
}

interface Machine {
  memory: WasmMemory;
  kernels: Record<"dense" | "baselines" | "adjust", (...values: number[]) => void>;
  /** The model whose image is in memory. */
  holds?: WeakRef<Packed>;
}

/** One for each thread. No run is interrupted by another. */
let machine: Machine | undefined;

const inFours = (size: number): number => 4 * Math.ceil(size / 4);

function packLayer({ weight, bias }: Dense): Float64Array {
  const inputs = weight.length / bias.length;
  const packed = new Float64Array(inFours(bias.length) * (inputs + 1));
  bias.forEach((value, output) => {
    const at = (output - (output % 4)) * (inputs + 1) + (output % 4);
    packed[at] = value;
    for (let input = 0; input < inputs; input++) packed[at + 4 * (input + 1)] = weight[output * inputs + input];
  });
  return packed;
}

function pack(law: Law, cutpoints: readonly number[], network?: Network): Packed {
  const [tails, dense] = [tabulateTails(law), network ? layersOf(network) : []];
  const linked = Float64Array.from(cutpoints, (cut) => (law.family === "gamma" ? Math.log(cut) : cut));
  const pieces = [tails.coefficients, linked, ...dense.map(packLayer)];
  const image = new Float64Array(pieces.reduce((sum, { length }) => sum + inFours(length), 0));
  let free = 0;
  const starts = pieces.map(
    (piece) => (image.set(piece, free), (free += inFours(piece.length)) - inFours(piece.length)),
  );
  const widest = inFours(Math.max(termCount(network?.features ?? []), ...dense.map(({ bias }) => bias.length)));
  return { image, tails, cutpoints, network, layers: starts.slice(2), widest };
}

export const packNetwork = (law: Law, network: Network): Packed => pack(law, network.cutpoints, network);

/** With no network, a record has the baseline's own masses, and of its CDF only the first value. */
export const packBaseline = (law: Law, cutpoints: readonly number[]): Packed => pack(law, cutpoints);

function prepare(packed: Packed, bytes: number): Machine {
  if (bytes >= MOST_PAGES * PAGE_BYTES)
    throw new LimitError("The network needs more than 4 GB to run; use a smaller one.");
  if (!machine) {
    const memory = createMemory();
    machine = { memory, kernels: instantiate(loadWasm("refine"), memory) };
  }
  const { memory } = machine;
  if (bytes > memory.buffer.byteLength) memory.grow(Math.ceil((bytes - memory.buffer.byteLength) / PAGE_BYTES));
  if (machine.holds?.deref() !== packed) {
    new Float64Array(memory.buffer).set(packed.image);
    machine.holds = new WeakRef(packed);
  }
  return machine;
}

/** Runs the terms at `buffers[0]` through the layers, and gives the place of the log adjustments. */
function forward({ kernels }: Machine, { network, layers }: Packed, buffers: number[], rows: number): number {
  const spare = buffers[2];
  let [from, to] = buffers;
  let [stride, next] = [termCount(network!.features), 0];
  const apply = ({ weight, bias }: Dense, source: number, target: number, residual: number, leak: number): void => {
    const [inputs, outputs] = [weight.length / bias.length, inFours(bias.length)];
    kernels.dense(8 * source, 8 * stride, inputs, 8 * layers[next++], 8 * target, outputs, rows, 8 * residual, leak);
    stride = outputs;
  };
  for (const [first, second] of network!.hidden) {
    apply(first, from, second ? spare : to, 0, LEAK);
    if (second) apply(second, spare, to, from, LEAK);
    [from, to] = [to, from];
  }
  apply(network!.output, from, to, 0, 1);
  return to;
}

/**
 * Hands `hear` the records of each block of rows, which the next block overwrites. `columns` are the network's
 * features. A row's numbers do not depend on the rows beside it.
 */
export function refine(
  packed: Packed,
  predictors: Float64Array,
  columns: readonly Float64Array[],
  hear: (records: Float64Array, first: number, rows: number) => void,
): void {
  const { image, tails, cutpoints, network, widest } = packed;
  const [bins, length] = [cutpoints.length - 1, recordLength(cutpoints)];
  const scratch = image.length + BLOCK;
  const records = scratch + inFours(cutpoints.length);
  const buffers = [0, 1, 2].map((i) => records + BLOCK * (length + i * widest));
  const running = prepare(packed, 8 * (buffers[2] + BLOCK * widest));
  const heap = new Float64Array(running.memory.buffer);
  const table = [0, tails.density, tails.cellsBelow, tails.cellsAbove, tails.slope];
  const everyRow = new Int32Array(predictors.length).map((_, row) => row);
  for (let first = 0; first < predictors.length; first += BLOCK) {
    const rows = Math.min(BLOCK, predictors.length - first);
    heap.set(predictors.subarray(first, first + rows), image.length);
    running.kernels.baselines(
      8 * image.length,
      rows,
      8 * records,
      tails.coefficients.byteLength,
      bins,
      8 * scratch,
      ...table,
    );
    if (network) {
      writeTerms(heap, buffers[0], network.features, columns, everyRow.subarray(first, first + rows));
      const adjustments = forward(running, packed, buffers, rows);
      running.kernels.adjust(8 * adjustments, 8 * inFours(bins), rows, 8 * records, bins, LEAST_MASS);
    }
    hear(heap.subarray(records, records + rows * length), first, rows);
  }
}
