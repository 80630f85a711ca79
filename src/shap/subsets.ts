import { DISPLAY, type MimeBundle } from "../core/display.js";
import { count, quote } from "../core/errors.js";
import * as is from "../core/options.js";
import { formatNumber, INSPECT, summaryBundle, summaryText, type Summary } from "../core/summary.js";
import type { Model } from "../models/model.js";
import { isTable, type Table } from "../table/table.js";
import { explainTables } from "./explain.js";
import type { Explanation } from "./explanation.js";
import { importanceTable } from "./importance.js";
import type { ExplainOptions } from "./options.js";
import { checkCall } from "./prepare.js";
import { describeProvenance } from "./provenance.js";

const SHOWN_ROWS = 12;

/** Explanations of named sets of rows, on one scale: they have the same method, background and base value. */
export class SubsetExplanations<Name extends string = string> {
  readonly names: Name[];
  readonly subsets: Record<Name, Explanation>;

  /** @internal */
  constructor(subsets: Record<Name, Explanation>) {
    this.names = Object.keys(subsets) as Name[];
    this.subsets = subsets;
  }

  /** A row for each feature (and output), the most important first, and a column of mean magnitudes for each subset. */
  importance(): Table {
    const columns = this.names.map((name): [string, Float64Array] => [name, this.subsets[name].importance()]);
    return importanceTable(this.subsets[this.names[0]], columns);
  }

  #summary(): Summary {
    const { provenance } = this.subsets[this.names[0]];
    const table = this.importance();
    const columns = table.columnNames.map((name) => table.column(name));
    const rows = Array.from({ length: Math.min(SHOWN_ROWS, table.rowCount) }, (_, row) =>
      columns.map((column) => (column instanceof Float64Array ? formatNumber(column[row], 4) : String(column[row]))),
    );
    const cut =
      table.rowCount > SHOWN_ROWS
        ? [`The top ${SHOWN_ROWS} of ${table.rowCount} are shown; importance() has them all.`]
        : [];
    return {
      title: `Mean |contribution| in ${count(this.names.length, "subset")}`,
      facts: [
        ["Rows", this.names.map((name) => `${name}: ${count(this.subsets[name].rowCount, "row")}`).join("; ")],
        ...describeProvenance(provenance),
      ],
      grid: { header: table.columnNames, rows, numeric: columns.map((column) => column instanceof Float64Array) },
      notes: [...provenance.notes, ...cut],
    };
  }

  [DISPLAY](): MimeBundle {
    return summaryBundle(this.#summary());
  }

  [INSPECT](): string {
    return summaryText(this.#summary());
  }
}

const isTables = is.rule(
  "an object of Tables, such as { train, test }",
  (value) => is.isRecord(value) && Object.keys(value).length > 0 && Object.values(value).every(isTable.accepts),
);

/** Explains several named tables in one run, which is quicker than one run each, and compares their importances. */
export async function explainSubsets<Name extends string>(
  model: Model,
  tables: Record<Name, Table>,
  options: ExplainOptions = {},
): Promise<SubsetExplanations<Name>> {
  checkCall("explainSubsets", model, options);
  is.checkValue("explainSubsets: the subsets", tables, isTables);
  const names = Object.keys(tables) as Name[];
  const roles = names.map((name) => `the subset ${quote(name)}`);
  const explanations = await explainTables(model, Object.values(tables), { ...options, roles });
  return new SubsetExplanations(
    Object.fromEntries(names.map((name, i) => [name, explanations[i]])) as Record<Name, Explanation>,
  );
}
