// What the two backends' recordings share.
import { tf, type Tensor } from "./backend.js";
import type { Matrix } from "./constant.js";
import { gradientsOf } from "./gradients.js";

/** A function of some arrays, which it reads afresh at each call. The arrays that it returns may be reused. */
export interface Compiled {
  readonly shape: number[];
  forward(): Float32Array;
  /** The gradient of each input at the last `forward`, given that of the output; undefined if it was never reached. */
  backward(change: Float32Array): (Float32Array | undefined)[];
  dispose(): void;
}

export type Work = (inputs: Tensor[]) => Tensor;

/** The buffers through which values enter and leave a recording. */
export interface Ends<Buffer> {
  shape: number[];
  inputs: Buffer[];
  output: Buffer;
  change?: Buffer;
  gradients: (Buffer | undefined)[];
}

export interface Call<Key> {
  reads: Key[];
  writes: Key[];
}

export function tensorsOf(inputs: readonly Matrix[]): Tensor[] {
  return inputs.map(({ values, shape }) => tf.engine().makeTensor(values, shape, "float32"));
}

/** Passes `output` on, and sends `change()` back as its gradient. */
export function seeded(output: Tensor, change: () => Tensor): Tensor {
  return tf.customGrad((value) => ({ value: tf.clone(value as Tensor), gradFunc: change }))(output);
}

/** Runs `work` once, and back again if asked. `hold` keeps a tensor's buffer from being freed. */
export function runOnce<Buffer>(
  work: Work,
  arrays: readonly Matrix[],
  withGradients: boolean,
  hold: (tensor: Tensor) => Buffer,
): Ends<Buffer> {
  let ends!: Ends<Buffer>;
  tf.tidy(() => {
    const tensors = tensorsOf(arrays);
    const inputs = tensors.map(hold);
    const forward = (): Tensor => {
      const output = work(tensors);
      ends = { shape: output.shape, inputs, output: hold(output), gradients: [] };
      return output;
    };
    const change = (): Tensor => {
      const zeros = tf.zeros(ends.shape);
      ends.change = hold(zeros);
      return zeros;
    };
    if (!withGradients) return void forward();
    const { gradients } = gradientsOf(() => seeded(forward(), change), tensors);
    ends.gradients = gradients.map((gradient) => gradient && hold(gradient));
  });
  return ends;
}

/** The calls that lie on a path from the inputs to the output, and the further ones on a path to the gradients. */
export function schedule<Key, One extends Call<Key>>(
  calls: One[],
  { inputs, output, change, gradients }: Ends<Key>,
): [One[], One[]] {
  const follow = (order: One[], start: (Key | undefined)[], near: keyof Call<Key>, far: keyof Call<Key>): One[] => {
    const reached = new Set(start);
    return order.filter(
      (call) => call[near].some((key) => reached.has(key)) && call[far].map((key) => reached.add(key)),
    );
  };
  const between = (sources: (Key | undefined)[], results: (Key | undefined)[]): One[] =>
    follow(follow(calls, sources, "reads", "writes").reverse(), results, "writes", "reads").reverse();
  const forward = new Set(between(inputs, [output]));
  return [[...forward], between([...inputs, change], gradients).filter((call) => !forward.has(call))];
}
