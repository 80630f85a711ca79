import fs from "node:fs";
import path from "node:path";
import { readTable, streamTable, type ReadOptions, type StreamOptions, type Table } from "../../src/table/index.js";
import { matchColumns } from "../../src/table/match.js";
import { scratchFolder } from "../support/index.js";

export const columnsOf = (table: Table) =>
  Object.fromEntries(table.columnNames.map((name) => [name, Array.from<unknown>(table.column(name))]));

/** The named columns, as a model of numbers reads them. */
export const numbersOf = (table: Table, ...names: string[]) =>
  matchColumns(table, { named: true, features: names.map((name) => ({ name, kind: "number" })) }).columns.map(
    (column) => [...column],
  );

export async function chunksOf(file: string, options: StreamOptions) {
  const chunks: Table[] = [];
  for await (const chunk of streamTable(file, options)) chunks.push(chunk);
  return chunks;
}

/** Call it at the top of a test file. */
export function scratchFiles() {
  const folder = scratchFolder();
  const save = (content: string | Uint8Array, name = "data.csv") => {
    fs.writeFileSync(path.join(folder, name), content);
    return path.join(folder, name);
  };
  return {
    folder,
    save,
    read: (content: string | Uint8Array, options?: ReadOptions) => readTable(save(content), options),
  };
}
