export { tableFrom } from "./from.js";
export { readTable, streamTable } from "./read/index.js";
export type { ReadOptions, StreamOptions } from "./read/options.js";
export { Table, type Column, type Row } from "./table.js";
export { writeTable } from "./write/index.js";
