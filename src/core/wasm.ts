// Loads the modules that the build compiles from `*.as.ts`. Node's types leave WebAssembly out, so the little that we
// use is declared here.
import { readFileSync } from "node:fs";
import { packagePath } from "./package.js";

export type WasmModule = object;

export interface WasmMemory {
  readonly buffer: SharedArrayBuffer;
  grow(pages: number): number;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => WasmModule;
  Memory: new (limits: { initial: number; maximum: number; shared: boolean }) => WasmMemory;
  Instance: new (module: WasmModule, imports: object) => { exports: unknown };
};

export const PAGE_BYTES = 65536;
export const MOST_PAGES = 65536;

const modules = new Map<string, WasmModule>();

/** The module built from the `index.as.ts` in the folder of that name. */
export function loadWasm(name: string): WasmModule {
  if (!modules.has(name))
    modules.set(name, new WebAssembly.Module(readFileSync(packagePath(`dist/wasm/${name}.wasm`))));
  return modules.get(name)!;
}

/** A memory that threads can share. It reserves addresses for its full size, and takes real memory only as it is used. */
export function createMemory(): WasmMemory {
  return new WebAssembly.Memory({ initial: 1, maximum: MOST_PAGES, shared: true });
}

export function instantiate<Exports>(module: WasmModule, memory: WasmMemory): Exports {
  return new WebAssembly.Instance(module, { env: { memory } }).exports as Exports;
}
