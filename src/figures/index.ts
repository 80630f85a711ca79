export { beeswarm, type BeeswarmOptions } from "./beeswarm.js";
export type { Figure, SaveOptions } from "./figure.js";
export { importancePlot, type ImportanceOptions } from "./importance.js";
export type { PictureOptions } from "./options.js";
export { saveReport } from "./report.js";
export { force, waterfall, type RowOptions } from "./row.js";
