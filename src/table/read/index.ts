import { fileError } from "../../core/files.js";
import { checkLimit, resolveLimits } from "../../core/limits.js";
import { checkOptions, isInteger } from "../../core/options.js";
import { filePath } from "../../core/paths.js";
import { runStreamingTask, runTask, type Task } from "../../core/progress.js";
import { writtenAt, writtenTexts, type Cells } from "../cells.js";
import { Regrouper } from "../chunks.js";
import { parseNumber } from "../numbers.js";
import { originOf, ownName, storedCells, Table } from "../table.js";
import { readerFor } from "./format.js";
import { BATCH_ROWS, READ_RULES, type ReadOptions, type ReadSettings, type StreamOptions } from "./options.js";
import { openSource } from "./source.js";

/** Reads CSV, TSV, Excel, Parquet, Arrow, JSON or JSON Lines, gzipped or not. The format is found from the content. */
export async function readTable(path: string | URL, options: ReadOptions = {}): Promise<Table> {
  checkOptions("readTable", options, READ_RULES);
  const file = filePath("readTable", path);
  const settings = { ...options, rows: Infinity, limits: resolveLimits(options.limits) };
  return runTask(`Reading ${file}`, options, async (task) => {
    let whole: Table | undefined;
    for await (const table of readChunks(file, settings, task)) whole = table;
    return whole!;
  });
}

/** Reads a file as `readTable` does, but a few rows at a time. A file with no rows gives one table of none. */
export async function* streamTable(path: string | URL, options: StreamOptions = {}): AsyncGenerator<Table, void> {
  checkOptions("streamTable", options, { ...READ_RULES, rows: isInteger(1) });
  const file = filePath("streamTable", path);
  const settings = { ...options, rows: options.rows ?? BATCH_ROWS, limits: resolveLimits(options.limits) };
  yield* runStreamingTask(`Reading ${file}`, options, (task) => readChunks(file, settings, task));
}

async function* readChunks(file: string, settings: ReadSettings, task: Task): AsyncGenerator<Table> {
  const isWhole = settings.rows === Infinity;
  const source = await openSource(file, settings.limits, isWhole).catch((error) => {
    throw fileError(file, error);
  });
  try {
    const read = await readerFor(source, settings);
    const regrouper = new Regrouper(settings.rows);
    const texts = new Set<string>();
    let rowCount = 0;
    for await (const table of read(source, settings)) {
      await task.advance(source.fraction);
      if (!table) continue;
      rowCount += table.rowCount;
      if (isWhole) checkLimit(settings.limits, "cells", rowCount * table.columnNames.length, `${file}: the table`);
      for (const chunk of regrouper.add(table)) yield withOptions(chunk, settings, texts, source.notes);
    }
    const last = regrouper.finish();
    if (last) yield withOptions(last, settings, texts, source.notes);
  } catch (error) {
    throw fileError(file, error);
  } finally {
    await source.close();
  }
}

/** Applies the options that every format shares. A column in `texts` was text in an earlier chunk, and stays so. */
function withOptions(table: Table, settings: ReadSettings, texts: Set<string>, notes: string[]): Table {
  const { missing, decimal } = settings;
  const text = (settings.text ?? []).map((name) => ownName(table, name));
  const columns = table.columnNames.map((name): [string, Cells] => {
    let cells = storedCells(table, name);
    if (missing) cells = blanked(cells, new Set(missing));
    if (text.includes(name)) cells = { texts: writtenTexts(cells), mark: cells.mark };
    else if (cells.numbers && texts.has(name)) cells = { texts: writtenTexts(cells), mark: cells.mark, guessed: true };
    if (cells.numbers) return [name, cells];
    texts.add(name);
    return [name, { ...cells, mark: cells.mark ?? decimal }];
  });
  const origin = { ...originOf(table), notes: [...new Set([...table.notes, ...notes])] };
  return new Table(new Map(columns), table.source, origin);
}

/** Numbers are compared by value, so that "-999" also covers -999.0; but "0" does not cover false. */
function blanked(cells: Cells, missing: Set<string>): Cells {
  if (!cells.numbers) return { ...cells, texts: cells.texts.map((text) => (missing.has(text!) ? null : text)) };
  const valueOf = (text: string): number => parseNumber(text, cells.mark ?? ".") ?? parseNumber(text, ".") ?? NaN;
  const values = new Set(
    [...missing].flatMap((text) => (/\d/.test(text) ? valueOf(text.trim()) : [])).filter(Number.isFinite),
  );
  const isMissing = (row: number): boolean => values.has(cells.numbers[row]) && /\d/.test(writtenAt(cells, row)!);
  if (!cells.numbers.some((_, row) => isMissing(row))) return cells;
  return {
    ...cells,
    numbers: cells.numbers.map((value, row) => (isMissing(row) ? NaN : value)),
    forms: cells.forms?.map((form, row) => (isMissing(row) ? 0 : form)),
    texts: cells.texts?.map((_, row) => (isMissing(row) ? null : writtenAt(cells, row))),
  };
}
