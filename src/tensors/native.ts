// What we use of @tensorflow/tfjs-node-gpu below TensorFlow.js's own operations. Its version is pinned.
import { tf, type Tensor } from "./backend.js";

/** TensorFlow's C library, which knows buffers by number. */
export interface Binding {
  TF_ATTR_TYPE: number;
  TF_FLOAT: number;
  TF_INT32: number;
  createTensor(shape: number[], type: number, values: Float32Array): number;
  deleteTensor(id: number): void;
  tensorDataSync(id: number): Float32Array;
  executeOp(name: string, attributes: object[], inputs: number[], outputs: number): { id: number }[];
}

interface NativeBackend {
  binding: Binding;
  getInputTensorIds(tensors: Tensor[]): number[];
  executeSingleOutput(name: string, attributes: object[], inputs: Tensor[]): Tensor;
}

export function nativeBackend(): NativeBackend {
  return tf.backend() as unknown as NativeBackend;
}

/** TensorFlow.js has no segment maximum, but the backend runs any of TensorFlow's operations by name. */
export function nativeSegments(operation: "Sum" | "Max", values: Tensor, target: Tensor, segments: number): Tensor {
  const backend = nativeBackend();
  const { TF_ATTR_TYPE: type, TF_FLOAT, TF_INT32 } = backend.binding;
  const types = Object.entries({ T: TF_FLOAT, Tindices: TF_INT32, Tnumsegments: TF_INT32 });
  const attributes = types.map(([name, value]) => ({ name, type, value }));
  return backend.executeSingleOutput(`UnsortedSegment${operation}`, attributes, [
    values,
    target,
    tf.scalar(segments, "int32"),
  ]);
}

/** `tf.gather` takes five of TensorFlow's operations, and reads the indices back to check them. */
export function nativeGather(x: Tensor, rows: Tensor): Tensor {
  const backend = nativeBackend();
  const { TF_ATTR_TYPE: type, TF_FLOAT, TF_INT32 } = backend.binding;
  const attributes = Object.entries({ Tparams: TF_FLOAT, Tindices: TF_INT32 }).map(([name, value]) => ({
    name,
    type,
    value,
  }));
  return backend.executeSingleOutput("Gather", attributes, [x, rows]);
}
