// What the readers of Parquet and Arrow share.
import { quoteList } from "../../core/errors.js";
import type { Cells } from "../cells.js";
import { namedTable } from "../from.js";
import { rowPlace, type Table } from "../table.js";
import type { Source } from "./source.js";

/** Some rows of a file, the first of which is its row `firstRow`. */
export function typedTable(columns: [string, Cells][], path: string, firstRow: number): Table {
  return namedTable(columns, path, { place: placeFrom(firstRow) });
}

function placeFrom(firstRow: number): (row: number) => string {
  return (row) => rowPlace(firstRow + row);
}

export function noteNested({ path, notes }: Source, names: string[]): void {
  const note = `${path}: columns of lists or records were left out (${quoteList(names)}).`;
  if (names.length > 0 && !notes.includes(note)) notes.push(note);
}
