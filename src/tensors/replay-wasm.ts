// On WebAssembly, a recording keeps every buffer where it is, and its kernels write to the same addresses each time.
import type { NamedAttrMap, NamedTensorMap } from "@tensorflow/tfjs-core";
import { tf, type Tensor } from "./backend.js";
import type { Matrix } from "./constant.js";
import { heapOf, PLANNERS, type Heap } from "./heap.js";
import { runOnce, schedule, type Call, type Compiled, type Ends, type Work } from "./trace.js";

/** Each buffer is known by one tensor that holds it. */
interface KernelCall extends Call<Tensor> {
  name: string;
  inputs: NamedTensorMap;
  attrs: NamedAttrMap | undefined;
}

export function recordWasm(work: Work, arrays: readonly Matrix[], withGradients: boolean): Compiled {
  const [engine, heap] = [tf.engine(), heapOf(tf.backend())];
  const [held, calls] = [new Map<object, Tensor>(), [] as KernelCall[]];
  const hold = (tensor: Tensor): Tensor => {
    if (!held.has(tensor.dataId)) {
      heap.backend.incRef(tensor.dataId);
      held.set(tensor.dataId, tf.keep(engine.makeTensorFromTensorInfo(tensor)));
    }
    return held.get(tensor.dataId)!;
  };
  const dispose = (): void => held.forEach((tensor) => tensor.dispose());
  const { runKernel } = engine;
  engine.runKernel = ((name: string, inputs: NamedTensorMap, attrs?: NamedAttrMap) => {
    const result = runKernel.call(engine, name, inputs, attrs);
    const [reads, writes] = [Object.values(inputs).map(hold), [result].flat().map(hold)];
    // A reshape only gives a buffer another name.
    if (!reads.includes(writes[0])) calls.push({ name, inputs, attrs, reads, writes });
    return result;
  }) as typeof runKernel;
  try {
    return { ...replayer(heap, calls, runOnce(work, arrays, withGradients, hold), arrays), dispose };
  } catch (error) {
    dispose();
    throw error;
  } finally {
    delete (engine as Partial<typeof engine>).runKernel;
  }
}

function stepOf(heap: Heap, { name, inputs, attrs, writes }: KernelCall): () => void {
  const addresses = writes.map((output) => heap.address(output));
  const plan = PLANNERS.get(name)?.(heap, inputs, attrs as never);
  if (plan) return () => plan.run(addresses[0]);
  const { kernelFunc } = tf.getKernel(name, "wasm");
  const { backend } = heap;
  return () =>
    [kernelFunc({ inputs, attrs, backend })].flat().forEach((result, i) => {
      const [from, bytes] = [heap.address(result), writes[i].size * tf.util.bytesPerElement(result.dtype)];
      backend.wasm.HEAPU8.copyWithin(addresses[i], from, from + bytes);
      backend.disposeData(result.dataId);
    });
}

function replayer(
  heap: Heap,
  calls: KernelCall[],
  ends: Ends<Tensor>,
  arrays: readonly Matrix[],
): Omit<Compiled, "dispose"> {
  const { shape, inputs, output, change, gradients } = ends;
  const [forwardSteps, backwardSteps] = schedule(calls, ends).map((some) => some.map((call) => stepOf(heap, call)));
  // The memory may grow between calls, and its views then change.
  const { wasm } = heap.backend;
  const reader = (tensor: Tensor): (() => Float32Array) => {
    const [start, values] = [heap.address(tensor) / 4, new Float32Array(tensor.size)];
    return () => (values.set(wasm.HEAPF32.subarray(start, start + values.length)), values);
  };
  const [starts, changeStart] = [inputs.map((tensor) => heap.address(tensor) / 4), heap.address(change) / 4];
  const [readOutput, readGradients] = [reader(output), gradients.map((gradient) => gradient && reader(gradient))];
  return {
    shape,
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
