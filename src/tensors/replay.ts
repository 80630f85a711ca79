// A function that is called thousands of times on small tensors spends its time in the engine, not in kernels. So its
// kernels are recorded once, with their buffers, and run again directly. Those that no input reaches are not run again.
import type { NamedAttrMap, NamedTensorMap } from "@tensorflow/tfjs-core";
import { tf, type Tensor } from "./backend.js";
import { toMatrix, type Matrix } from "./constant.js";
import { gradientsOf } from "./gradients.js";
import { heapOf, PLANNERS, type Heap } from "./heap.js";

/** A function of some arrays, which it reads afresh at each call. The arrays that it returns are reused. */
export interface Compiled {
  readonly shape: number[];
  forward(): Float32Array;
  /** The gradient of each input at the last `forward`, given that of the output; undefined if it was never reached. */
  backward(change: Float32Array): (Float32Array | undefined)[];
  dispose(): void;
}

type Work = (inputs: Tensor[]) => Tensor;

interface Call {
  name: string;
  inputs: NamedTensorMap;
  attrs: NamedAttrMap | undefined;
  outputs: Tensor[];
}

const tensorsOf = (inputs: readonly Matrix[]): Tensor[] =>
  inputs.map(({ values, shape }) => tf.engine().makeTensor(values, shape, "float32"));

/** Passes `output` on, and sends `change()` back as its gradient. */
function seeded(output: Tensor, change: () => Tensor): Tensor {
  return tf.customGrad((value) => ({ value: tf.clone(value as Tensor), gradFunc: change }))(output);
}

/** Runs `work` through the engine at each call, as any backend and any code allow. */
export function interpret(work: Work, inputs: readonly Matrix[]): Compiled {
  const evaluate = (): Matrix => tf.tidy(() => toMatrix(work(tensorsOf(inputs))) as never);
  const { shape } = evaluate();
  return {
    shape,
    forward: () => evaluate().values,
    backward(change) {
      let found: (Float32Array | undefined)[] = [];
      tf.tidy(() => {
        const tensors = tensorsOf(inputs);
        const { gradients } = gradientsOf(() => seeded(work(tensors), () => tf.tensor(change, shape)), tensors);
        found = gradients.map((gradient) => gradient && toMatrix(gradient).values);
      });
      return found;
    },
    dispose() {},
  };
}

/** Records `work` on WebAssembly. Which kernels it runs must not depend on the inputs' values. */
export function record(work: Work, inputs: readonly Matrix[], withGradients: boolean): Compiled {
  const heap = heapOf(tf.backend());
  const held = new Map<object, Tensor>();
  const hold = (tensor: Tensor): Tensor => {
    if (!held.has(tensor.dataId)) {
      heap.backend.incRef(tensor.dataId);
      held.set(tensor.dataId, tf.keep(tf.engine().makeTensorFromTensorInfo(tensor)));
    }
    return tensor;
  };
  const dispose = (): void => held.forEach((tensor) => tensor.dispose());
  try {
    let trace!: Trace;
    tf.tidy(() => void (trace = traced(work, tensorsOf(inputs).map(hold), withGradients, hold)));
    return { ...replayer(heap, trace, inputs), dispose };
  } catch (error) {
    dispose();
    throw error;
  }
}

interface Trace {
  calls: Call[];
  inputs: Tensor[];
  output: Tensor;
  change?: Tensor;
  gradients: (Tensor | undefined)[];
}

