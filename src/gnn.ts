// The entry point "explainlab/gnn".
export { InputError, LimitError } from "./core/errors.js";
export * from "./gnn/index.js";
