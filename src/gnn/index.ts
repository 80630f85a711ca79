export type { Backend } from "../tensors/index.js";
export type { Aggregation } from "./aggregate.js";
export type {
  Architecture,
  FunctionArchitecture,
  HeteroArchitecture,
  LayerFunction,
  LayerStep,
  Step,
} from "./architecture.js";
export type { Edges, PropagateOptions } from "./edges.js";
export { Gnn, type GnnTask, type Prediction, type GnnPredictOptions, type GnnHistory } from "./gnn.js";
export { loadGnn, type LoadGnnOptions } from "./load.js";
export type { PairList } from "./readout.js";
export type { LayerScope } from "./scope.js";
export type { WeightOptions } from "./weights.js";
export { createGnn, type CreateGnnOptions } from "./create.js";
export { evaluateGnn, type EvaluateGnnOptions, type Evaluation } from "./train/evaluate.js";
export type { TrainingData } from "./train/lessons.js";
export { trainGnn, type TrainGnnOptions } from "./train/train.js";
