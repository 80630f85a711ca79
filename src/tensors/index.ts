export {
  currentBackend,
  isBackend,
  loadTensors,
  NATIVE_INSTALL,
  NATIVE_PACKAGE,
  onSmallTensors,
  tf,
} from "./backend.js";
export type { Backend, Tensor, Tf } from "./backend.js";
export { constant, toMatrix, type Matrix } from "./constant.js";
export { gradientsOf, type Gradients } from "./gradients.js";
export { dense, linear, SparseRows, type Rows } from "./linear.js";
export { interpret, record } from "./replay.js";
export { sizeOf } from "./shape.js";
export type { Compiled } from "./trace.js";
export {
  edgeDots,
  propagate,
  reversed,
  segmentMax,
  segmentSoftmax,
  segmentsOf,
  takeRows,
  type Links,
} from "./sparse.js";
