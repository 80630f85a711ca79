import { extname } from "node:path";
import { InputError, optionName, quote, quoteList } from "../../core/errors.js";
import { writeWhole } from "../../core/files.js";
import { checkOptions } from "../../core/options.js";
import { filePath } from "../../core/paths.js";
import { runTask, TASK_RULES, type Task, type TaskOptions } from "../../core/progress.js";
import { writtenTexts } from "../cells.js";
import { BATCH_ROWS } from "../read/options.js";
import { checkTable, placeOf, storedCells, Table, type Column } from "../table.js";

/** Turns tables that have the same columns, at least one table, into a file's bytes. */
type Writer = (tables: AsyncIterable<Table>) => AsyncIterable<string | Uint8Array>;

const WRITERS = new Map<string, () => Promise<Writer>>([
  [".csv", async () => (await import("./csv.js")).delimitedWriter(",")],
  [".tsv", async () => (await import("./csv.js")).delimitedWriter("\t")],
  [".parquet", async () => typed((await import("./parquet.js")).writeParquet)],
  [".arrow", async () => typed((await import("./arrow.js")).writeArrow)],
  [".feather", async () => typed((await import("./arrow.js")).writeArrow)],
]);

/**
 * Writes a table, or a series of tables with the same columns, to a .csv, .tsv, .parquet or .arrow file. It holds one
 * table at a time, and the file appears whole or not at all.
 */
export async function writeTable(
  tables: Table | Iterable<Table> | AsyncIterable<Table>,
  path: string | URL,
  options: TaskOptions = {},
): Promise<void> {
  checkOptions("writeTable", options, TASK_RULES);
  const isSeries =
    typeof tables === "object" && (Symbol.asyncIterator in Object(tables) || Symbol.iterator in Object(tables));
  if (!isSeries) checkTable("writeTable: the first argument", tables);
  const file = filePath("writeTable", path);
  const loadWriter = WRITERS.get(extname(file).toLowerCase());
  if (!loadWriter) throw new InputError(`${file}: the name must end in one of ${quoteList([...WRITERS.keys()])}.`);
  const write = await loadWriter();
  await runTask(`Writing ${file}`, options, (task) => writeWhole(file, write(batches(tables, file, task))));
}

async function* batches(
  given: Table | Iterable<Table> | AsyncIterable<Table>,
  file: string,
  task: Task,
): AsyncGenerator<Table> {
  let names: string[] | undefined;
  for await (const table of given instanceof Table ? [given] : given) {
    checkTable("writeTable: each item", table);
    const isFirst = !names;
    names ??= table.columnNames;
    if (names.length === 0) throw new InputError(`${file}: the table has no columns, so there is nothing to write.`);
    if (new Set([...names, ...table.columnNames]).size > Math.min(names.length, table.columnNames.length)) {
      const [first, later] = [names, table.columnNames].map((list) => quoteList(list));
      throw new InputError(`${file}: the columns change from ${first} to ${later}; give every table the same ones.`);
    }
    const ordered = table.select(names);
    if (isFirst && table.rowCount === 0) yield ordered;
    for (let start = 0; start < table.rowCount; start += BATCH_ROWS) {
      await task.advance(given === table ? start / table.rowCount : 0);
      yield table.rowCount > BATCH_ROWS ? ordered.slice(start, start + BATCH_ROWS) : ordered;
    }
  }
  if (!names) throw new InputError(`${file}: there is no table to write; give at least one.`);
}

/** For formats in which a column has one type: the first table with rows settles it. */
function typed(write: (batches: AsyncIterable<Map<string, Column>>) => AsyncIterable<Uint8Array>): Writer {
  async function* settled(tables: AsyncIterable<Table>): AsyncGenerator<Map<string, Column>> {
    let [numeric, empty] = [undefined as boolean[] | undefined, new Map<string, Column>()];
    for await (const table of tables) {
      if (table.rowCount === 0) empty = new Map(table.columnNames.map((name) => [name, table.column(name)]));
      else {
        const kinds = (numeric ??= table.columnNames.map((name) => table.column(name) instanceof Float64Array));
        yield new Map(table.columnNames.map((name, j) => [name, columnAs(table, name, kinds[j])]));
      }
    }
    if (!numeric) yield empty;
  }
  return (tables) => write(settled(tables));
}

function columnAs(table: Table, name: string, numeric: boolean): Column {
  const cells = storedCells(table, name);
  if (!numeric) return writtenTexts(cells);
  if (cells.numbers) return cells.numbers;
  const row = cells.texts.findIndex((text) => text !== null && String(Number(text)) !== text);
  if (row < 0) return Float64Array.from(cells.texts, (text) => Number(text ?? NaN));
  const problem = `column ${quote(name)} holds the text ${quote(cells.texts[row])}, but held numbers in the first table`;
  const remedy = `read it as text from the start, by listing it in ${optionName("text", "readTable")}`;
  throw new InputError(`${table.source ?? "A later table"}, ${placeOf(table, row)}: ${problem}; ${remedy}.`);
}
