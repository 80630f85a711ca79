// Builds tables from the lines of a CSV file or a sheet, once their layout is known.
import { count, InputError, optionName, quote } from "../../core/errors.js";
import { checkLimit } from "../../core/limits.js";
import { ColumnBuilder } from "../builder.js";
import type { Cells } from "../cells.js";
import { namedTable } from "../from.js";
import { looseKey } from "../names.js";
import { parseNumber } from "../numbers.js";
import { NumberFormats } from "../settle.js";
import { concatTables, withOrigin, type Table } from "../table.js";
import type { Layout, Line } from "./layout.js";
import type { ReadSettings } from "./options.js";
import type { Source } from "./source.js";

const TOTAL = /^(grand |sub)?(totals?|totaal|totale|sum|summe|gesamt|合计|合計|итого)\s?:?$/i;

export function isTotalLabel(text: string): boolean {
  return text.length < 14 && TOTAL.test(text);
}

export interface GridOptions {
  /** What messages call a line. */
  unit: "line" | "row";
  separator?: string;
  /** A guess at the number of rows in the file. */
  expectedRows: number;
}

/** A value from a sheet may be a number already. */
export type Value = string | number;

export class Grid {
  readonly #source: Source;
  readonly #layout: Layout;
  readonly #settings: ReadSettings;
  readonly #options: GridOptions;
  readonly #formats: NumberFormats;
  /** The position in a line of each column. */
  readonly #positions: number[];
  readonly #names: string[];
  readonly #mostRows: number;
  readonly #gaps: number[];
  readonly #missing: Set<string> | undefined;
  readonly #sums: number[];
  #builders: ColumnBuilder[] = [];
  #rowCount = 0;
  #earlierRows = 0;
  /** Pairs of a row and its line, for each row that does not follow the line of the one before. */
  #jumps: number[] = [];
  #lastLine = 0;
  /** Lines of bare separators between rows, which pandas writes for a row that is all missing. */
  #emptyRows = 0;
  #emptyRun = 0;
  /** A line labelled as a total, kept back until it is known whether it is the last. */
  #held: [Value[], number] | undefined;

  constructor(source: Source, layout: Layout, settings: ReadSettings, options: GridOptions) {
    [this.#source, this.#layout, this.#settings, this.#options] = [source, layout, settings, options];
    this.#formats = new NumberFormats(settings.decimal, options.separator);
    this.#positions = layout.names.flatMap((name, j) => (name === undefined ? [] : [j]));
    this.#names = layout.names.filter((name) => name !== undefined);
    this.#mostRows = Math.floor(settings.limits.cells / this.#names.length);
    this.#gaps = layout.names.flatMap((name, j) => (name === undefined ? [j] : []));
    this.#missing = settings.missing && new Set(settings.missing);
    this.#sums = this.#positions.map(() => 0);
    this.#restart();
  }

  /** The number of values in a line that may go straight to the builders, or 0 if none may. */
  get plainWidth(): number {
    return this.#gaps.length > 0 || this.#missing ? 0 : this.#names.length;
  }

  /** Learns decimal marks from a sample, so that a first chunk of few rows is read as the whole file would be. */
  study(sample: Line[]): void {
    const builders = this.#positions.map((position) => {
      const builder = new ColumnBuilder(sample.length);
      for (const { number, values } of sample) if (number > this.#layout.above) builder.addText(values[position] ?? "");
      return builder;
    });
    this.#formats.learn(builders);
  }

