export { explainGraph } from "./explain.js";
export { GraphExplanation, type GraphChanges, type RankedEdge } from "./explanation.js";
export { graphExplanationFrom, type ImportedMasks } from "./from.js";
export type { Coefficients, ExplainGraphOptions } from "./options.js";
export { PgExplainer, trainPgExplainer, type TrainPgExplainerOptions } from "./pg-explainer.js";
export type {
  CompactExplanation,
  FieldPart,
  GraphAlgorithm,
  GraphProvenance,
  Outcome,
  ReceptiveField,
  Threshold,
} from "./result.js";
