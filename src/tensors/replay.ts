// A function that is called thousands of times on small tensors spends its time in the engine, not in kernels. So its
// kernels are recorded once, and run again directly. Those that no input reaches are not run again.
import { tf } from "./backend.js";
import { toMatrix, type Matrix } from "./constant.js";
import { gradientsOf } from "./gradients.js";
import { recordNative } from "./replay-native.js";
import { recordWasm } from "./replay-wasm.js";
import { seeded, tensorsOf, type Compiled, type Work } from "./trace.js";

/** Which kernels `work` runs must not depend on the inputs' values. */
export function record(work: Work, inputs: readonly Matrix[], withGradients: boolean): Compiled {
  return (tf.getBackend() === "wasm" ? recordWasm : recordNative)(work, inputs, withGradients);
}

/** Runs `work` through the engine at each call, as any code allows. */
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
