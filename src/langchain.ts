// The entry point "explainlab/langchain".
export { InputError, LimitError } from "./core/errors.js";
export type { Filter } from "./postgres/filter.js";
export { PostgresGraphStore } from "./postgres/langchain/graph-store.js";
export type {
  AddGraphOptions,
  DocumentNode,
  GraphDocument,
  GraphStoreOptions,
  StructuredSchema,
} from "./postgres/langchain/graph-store.js";
export { PostgresVectorStore } from "./postgres/langchain/vector-store.js";
export type { AddOptions, DocumentColumns, VectorStoreOptions } from "./postgres/langchain/vector-store.js";
export type { Distance, VectorIndex, VectorOptions } from "./postgres/vectors.js";
