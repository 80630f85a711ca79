import { InputError } from "../core/errors.js";
import { encodeFeature } from "./encode.js";
import { findColumns } from "./find.js";
import type { MatchedTable, Schema } from "./schema.js";
import { checkTable, type Table } from "./table.js";

export interface MatchOptions {
  /** An earlier match whose codes this one continues, as a background's must continue the explained rows'. */
  after?: MatchedTable;
  /** What messages call a table that came from no file. Default "the table". */
  role?: string;
}

/** Finds the column for each feature, and turns labels into codes. */
export function matchColumns(table: Table, schema: Schema, options: MatchOptions = {}): MatchedTable {
  const { after, role = "the table" } = options;
  const capitalized = role.charAt(0).toUpperCase() + role.slice(1);
  checkTable(capitalized, table);
  const subject = table.source ?? capitalized;
  if (table.rowCount === 0) throw new InputError(`${subject} has no rows; give a table with at least one.`);
  const notes = [...table.notes];
  const context = { table, subject, notes };
  const names = findColumns(context, schema, after?.names);
  const encoded = schema.features.map((spec, j) =>
    encodeFeature({ ...context, name: names[j] }, spec, after && { labels: after.labels[j] }),
  );
  return {
    rowCount: table.rowCount,
    columns: encoded.map(({ values }) => values),
    labels: encoded.map(({ labels }) => labels),
    names,
    notes,
  };
}
