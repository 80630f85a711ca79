export { Forest } from "./forest.js";
export type { Link } from "./link.js";
export { Model, type ModelInfo, type ModelTask, type PredictOptions, type Space } from "./model.js";
export type { RowBatch, BatchRow } from "./batch.js";
export { modelFrom, type FunctionOptions } from "./function.js";
export { LinearModel, linearModel, type LinearOptions } from "./linear.js";
export { loadModel } from "./load.js";
export type { LoadModelOptions } from "./read/options.js";
