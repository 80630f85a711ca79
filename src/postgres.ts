// The entry point "explainlab/postgres".
export { InputError, LimitError } from "./core/errors.js";
export type { CypherEdge, CypherId, Properties, CypherNode } from "./postgres/agtype.js";
export type { StoreExportOptions } from "./postgres/analysis/export.js";
export type { LoadGraphOptions } from "./postgres/graph/catalog.js";
export type { ExplanationMasks, SaveExplanationOptions } from "./postgres/graph/explanation.js";
export type { FeatureInfo, FeatureStoreOptions, FeatureStore } from "./postgres/graph/features.js";
export type { PropertyOptions } from "./postgres/graph/fields.js";
export type { IdMap } from "./postgres/graph/ids.js";
export type { StoreSource } from "./postgres/graph/source.js";
export type { LabelSchema, RelationSchema, SchemaOptions, StoreSchema } from "./postgres/schema.js";
export { openStore, type EdgeTypeInfo, type Store, type StoreOptions } from "./postgres/store.js";
export type { PropertyFilter } from "./postgres/filter.js";
export type { VectorDistance, VectorIndex, VectorOptions } from "./postgres/vectors.js";

export {
  betweennessCentrality,
  closenessCentrality,
  degreeCentrality,
  louvainCommunities,
  pageRank,
  shortestPath,
} from "./postgres/analysis/measures.js";
export type {
  CentralityOptions,
  Communities,
  DegreeOptions,
  LouvainOptions,
  PageRankOptions,
  ShortestPath,
  EdgeWeightOptions,
} from "./postgres/analysis/measures.js";

export { PropertyGraphStore } from "./postgres/knowledge/property-graph.js";
export type { NodeQuery, TripletQuery, VectorQuery } from "./postgres/knowledge/property-graph.js";
export type { ChunkNode, EntityNode, KnowledgeNode, NodeTriplet, Relation } from "./postgres/knowledge/elements.js";
export { TripletStore, type Triplet } from "./postgres/knowledge/triplets.js";
export type { WalkOptions } from "./postgres/knowledge/walk.js";
