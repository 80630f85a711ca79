// The entry point "explainlab/chem".
export * from "./chem/index.js";
export { InputError, LimitError } from "./core/errors.js";