function traced(work: Work, inputs: Tensor[], withGradients: boolean, hold: (tensor: Tensor) => Tensor): Trace {
  const [engine, calls] = [tf.engine(), [] as Call[]];
  const { runKernel } = engine;
  engine.runKernel = ((name: string, given: NamedTensorMap, attrs?: NamedAttrMap) => {
    const result = runKernel.call(engine, name, given, attrs);
    const [read, outputs] = [Object.values(given), [result].flat()];
    const isView = read.some(({ dataId }) => dataId === outputs[0].dataId);
    if (!isView) calls.push({ name, inputs: given, attrs, outputs });
    [...read, ...outputs].forEach(hold);
    return result;
  }) as typeof runKernel;
  try {
    if (!withGradients) return { calls, inputs, output: hold(work(inputs)), gradients: [] };
    let [output, change]: Tensor[] = [];
    const forward = (): Tensor => {
      output = hold(work(inputs));
      return seeded(output, () => (change = hold(tf.zeros(output.shape))));
    };
    const gradients = gradientsOf(forward, inputs).gradients.map((gradient) => gradient && hold(gradient));
    return { calls, inputs, output, change, gradients };
  } finally {
    delete (engine as Partial<typeof engine>).runKernel;
  }
}

/** The calls that lie on a path from `sources` to `results`, in order. */
function between(calls: Call[], sources: (Tensor | undefined)[], results: (Tensor | undefined)[]): Call[] {
  const follow = (order: Call[], start: (Tensor | undefined)[], isForward: boolean): Call[] => {
    const reached = new Set(start.map((tensor) => tensor?.dataId));
    return order.filter(({ inputs, outputs }) => {
      const [near, far] = isForward ? [Object.values(inputs), outputs] : [outputs, Object.values(inputs)];
      const isOnPath = near.some(({ dataId }) => reached.has(dataId));
      if (isOnPath) for (const { dataId } of far) reached.add(dataId);
      return isOnPath;
    });
  };
  return follow(follow(calls, sources, true).reverse(), results, false).reverse();
}

function stepOf(heap: Heap, { name, inputs, attrs, outputs }: Call): () => void {
  const addresses = outputs.map((output) => heap.address(output));
  const plan = PLANNERS.get(name)?.(heap, inputs, attrs as never);
  if (plan) return () => plan.run(addresses[0]);
  const { kernelFunc } = tf.getKernel(name, "wasm");
  const { backend } = heap;
  return () =>
    [kernelFunc({ inputs, attrs, backend })].flat().forEach((result, i) => {
      const [from, bytes] = [heap.address(result), outputs[i].size * tf.util.bytesPerElement(result.dtype)];
      backend.wasm.HEAPU8.copyWithin(addresses[i], from, from + bytes);
      backend.disposeData(result.dataId);
    });
}

function replayer(heap: Heap, trace: Trace, arrays: readonly Matrix[]): Omit<Compiled, "dispose"> {
  const { calls, inputs, output, change, gradients } = trace;
  const forwardCalls = new Set(between(calls, inputs, [output]));
  const backwardCalls = between(calls, [...inputs, change], gradients).filter((call) => !forwardCalls.has(call));
  const [forwardSteps, backwardSteps] = [[...forwardCalls], backwardCalls].map((some) =>
    some.map((call) => stepOf(heap, call)),
  );
  // The memory may grow between calls, and its views then change.
  const { wasm } = heap.backend;
  const reader = (tensor: Tensor): (() => Float32Array) => {
    const [start, values] = [heap.address(tensor) / 4, new Float32Array(tensor.size)];
    return () => (values.set(wasm.HEAPF32.subarray(start, start + values.length)), values);
  };
  const [starts, changeStart] = [inputs.map((tensor) => heap.address(tensor) / 4), heap.address(change) / 4];
  const [readOutput, readGradients] = [reader(output), gradients.map((gradient) => gradient && reader(gradient))];
  return {
    shape: output.shape,
    forward() {
      for (let i = 0; i < starts.length; i++) wasm.HEAPF32.set(arrays[i].values, starts[i]);
      for (const step of forwardSteps) step();
      return readOutput();
    },
    backward(given) {
      if (given.length !== output.size) throw new RangeError("The gradient must have the output's size.");
      if (change) wasm.HEAPF32.set(given, changeStart);
      for (const step of backwardSteps) step();
      return readGradients.map((read) => read?.());
    },
  };
}
