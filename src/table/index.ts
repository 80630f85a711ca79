export { tableFrom } from "./from.js";
export { readTable } from "./read/index.js";
export type { ReadOptions } from "./read/options.js";
export { Table, type Column, type Row } from "./table.js";
