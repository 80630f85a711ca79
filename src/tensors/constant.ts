import { tf, type Tensor } from "./backend.js";

/** Numbers outside TensorFlow.js, which need no `dispose`. */
export interface Matrix {
  values: Float32Array;
  shape: number[];
}

const made = new WeakMap<object, Tensor>();

/**
 * An array as a tensor, made once however often it is asked for inside one `tf.tidy`. Models and graphs keep plain
 * arrays, so nothing is left on the backend between calls.
 */
export function constant(values: Float32Array | Int32Array, shape: number[] = [values.length]): Tensor {
  const known = made.get(values);
  if (known && !known.isDisposed) return tf.util.arraysEqual(known.shape, shape) ? known : tf.reshape(known, shape);
  const tensor = tf.engine().makeTensor(values, shape, values instanceof Int32Array ? "int32" : "float32");
  made.set(values, tensor);
  return tensor;
}

/** A copy of a tensor's values. */
export function toMatrix(tensor: Tensor): Matrix {
  const values = tensor.dataSync() as Float32Array;
  // Only WebAssembly is sure to hand out a copy.
  const isOwn = tf.getBackend() === "wasm" && values instanceof Float32Array;
  return { values: isOwn ? values : new Float32Array(values), shape: [...tensor.shape] };
}
