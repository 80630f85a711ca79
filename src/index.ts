export { InputError, LimitError } from "./core/errors.js";
export type { Limits } from "./core/limits.js";
export type { Progress, TaskOptions } from "./core/progress.js";
export * from "./table/index.js";
export * from "./models/index.js";
export * from "./shap/index.js";
export * from "./quality/index.js";
export * from "./figures/index.js";
