export { Forest } from "./forest.js";
export type { Link } from "./link.js";
export { Model, type ModelInfo, type ModelTask, type PredictOptions, type Space } from "./model.js";
