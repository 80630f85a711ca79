export { bitNames, bitSources, type BitNameOptions, type BitSource } from "./bits.js";
export { moleculeFeatures, type MoleculeEncoding } from "./encodings.js";
export { moleculeGraph, type MoleculeGraphOptions } from "./graph.js";
export type { FingerprintOptions } from "./morgan.js";
export { smilesProblems, type MoleculeOptions, type Molecules } from "./smiles.js";
export { moleculeTable, type MoleculeTableOptions } from "./table.js";
