// The WebAssembly memory that a job's threads share.
import { LimitError } from "../../core/errors.js";
import {
  createMemory,
  instantiate,
  loadWasm,
  MOST_PAGES,
  PAGE_BYTES,
  type WasmMemory,
  type WasmModule,
} from "../../core/wasm.js";
import type { Kernels } from "./phase.js";

/** A memory never shrinks, so a large one is not kept for the next job. */
const MOST_KEPT_BYTES = 2 ** 28;

let idle: Workspace | undefined;

export class Workspace {
  readonly module: WasmModule = loadWasm("tree");
  readonly memory: WasmMemory = createMemory();
  readonly kernels: Kernels = instantiate(this.module, this.memory);
  /** Where arrays that never change were last stored, so that the next job need not copy them again. */
  #stored = new WeakMap<ArrayBufferView, number>();
  #storedBefore = new WeakMap<ArrayBufferView, number>();
  #top = 0;

  /** A workspace with nothing reserved. Workers hold a memory until they collect garbage, so one is used again. */
  static take(): Workspace {
    const workspace = idle ?? new Workspace();
    idle = undefined;
    workspace.#top = 1024;
    [workspace.#storedBefore, workspace.#stored] = [workspace.#stored, new WeakMap()];
    return workspace;
  }

  /** Call it only when no thread is at work in the memory. */
  static release(workspace: Workspace): void {
    if (workspace.memory.buffer.byteLength <= MOST_KEPT_BYTES) idle = workspace;
  }

  /** The address of `bytes` bytes, which hold whatever they held before. */
  reserve(bytes: number): number {
    const address = this.#top;
    this.#top += 64 * Math.ceil(bytes / 64);
    // The kernels read a little past the end of what they are given.
    const pages = Math.ceil(this.#top / PAGE_BYTES) + 1;
    if (pages > MOST_PAGES) {
      throw new LimitError(
        "The model, background and one tile of results need over 4 GB; use fewer features or background rows.",
      );
    }
    const missing = pages - this.memory.buffer.byteLength / PAGE_BYTES;
    if (missing > 0) this.memory.grow(missing);
    return address;
  }

  /** Copies in an array that never changes, and returns its address. What kernels write in the copy may outlast the job. */
  store(array: ArrayBufferView): number {
    const address = this.reserve(array.byteLength);
    if (this.#storedBefore.get(array) !== address) {
      this.bytes(address, array.byteLength).set(new Uint8Array(array.buffer, array.byteOffset, array.byteLength));
    }
    this.#stored.set(array, address);
    return address;
  }

  bytes(address: number, length: number): Uint8Array {
    return new Uint8Array(this.memory.buffer, address, length);
  }

  floats(address: number, length: number): Float64Array {
    return new Float64Array(this.memory.buffer, address, length);
  }
}
