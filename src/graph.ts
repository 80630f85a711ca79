// The entry point "explainlab/graph".
import { batchPlot } from "./figures/batch.js";
import { displayAs } from "./figures/figure.js";
import { Batch } from "./sampling/index.js";

export { InputError, LimitError } from "./core/errors.js";
export { batchPlot, type BatchPlotOptions } from "./figures/batch.js";
export * from "./graph/index.js";
export * from "./sampling/index.js";

// Sampling knows nothing of figures, so the two meet here.
displayAs(Batch.prototype, batchPlot);
