export { currentBackend, isBackend, loadTensors, NATIVE_PACKAGE, tf } from "./backend.js";
export type { Backend, Tensor, Tf } from "./backend.js";
export { gradientsOf, type Gradients } from "./gradients.js";
