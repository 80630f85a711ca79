// The entry point "explainlab/distribution".
export { InputError, LimitError } from "./core/errors.js";
export * from "./distribution/index.js";
export { adjustmentPlot, cdfPlot, densityPlot } from "./figures/distribution.js";
export type { AdjustmentPlotOptions, DistributionPlotOptions } from "./figures/distribution.js";
