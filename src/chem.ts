// The entry point "explainlab/chem".
export * from "./chem/index.js";
export { InputError, LimitError } from "./core/errors.js";
export { moleculePlot } from "./figures/molecule.js";
export type { MoleculeGraphPlotOptions, MoleculePlotOptions, MoleculeShapPlotOptions } from "./figures/molecule.js";