  /** Adds a line of trimmed values, and pushes to `done` any table that this fills. */
  add(values: Value[], line: number, done: Table[], isEmptyRow = false): void {
    if (line <= this.#layout.above) return;
    let first = 0;
    while (values[first] === "") first++;
    if (first >= values.length && !isEmptyRow) {
      if (values.length >= this.#layout.names.length) this.#emptyRun++;
      return;
    }
    const label = values[first];
    if (typeof label === "string" && isTotalLabel(label)) {
      this.#release(done);
      [this.#held, this.#emptyRun] = [[values, line], 0];
    } else this.#addRow(values, line, done);
  }

  /** Counts a row, and gives the builders, each of which must then be given one cell. */
  startRow(line: number, done: Table[]): ColumnBuilder[] {
    if (this.#held) this.#release(done);
    if (this.#rowCount === this.#settings.rows) done.push(this.#flush());
    if (this.#rowCount >= this.#mostRows) {
      const what = `${this.#source.path}: the table up to ${this.#options.unit} ${line}`;
      checkLimit(this.#settings.limits, "cells", (this.#rowCount + 1) * this.#names.length, what);
    }
    if (line !== this.#lastLine + 1 || this.#rowCount === 0) this.#jumps.push(this.#rowCount, line);
    this.#emptyRows += this.#emptyRun;
    this.#emptyRun = 0;
    this.#lastLine = line;
    this.#rowCount++;
    return this.#builders;
  }

  /** The last table, which may have no rows. */
  finish(): Table {
    const { path, notes } = this.#source;
    const { unit } = this.#options;
    if (this.#emptyRows > 0)
      notes.push(`${path}: ${count(this.#emptyRows, `empty ${unit} was`, `empty ${unit}s were`)} skipped.`);
    const last = this.#flush();
    if (!this.#held) return last;
    const [values, line] = this.#held;
    if (this.#addsUp(values)) notes.push(`${path}: ${unit} ${line} holds totals of the rows above, and was left out.`);
    else this.#release([]);
    const rest = this.#flush();
    if (rest.rowCount > 0) return last.rowCount > 0 ? concatTables([last, rest]) : rest;
    return withOrigin(last, { notes: rest.notes });
  }

  /** Adds the line that was kept back, as an ordinary row. */
  #release(done: Table[]): void {
    const held = this.#held;
    this.#held = undefined;
    if (held) this.#addRow(...held, done);
  }

  #addRow(values: Value[], line: number, done: Table[]): void {
    if (values.length !== this.#layout.names.length || this.#gaps.length > 0) this.#checkWidth(values, line);
    const builders = this.startRow(line, done);
    for (let j = 0; j < builders.length; j++) {
      const value = values[this.#positions[j]];
      if (this.#missing?.has(String(value))) builders[j].addText("");
      else if (typeof value === "string") builders[j].addText(value);
      else builders[j].addNumber(value);
    }
  }

  #checkWidth(values: Value[], line: number): void {
    const { names, headerless } = this.#layout;
    const stray = values.findIndex((value, j) => value !== "" && names[j] === undefined);
    const isShort = values.length <= this.#positions.at(-1)!;
    if (stray < 0 && !isShort) return;
    const where = `${this.#source.path}, ${this.#options.unit} ${line}`;
    if (!isShort && (stray < names.length || this.#options.separator === undefined)) {
      throw new InputError(
        `${where}: ${quote(values[stray])} stands in column ${stray + 1}, which has no name; name it.`,
      );
    }
    const sizes = `${count(values.length, "value")} where the ${headerless ? "first row" : "header"} has ${names.length}`;
    const remedy = isShort
      ? "complete or remove the line, and check that the file was not cut short"
      : `put quotes around any value that contains ${quote(this.#options.separator)}`;
    throw new InputError(`${where}: the line that starts ${quote(values[0])} has ${sizes}; ${remedy}.`);
  }

  #restart(): void {
    const { rows, text = [] } = this.#settings;
    const asText = new Set(
      text.map((name) =>
        this.#names.includes(name) ? name : this.#names.find((own) => looseKey(own) === looseKey(name)),
      ),
    );
    const capacity = Math.min(rows, this.#options.expectedRows, this.#mostRows);
    this.#builders = this.#names.map((name) => new ColumnBuilder(capacity, asText.has(name)));
    this.#earlierRows += this.#rowCount;
    [this.#rowCount, this.#jumps] = [0, []];
  }

  #flush(): Table {
    const { path, notes } = this.#source;
    const { headerless, index } = this.#layout;
    const columns = this.#formats.settle(this.#builders).map((cells, j): [string, Cells] => {
      this.#sums[j] += sumOf(cells.numbers);
      return [this.#names[j], cells];
    });
    const place = linePlace(this.#options.unit, this.#jumps);
    this.#restart();
    const assumed = Array.from(this.#formats.assumed, ([j, mark]) => {
      const reading = `in column ${quote(this.#names[j])}, "${mark}" was taken to separate thousands`;
      return `${path}: ${reading}, going by the other columns; if it is the decimal mark, set ${optionName("decimal")}.`;
    });
    return namedTable(columns, path, {
      place,
      headerless,
      index,
      notes: [...this.#layout.notes, ...assumed, ...notes],
    });
  }

  /** "Total" is also a name and a kind of loss, so the line must hold the sum of some column. */
  #addsUp(values: Value[]): boolean {
    const isSum = (sum: number, j: number): boolean =>
      ([".", ","] as const).some((mark) => {
        const total = parseNumber(String(values[this.#positions[j]] ?? ""), mark) ?? NaN;
        return sum !== 0 && Math.abs(total - sum) <= 1e-4 * Math.abs(sum);
      });
    return this.#earlierRows > 1 && this.#sums.some(isSum);
  }
}

function sumOf(numbers: Float64Array = new Float64Array(0)): number {
  let sum = 0;
  for (let row = 0; row < numbers.length; row++) sum += numbers[row] || 0;
  return sum;
}

/** Names each row's line, given pairs of a row and its line for every row whose line does not follow the last. */
export function linePlace(unit: string, jumps: readonly number[]): (row: number) => string {
  return (row) => {
    let at = jumps.length - 2;
    while (jumps[at] > row) at -= 2;
    return `${unit} ${jumps[at + 1] + row - jumps[at]}`;
  };
}
