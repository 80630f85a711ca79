import { tf, type Tensor } from "./backend.js";

export interface Gradients {
  value: Tensor;
  /** One for each input; undefined where the value does not depend on it. */
  gradients: (Tensor | undefined)[];
}

/**
 * The value of `work`, and the gradient of its sum. Unlike `tf.grads`, this says which inputs were never reached,
 * and frees the tape when `work` throws. Call it inside `tf.tidy`.
 */
export function gradientsOf(work: () => Tensor, inputs: readonly Tensor[]): Gradients {
  const engine = tf.engine();
  try {
    const { value, grads } = engine.gradients(work, [...inputs], undefined, true);
    return { value, gradients: grads };
  } catch (error) {
    if (engine.state.gradientDepth === 0) {
      for (const node of engine.state.activeTape ?? []) tf.dispose(node.saved);
      engine.state.activeTape = [];
    }
    throw error;
  }
}
