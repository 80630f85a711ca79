// Our SIMD kernels, working in place in the memory of TensorFlow.js's WebAssembly backend.
import type { DataType, KernelFunc, TensorInfo } from "@tensorflow/tfjs-core";
import { LimitError } from "../core/errors.js";
import { instantiate, loadWasm, type WasmMemory } from "../core/wasm.js";

/** What we use of the backend. */
export interface WasmBackend {
  wasm: {
    asm: { memory: WasmMemory };
    HEAPF32: Float32Array;
    HEAPU8: Uint8Array;
    _malloc(bytes: number): number;
    _free(address: number): void;
  };
  makeOutput(shape: number[], dtype: DataType): TensorInfo;
  getMemoryOffset(dataId: object): number;
  incRef(dataId: object): void;
  disposeData(dataId: object): boolean;
}

type SimdName =
  | "combine"
  | "product"
  | "rectify"
  | "step"
  | "sumEachColumn"
  | "sumEachRow"
  | "transpose"
  | "edgeDots"
  | "propagate"
  | "segmentMax"
  | "segmentSoftmax";

const MOST_BYTES = 2 ** 32 - 2 ** 16;

export class Heap {
  readonly simd: Record<SimdName, (...values: number[]) => void>;
  #scratch = { address: 0, size: 0 };

  constructor(readonly backend: WasmBackend) {
    this.simd = instantiate(loadWasm("tensors"), backend.wasm.asm.memory);
    // The backend takes a failed allocation for the address 0, and writes over its own data there. The first call
    // swaps the function for another, so it comes before ours is put in place.
    backend.wasm._free(backend.wasm._malloc(4));
    const allocate = backend.wasm._malloc;
    backend.wasm._malloc = (bytes) => {
      const address = bytes < MOST_BYTES ? allocate(bytes) : 0;
      if (address !== 0 || bytes === 0) return address;
      throw new LimitError(
        `The tensors need more than WebAssembly's 4 GB; work in batches from a loader, or use the backend "native".`,
      );
    };
  }

  /** Where a tensor's values lie, or 0 for none. */
  address(tensor: TensorInfo | undefined): number {
    return tensor ? this.backend.getMemoryOffset(tensor.dataId) : 0;
  }

  /** Room for `size` numbers, good until the next call. */
  scratch(size: number): number {
    if (size > this.#scratch.size) {
      const address = this.backend.wasm._malloc(4 * size);
      this.backend.wasm._free(this.#scratch.address);
      this.#scratch = { address, size };
    }
    return this.#scratch.address;
  }
}

const heaps = new WeakMap<object, Heap>();

export function heapOf(backend: object): Heap {
  if (!heaps.has(backend)) heaps.set(backend, new Heap(backend as WasmBackend));
  return heaps.get(backend)!;
}

/** A float32 result's shape, and how to compute it at an address. `run` may be called again when the inputs change. */
export interface Plan {
  shape: number[];
  run(out: number): void;
}

export type Inputs = Record<string, TensorInfo>;

/** Plans one call of a kernel, or declines it. */
export type Planner<Attributes = never> = (heap: Heap, inputs: Inputs, attributes: Attributes) => Plan | undefined;

/** By kernel name. */
export const PLANNERS = new Map<string, Planner>();

/** The kernel that follows `planner`, and leaves to `otherwise` what that declines. */
export function plannedKernel(name: string, planner: Planner, otherwise?: KernelFunc): KernelFunc {
  PLANNERS.set(name, planner);
  return (call) => {
    const heap = heapOf(call.backend as object);
    const plan = planner(heap, call.inputs as Inputs, call.attrs as never);
    if (!plan) return otherwise!(call);
    const out = heap.backend.makeOutput(plan.shape, "float32");
    plan.run(heap.address(out));
    return out;
  };
}
