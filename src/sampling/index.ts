export { anchorLoader, sampleAnchors, type AnchorBatch, type AnchorOptions, type LabelRows } from "./anchor.js";
export { Batch } from "./batch.js";
export { linkLoader, sampleLinks, type LinkBatch, type LinkOptions, type Links } from "./link.js";
export type { Loader, LoaderSource } from "./loader.js";
export type { NegativeOptions } from "./negatives.js";
export { hgtLoader, neighborLoader, sampleHgt, sampleNeighbors } from "./neighbor.js";
export type { HgtOptions, NeighborOptions } from "./neighbor.js";
export type { LoaderOptions } from "./options.js";
export type { AnchorLabels } from "./supervision.js";
