// What the manual's samples take as given.
import type { Explanation, Interactions, Model, Table } from "explainlab";
import type { Graph } from "explainlab/graph";

declare global {
  const model: Model;
  const table: Table, policies: Table, train: Table, test: Table, sales: Table, universe: Table;
  const shap: Explanation;
  const pairs: Interactions;
  const graph: Graph<false>;
}
