// TensorFlow.js, loaded on first use. Every copy of it in a process shares one engine, and so one backend.
import { createRequire } from "node:module";
import type * as TensorFlow from "@tensorflow/tfjs-core";
import { InputError } from "../core/errors.js";
import { checkValue, rule, type Rule } from "../core/options.js";
import { packagePath } from "../core/package.js";
import { hasPeer, loadPeer } from "../core/peers.js";
import { replaceDenseKernels } from "./dense.js";
import { heapOf } from "./heap.js";
import { registerSparseKernels } from "./sparse.js";

export type Tf = typeof TensorFlow;
export type Tensor = TensorFlow.Tensor;

/** `"native"` is @tensorflow/tfjs-node-gpu. `"auto"` takes it if it is installed and loads, and WebAssembly if not. */
export type Backend = "auto" | "wasm" | "native";

export const NATIVE_PACKAGE = "@tensorflow/tfjs-node-gpu";
export const NATIVE_INSTALL = `npm install ${NATIVE_PACKAGE}@4.22.0`;
const ENGINE_NAMES = { wasm: "wasm", native: "tensorflow" } as const;

export const isBackend: Rule = rule(`"auto", "wasm" or "native" (${NATIVE_PACKAGE})`, (value) =>
  ["auto", "wasm", "native"].includes(value as string),
);

/** TensorFlow.js itself, once `loadTensors` has run. */
export let tf: Tf;

const require = createRequire(import.meta.url);
let chosen: "wasm" | "native" | undefined;
/** Whether the native backend is in use only because it was found. */
let isUnasked = false;
let hasOurKernels = false;
let lastLoad: Promise<unknown> = Promise.resolve();

/** Loads TensorFlow.js with all its gradients. The backend is the whole process's, and stays until another is named. */
export async function loadTensors(backend?: Backend): Promise<Tf> {
  if (backend !== undefined) checkValue("backend", backend, isBackend);
  // The engine abandons one backend's start when asked for another, so loads take turns.
  const load = lastLoad.then(async () => {
    const wanted = backend ?? chosen ?? fromEnvironment();
    const isChoice = backend !== undefined || chosen === undefined;
    chosen = await start(wanted);
    if (isChoice) isUnasked = wanted === "auto" && chosen === "native";
  });
  lastLoad = load.catch(() => {});
  await load;
  return tf;
}

/** The backend that is running, if any is. */
export function currentBackend(): "wasm" | "native" | undefined {
  return chosen;
}

/**
 * Runs `work` on WebAssembly, unless the native backend was asked for by name. Starting one of its operations costs
 * more than a whole pass over a receptive field does here.
 */
export function onSmallTensors<Result>(work: () => Result): Result {
  if (!isUnasked) return work();
  // Both backends have started, so the switch happens at once.
  void tf.setBackend(ENGINE_NAMES.wasm);
  try {
    return work();
  } finally {
    void tf.setBackend(ENGINE_NAMES.native);
  }
}

function fromEnvironment(): Backend {
  const backend = process.env.EXPLAINLAB_BACKEND || "auto";
  checkValue("EXPLAINLAB_BACKEND", backend, isBackend);
  return backend as Backend;
}

async function start(backend: Backend): Promise<"wasm" | "native"> {
  tf ??= quietly(loadCore);
  if (backend !== "auto" && backend === chosen && tf.getBackend() === ENGINE_NAMES[backend]) return backend;
  if (backend === "native") return startNative();
  await startWasm();
  if (backend === "wasm" || !hasPeer(NATIVE_PACKAGE)) return "wasm";
  return startNative().catch((error: Error) => {
    console.warn(`explainlab: ${error.message} WebAssembly is used instead.`);
    return startWasm();
  });
}

function loadCore(): Tf {
  const core = require("@tensorflow/tfjs-core") as Tf;
  // The core package ships its gradients only as modules that Node cannot load, so the build bundles them.
  require(packagePath("dist/tensors/gradients.cjs"));
  registerSparseKernels(core);
  return core;
}

/** A second copy of TensorFlow.js warns of each kernel and platform that the first has registered. */
function quietly<Result>(load: () => Result): Result {
  const { warn } = console;
  console.warn = () => {};
  try {
    return load();
  } finally {
    console.warn = warn;
  }
}

async function startWasm(): Promise<"wasm"> {
  quietly(() => require("@tensorflow/tfjs-backend-wasm"));
  if (!hasOurKernels) replaceDenseKernels(tf);
  hasOurKernels = true;
  // Emscripten adds listeners that rethrow, which would turn any cell's stray rejection into the kernel's death.
  const events = ["uncaughtException", "unhandledRejection"] as const;
  const emitter: NodeJS.EventEmitter = process;
  const before = events.map((event) => emitter.listeners(event));
  try {
    if (!(await tf.setBackend(ENGINE_NAMES.wasm))) throw new Error("TensorFlow.js could not start WebAssembly.");
  } finally {
    events.forEach((event, at) => {
      const added = emitter.listeners(event).filter((listener) => !before[at].includes(listener));
      for (const listener of added) if (/\bthrow\b/.test(String(listener))) emitter.off(event, listener as () => void);
    });
  }
  heapOf(tf.backend());
  return "wasm";
}

async function startNative(): Promise<"native"> {
  // Otherwise the library writes a page about the processor and missing CUDA files to stderr.
  process.env.TF_CPP_MIN_LOG_LEVEL ??= "3";
  try {
    quietly(() => loadPeer(NATIVE_PACKAGE, "use the native backend", NATIVE_INSTALL));
    if (!(await tf.setBackend(ENGINE_NAMES.native))) throw new Error("its backend did not start");
    // On a Node that it does not support, it loads and then fails at the first reshape or reduction.
    tf.tidy(() => void tf.sum(tf.reshape(tf.ones([2]), [1, 2])).dataSync());
    return "native";
  } catch (error) {
    if (error instanceof InputError) throw error;
    const cause = String((error as Error).message ?? error).split("\n")[0];
    throw new InputError(
      `${NATIVE_PACKAGE} is installed but cannot load (${cause.slice(0, 200)}); rebuild it with: npm rebuild ${NATIVE_PACKAGE}, or choose the backend "wasm".`,
      { cause: error },
    );
  }
}
