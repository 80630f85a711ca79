import { InputError, quote } from "../core/errors.js";
import type { MatchedTable, Schema } from "./schema.js";
import type { Table } from "./table.js";

export interface MatchOptions {
  /** An earlier match whose codes this one continues, as a background's must continue the explained rows'. */
  after?: MatchedTable;
  /** What messages call a table that came from no file. Default "the table". */
  role?: string;
}

/** Finds the column for each feature, and turns labels into codes. */
export function matchColumns(table: Table, schema: Schema, { role = "the table" }: MatchOptions = {}): MatchedTable {
  const names = schema.features.map(({ name }, i) => (schema.named ? name : table.columnNames[i]));
  const labels = schema.features.map((spec) => (spec.kind === "category" ? spec.labels : undefined));
  const columns = names.map((name, i) => {
    const column = table.column(name);
    const known = labels[i]?.map(String);
    if (known)
      return Float64Array.from(column as ArrayLike<unknown>, (v) =>
        known.includes(String(v)) ? known.indexOf(String(v)) : NaN,
      );
    if (column instanceof Float64Array) return column;
    throw new InputError(`${table.source ?? role}: column ${quote(name)} holds text; the model needs numbers.`);
  });
  return { rowCount: table.rowCount, columns, labels, names, notes: [] };
}
