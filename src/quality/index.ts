export { compacity, type Compacity, type CompacityOptions } from "./compacity.js";
export { consistency, type Consistency, type ConsistencyOptions } from "./consistency.js";
export { stability, type Stability, type StabilityOptions } from "./stability.js";
