// JSON and JSON Lines, in the shapes that pandas and web services write.
import { InputError, LimitError, optionName } from "../../core/errors.js";
import { checkLimit } from "../../core/limits.js";
import { isRecord, isText } from "../../core/options.js";
import type { Cells } from "../cells.js";
import { columnsOfRows, namedTable } from "../from.js";
import { rowPlace, type Origin, type Table } from "../table.js";
import { cellsFromValues } from "../values.js";
import { LONGEST_TEXT, textBlocks, type TextBlock } from "./decode.js";
import { linePlace } from "./grid.js";
import { KEY_MARK, parseJson } from "./json-text.js";
import { BATCH_ROWS, MODEL_REMEDY, type ReadSettings } from "./options.js";
import type { Source } from "./source.js";

type Columns = [string, ArrayLike<unknown>][];

export async function* readJson(source: Source, settings: ReadSettings): AsyncGenerator<Table | undefined> {
  const blocks = textBlocks(source, settings.encoding);
  let text = "";
  let isLines: boolean | undefined;
  for (let next = await blocks.next(); !next.done; next = await blocks.next()) {
    text += next.value.text;
    isLines ??= /\S[^\n]*\n\s*\S/y.test(text.trimStart()) ? startsWithValue(text, settings) : undefined;
    if (isLines) return yield* readLines(source, settings, { text, line: 1 }, blocks);
    checkLimit(settings.limits, "fileBytes", source.size, `${source.path}: the file`);
    if (text.length > LONGEST_TEXT - 2 ** 20) {
      throw new LimitError(`${source.path}: a JSON document cannot pass 500 MB; save it as JSON Lines or Parquet.`);
    }
    yield undefined;
  }
  const { columns, origin } = documentColumns(
    parseJson({ text, line: 1 }, source.path, settings.limits),
    source,
    settings,
  );
  yield tableOf(columns, source, settings, origin);
}

function startsWithValue(text: string, { limits }: ReadSettings): boolean {
  try {
    return parseJson({ text: text.trimStart().split("\n", 1)[0], line: 1 }, "", limits) !== undefined;
  } catch {
    return false;
  }
}

async function* readLines(
  source: Source,
  settings: ReadSettings,
  first: TextBlock,
  rest: AsyncGenerator<TextBlock>,
): AsyncGenerator<Table | undefined> {
  let [rows, lines, known] = [[] as unknown[], [] as number[], [] as string[]];
  let header: Header | undefined;
  const flush = (): Table => {
    if (!header) {
      header = headerOf(rows, settings);
      [rows, lines] = [rows.slice(header.rows), lines.slice(header.rows)];
    }
    const place = linePlace(
      "line",
      lines.flatMap((line, row) => (line === lines[row - 1] + 1 ? [] : [row, line])),
    );
    const columns = rowColumns(rows, source, settings, place, known);
    const headerless = Array.isArray(rows[0]) && !header.names;
    [rows, lines, known] = [[], [], columns.map(([name]) => name)];
    return tableOf(withNames(columns, header.names, source), source, settings, { place, headerless });
  };
  for (let block: TextBlock | undefined = first; block; block = (await rest.next()).value) {
    for (const [i, text] of block.text.split("\n").entries()) {
      if (!text.trim()) continue;
      rows.push(parseJson({ text, line: block.line + i }, source.path, settings.limits));
      // Small batches keep few objects alive, but must be large enough to meet keys that most rows lack.
      if (lines.push(block.line + i) === BATCH_ROWS / 4) yield flush();
    }
    yield undefined;
  }
  if (rows.length > 0) yield flush();
}

interface Header {
  names?: readonly string[];
  /** How many of the first rows it takes up. */
  rows: number;
}

/** Rows that are arrays take their names from the header option, or from a first row that alone is all text. */
function headerOf([first, second]: unknown[], { header }: ReadSettings): Header {
  if (!Array.isArray(first)) return { rows: 0 };
  if (typeof header === "object") return { names: header, rows: 0 };
  const looksNamed = Array.isArray(second) && first.every(isText.accepts) && !second.every(isText.accepts);
  return (header ?? looksNamed) ? { names: first.map(String), rows: 1 } : { rows: 0 };
}

/** There are no columns where there were no rows. */
function withNames(columns: Columns, names: Header["names"], { path }: Source): Columns {
  if (!names) return columns;
  if (columns.length === 0 || columns.length === names.length)
    return names.map((name, j) => [name, columns[j]?.[1] ?? []]);
  throw new InputError(
    `${path}: there are ${names.length} names but rows of ${columns.length}; give one name a column.`,
  );
}

function rowColumns(
  rows: unknown[],
  { path }: Source,
  { limits }: ReadSettings,
  place: (row: number) => string = rowPlace,
  known: string[] = [],
): Columns {
  const check = (columnCount: number): void =>
    checkLimit(limits, "cells", columnCount * rows.length, `${path}: the table`);
  return [...columnsOfRows(rows, (row) => `${path}: ${place(row)}`, known, check)];
}

