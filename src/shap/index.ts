export { Explanation, type Provenance } from "./explanation.js";
export { explanationFrom, type ImportedValues } from "./from.js";
