// On the native backend, a recording is a list of TensorFlow's own operations, which make new buffers each time.
import type { Matrix } from "./constant.js";
import { nativeBackend, type Binding } from "./native.js";
import { runOnce, schedule, type Call, type Compiled, type Ends, type Work } from "./trace.js";

interface Operation extends Call<number> {
  name: string;
  attributes: object[];
}

export function recordNative(work: Work, arrays: readonly Matrix[], withGradients: boolean): Compiled {
  const backend = nativeBackend();
  const { binding } = backend;
  const [operations, held] = [[] as Operation[], [] as number[]];
  const listening: Partial<Binding> = {
    executeOp(name, attributes, reads, outputs) {
      const made = binding.executeOp(name, attributes, reads, outputs);
      operations.push({ name, attributes, reads, writes: made.map(({ id }) => id) });
      return made;
    },
    deleteTensor: (id) => void held.push(id),
  };
  const release = (): void => held.splice(0).forEach((id) => binding.deleteTensor(id));
  backend.binding = Object.create(binding, Object.getOwnPropertyDescriptors(listening));
  try {
    const ends = runOnce(work, arrays, withGradients, (tensor) => backend.getInputTensorIds([tensor])[0]);
    return replayer(binding, operations, ends, arrays, release);
  } catch (error) {
    release();
    throw error;
  } finally {
    backend.binding = binding;
  }
}

function replayer(
  binding: Binding,
  operations: Operation[],
  ends: Ends<number>,
  arrays: readonly Matrix[],
  release: () => void,
): Compiled {
  const [forwards, backwards] = schedule(operations, ends);
  /** From a recorded buffer to the one that stands for it now. The others are constants. */
  const current = new Map<number, number>();
  const now = (id: number): number => current.get(id) ?? id;
  const replace = (recorded: number, id: number): void => {
    if (current.has(recorded)) binding.deleteTensor(now(recorded));
    current.set(recorded, id);
  };
  const upload = (recorded: number, { shape, values }: Matrix): void =>
    replace(recorded, binding.createTensor(shape, binding.TF_FLOAT, values));
  const run = ({ name, attributes, reads, writes }: Operation): void =>
    binding.executeOp(name, attributes, reads.map(now), writes.length).forEach(({ id }, i) => replace(writes[i], id));
  return {
    shape: ends.shape,
    forward() {
      arrays.forEach((array, i) => upload(ends.inputs[i], array));
      forwards.forEach(run);
      return binding.tensorDataSync(now(ends.output));
    },
    backward(values) {
      if (ends.change !== undefined) upload(ends.change, { shape: ends.shape, values });
      backwards.forEach(run);
      return ends.gradients.map((id) => (id === undefined ? undefined : binding.tensorDataSync(now(id))));
    },
    dispose() {
      for (const id of current.values()) binding.deleteTensor(id);
      current.clear();
      release();
    },
  };
}
