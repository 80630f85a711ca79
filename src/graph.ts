// The entry point "explainlab/graph".
export { InputError, LimitError } from "./core/errors.js";
export * from "./graph/index.js";
export * from "./sampling/index.js";
