// The entry point "explainlab/langchain".
export { InputError, LimitError } from "./core/errors.js";
export type { PropertyFilter } from "./postgres/filter.js";
export { PostgresGraphStore } from "./postgres/langchain/graph-store.js";
export type {
  AddGraphDocumentsOptions,
  DocumentNode,
  GraphDocument,
  GraphStoreOptions,
  StructuredSchema,
} from "./postgres/langchain/graph-store.js";
export { PostgresVectorStore } from "./postgres/langchain/vector-store.js";
export type { AddDocumentsOptions } from "./postgres/langchain/documents.js";
export type { DocumentColumns } from "./postgres/langchain/document-table.js";
export type { VectorStoreOptions } from "./postgres/langchain/vector-store.js";
export type { VectorDistance, VectorIndex, VectorOptions } from "./postgres/vectors.js";
