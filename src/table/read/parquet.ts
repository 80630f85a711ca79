// Parquet, a page at a time, so that memory does not grow with the size of a row group. hyparquet decodes each page.
import { parquetMetadataAsync, parquetSchema, type SchemaTree } from "hyparquet";
import { checkLimit } from "../../core/limits.js";
import type { Cells } from "../cells.js";
import type { Table } from "../table.js";
import { cellsFromValues } from "../values.js";
import { BATCH_ROWS, type ReadSettings } from "./options.js";
import { columnPages } from "./parquet-pages.js";
import { damaged, randomAccess, type Source } from "./source.js";
import { noteNested, typedTable } from "./typed.js";

export async function* readParquet(source: Source, { limits, rows }: ReadSettings): AsyncGenerator<Table> {
  const { path } = source;
  try {
    const file = await randomAccess(source, limits);
    const metadata = await parquetMetadataAsync(file, { geoparquet: false });
    const root = parquetSchema(metadata);
    const isFlat = ({ children, element }: SchemaTree): boolean =>
      !children.length && element.repetition_type !== "REPEATED";
    const fields = root.children.filter(isFlat);
    noteNested(
      source,
      root.children.filter((field) => !isFlat(field)).map(({ element }) => element.name),
    );
    const total = metadata.row_groups.reduce((sum, group) => sum + Number(group.num_rows), 0);
    if (total !== Number(metadata.num_rows)) throw new RangeError("its row counts disagree");
    if (rows === Infinity) checkLimit(limits, "cells", total * fields.length, `${path}: the table`);
    let firstRow = 0;
    for (const group of fields.length > 0 ? metadata.row_groups : []) {
      const chunks = group.columns.map((column) => column.meta_data!);
      const takers = fields.map((field) => {
        const [chunk] = chunks.splice(
          chunks.findIndex((one) => one.path_in_schema[0] === field.element.name),
          1,
        );
        const isSound = chunk.path_in_schema[0] === field.element.name && chunk.num_values === group.num_rows;
        if (!isSound) throw new RangeError("a column has the wrong length");
        return valueTaker(columnPages({ file, path, limits }, chunk, [root, field]));
      });
      for (let left = Number(group.num_rows); left > 0; left -= BATCH_ROWS) {
        const size = Math.min(left, BATCH_ROWS);
        const columns: [string, Cells][] = [];
        for (const [j, take] of takers.entries())
          columns.push([String(fields[j].element.name), cellsFromValues(await take(size))]);
        source.fraction = (firstRow + size) / total;
        yield typedTable(columns, path, firstRow);
        firstRow += size;
      }
    }
    if (firstRow === 0)
      yield typedTable(
        fields.map(({ element }) => [String(element.name), cellsFromValues([])]),
        path,
        0,
      );
  } catch (error) {
    throw damaged(path, "Parquet", error);
  }
}

/** Gives a function that takes the next `size` values, across pages. */
function valueTaker(pages: AsyncGenerator<ArrayLike<unknown>>): (size: number) => Promise<unknown[]> {
  let [page, at] = [[] as ArrayLike<unknown>, 0];
  return async (size) => {
    const values = new Array(size);
    for (let row = 0; row < size; row++) {
      while (at === page.length) {
        const next = await pages.next();
        if (next.done) throw new RangeError("a column ends early");
        [page, at] = [next.value, 0];
      }
      values[row] = page[at++];
    }
    return values;
  };
}