function tableOf(columns: Columns, { path }: Source, settings: ReadSettings, origin: Origin = {}): Table {
  checkLimit(settings.limits, "cells", columns.length * (columns[0]?.[1].length ?? 0), `${path}: the table`);
  return namedTable(
    columns.map(([name, values]) => [unmarked(name), jsonCells(values, settings)]),
    path,
    origin,
  );
}

function jsonCells(values: ArrayLike<unknown>, { decimal, missing }: ReadSettings): Cells {
  // Blanked before the column's kind is settled, so that numbers among such words are still numbers.
  const kept = missing ? Array.from(values, (value) => (missing.includes(value as string) ? null : value)) : values;
  const cells = cellsFromValues(kept, decimal);
  // An object in a cell is kept as JSON, whose keys the parser may have marked.
  if (cells.numbers || !cells.texts.some((text) => text?.includes(KEY_MARK))) return cells;
  return { ...cells, texts: cells.texts.map((text) => text && text.replaceAll(`"${KEY_MARK}`, '"')) };
}

function unmarked(key: string): string {
  return key.startsWith(KEY_MARK) ? key.slice(1) : key;
}

function documentColumns(data: unknown, source: Source, settings: ReadSettings): { columns: Columns; origin?: Origin } {
  if (Array.isArray(data)) {
    const { names, rows } = headerOf(data, settings);
    const columns = withNames(rowColumns(data.slice(rows), source, settings), names, source);
    return { columns, origin: { headerless: Array.isArray(data[0]) && !names } };
  }
  const entries = isRecord(data) ? Object.entries(data) : [];
  if (isRecord(data) && isRecord(data.learner) && Array.isArray(data.version))
    throw new InputError(`${source.path} is an XGBoost model; ${MODEL_REMEDY}.`);
  if (isRecord(data) && Array.isArray(data.columns) && Array.isArray(data.data) && data.data.every(Array.isArray)) {
    const named = withNames(rowColumns(data.data, source, settings), data.columns.map(String), source);
    return withIndex(named, Array.isArray(data.index) ? data.index : []);
  }
  const lists = entries.flatMap(([, value]) => (Array.isArray(value) ? [value] : []));
  const records = lists.filter((list) => isRecord(list[0]));
  const couldBeColumns = lists.length === entries.length && lists.every(({ length }) => length === lists[0].length);
  if (records.length === 1 && (!couldBeColumns || lists.length === 1)) {
    const { schema } = data as { schema?: { primaryKey?: unknown[] } };
    return { columns: rowColumns(records[0], source, settings), origin: { index: schema?.primaryKey?.[0] as string } };
  }
  if (entries.length > 0 && lists.length === entries.length) return { columns: entries as Columns };
  const objects = entries.filter(([, value]) => isRecord(value)) as [string, Record<string, unknown>][];
  if (entries.length > 0 && objects.length === entries.length) return nestedColumns(objects, source, settings);
  if (entries.length > 0 && lists.length + objects.length === 0)
    return { columns: rowColumns([data], source, settings) };
  throw new InputError(`${source.path}: this JSON is not a table; give an array of objects, or arrays by column name.`);
}

/** pandas' "columns" and "index", which look alike. Row labels are usually numbers, and a column is of one type. */
function nestedColumns(
  outer: [string, Record<string, unknown>][],
  source: Source,
  settings: ReadSettings,
): { columns: Columns; origin?: Origin } {
  const inner = rowColumns(
    outer.map(([, object]) => object),
    source,
    settings,
  ) as [string, unknown[]][];
  const areNumbers = (entries: [string, unknown][]): boolean => entries.every(([key]) => key.startsWith(KEY_MARK));
  const isMixed = (values: unknown[]): boolean =>
    new Set(values.flatMap((value) => (value === null ? [] : [typeof value]))).size > 1;
  let orient = settings.orient;
  if (areNumbers(inner)) orient ??= "columns";
  if (areNumbers(outer)) orient ??= "index";
  const [mixedWithin, mixedAcross] = [
    outer.some(([, object]) => isMixed(Object.values(object))),
    inner.some(([, values]) => isMixed(values)),
  ];
  if (mixedWithin !== mixedAcross) orient ??= mixedWithin ? "index" : "columns";
  if (!orient) {
    const remedy = `say which with ${optionName("orient")}, "columns" or "index"`;
    throw new InputError(`${source.path}: the outer keys could name either columns or rows; ${remedy}.`);
  }
  if (orient === "index")
    return withIndex(
      inner,
      outer.map(([key]) => unmarked(key)),
    );
  const columns = outer.map(([name], j): Columns[0] => [name, inner.map(([, values]) => values[j])]);
  return withIndex(
    columns,
    inner.map(([key]) => unmarked(key)),
  );
}

/** Row labels become a column, unless they only count the rows. */
function withIndex(columns: Columns, labels: unknown[]): { columns: Columns; origin?: Origin } {
  const isTaken = columns.some(([name]) => name === "index");
  if (isTaken || labels.every((label, row) => String(label) === String(row))) return { columns };
  return { columns: [["index", labels], ...columns], origin: { index: "index" } };
}
