// The entry point "explainlab/gnn".
import { displayAs } from "./figures/figure.js";
import { subgraphPlot } from "./figures/subgraph.js";
import { GraphExplanation } from "./gnn/explainers/explanation.js";

export { InputError, LimitError } from "./core/errors.js";
export { lossPlot, type LossPlotOptions } from "./figures/loss.js";
export * from "./gnn/index.js";
export * from "./gnn/explainers/index.js";
export * from "./gnn/metrics/index.js";
export { graphImportancePlot, type GraphImportancePlotOptions } from "./figures/graph-importance.js";
export { subgraphPlot, type SubgraphPlotOptions } from "./figures/subgraph.js";

// Explainers know nothing of figures, so the two meet here.
displayAs(GraphExplanation.prototype, subgraphPlot);
