// Finds a table's columns by their part in a graph, and reads their cells.
import { InputError, optionName, quote } from "../../core/errors.js";
import { looseKey, positionsBy } from "../../table/names.js";
import { parseNumbers, weighEvidence } from "../../table/numbers.js";
import { placeOf, storedCells, type Table } from "../../table/table.js";
import type { Attribute } from "../attributes.js";
import { noteLookalikes } from "./slips.js";

/** Names that are taken for each part unless an option says otherwise, most telling first. */
export const USUAL = {
  id: ["id", "nodeid", "node", "key"],
  name: ["name", "names"],
  label: ["y", "label", "class"],
  split: ["split"],
  nodeTime: ["nodetime", "time", "timestamp"],
  source: ["source", "src", "from", "sourceid", "srcid", "fromid", "fromnodeid", "node1", "head"],
  target: ["target", "dst", "to", "destination", "dest", "targetid", "dstid", "toid", "tonodeid", "node2", "tail"],
  weight: ["edgeweight", "weight"],
  edgeTime: ["edgetime", "time", "timestamp"],
};

export type Part = keyof typeof USUAL;

/** Hands out a table's columns, and remembers which are left. */
export class Columns {
  readonly table: Table;
  /** What messages call the table. */
  readonly subject: string;
  readonly #used = new Set<string>();

  constructor(table: Table, subject: string) {
    this.table = table;
    this.subject = table.source ?? subject;
  }

  /** The column that plays a part: the one given, none for false, or else one with a usual name. */
  find(part: Part, given: string | false | undefined): string | undefined {
    if (given !== undefined) return given === false ? undefined : this.use(given);
    const free = this.rest();
    const found = USUAL[part].flatMap((usual) => free.filter((name) => looseKey(name.replace(/^#/, "")) === usual))[0];
    return found === undefined ? undefined : this.use(found);
  }

  use(name: string): string {
    const loose = this.table.columnNames.filter((other) => looseKey(other) === looseKey(String(name)));
    const found = loose.length === 1 ? loose[0] : name;
    storedCells(this.table, found);
    this.#used.add(found);
    return found;
  }

  rest(): string[] {
    return this.table.columnNames.filter((name) => !this.#used.has(name));
  }

  /** `problem` follows the cell's value in the message. */
  refuse(name: string, row: number, problem: string): InputError {
    const text = this.table.text(name)[row];
    const cell = `${quote(name)} is ${text === null ? "blank" : quote(text)}`;
    return new InputError(`${this.subject}, ${placeOf(this.table, row)}: ${cell}, ${problem}.`);
  }

  /** Every cell as a number that `accepts` passes. */
  numbers(name: string, problem: string, accepts: (value: number) => boolean = Number.isFinite): Float64Array {
    const cells = storedCells(this.table, name);
    let values: Float64Array | number | undefined = cells.numbers;
    if (!values) {
      const { mark, unclear } = weighEvidence(cells.texts!);
      const known = cells.mark === "unclear" ? undefined : (cells.mark ?? mark);
      values = parseNumbers(cells.texts!, known ?? ".");
      if (!known && unclear && typeof values !== "number") {
        const row = cells.texts!.findIndex((text) => text?.includes(unclear));
        throw this.refuse(
          name,
          row,
          `whose decimal mark is unclear; say which with ${optionName("table.decimal")}, "." or ","`,
        );
      }
    }
    const odd = typeof values === "number" ? values : values.findIndex((value) => !accepts(value));
    if (odd < 0) return values as Float64Array;
    throw this.refuse(name, odd, problem);
  }

  /** Numbers as they are, and ISO dates as milliseconds. A date with no zone counts as UTC, on any machine. */
  times(name: string, option: Part): Float64Array {
    const problem = `but a time is a number or a date such as 2024-03-31; correct it, or set ${optionName(option)} to false`;
    const cells = this.table.column(name);
    if (cells instanceof Float64Array || !cells.some((text) => ISO_DATE.test(text?.trim() ?? ""))) {
      return this.numbers(name, problem, (value) => !Number.isNaN(value));
    }
    return Float64Array.from(cells, (text, row) => {
      const time = isoTime(text);
      if (!Number.isNaN(time)) return time;
      throw this.refuse(name, row, problem);
    });
  }

  features(names: readonly string[]): Attribute {
    const { rowCount } = this.table;
    const values = new Float32Array(rowCount * names.length);
    names.forEach((name, j) => {
      const numbers = this.numbers(
        this.use(name),
        "but a feature is a finite number; fill it in, or leave the column out",
      );
      for (let row = 0; row < rowCount; row++) values[row * names.length + j] = numbers[row];
    });
    return { values, shape: [rowCount, names.length] };
  }

  /** The rows of each split. */
  splits(name: string, option: "split" | "edgeSplit", notes: string[]): Record<string, number[]> {
    const rows = positionsBy(this.table.text(name), splitOf);
    notes.push(...noteLookalikes(rows.keys(), "Words", "splits"));
    if (rows.size <= MOST_SPLITS) return Object.fromEntries(rows);
    throw new InputError(
      `${this.subject}: ${quote(name)} has ${rows.size} values, too many for splits; set ${optionName(option)} to false.`,
    );
  }

  /** The columns that play no part, by name. A name in `taken` means something else in a graph, and gets a suffix. */
  others(taken: readonly string[]): Record<string, ArrayLike<unknown>> {
    return Object.fromEntries(
      this.rest().map((name) => [taken.includes(name) ? `${name}Column` : name, this.table.column(name)]),
    );
  }
}

export const MOST_SPLITS = 100;
const ISO_DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?)?$/;

/** An ISO date as milliseconds, or NaN. */
export function isoTime(text: string | null): number {
  const [, day, clock = "00:00", zone = "Z"] = ISO_DATE.exec(text?.trim() ?? "") ?? [];
  const time = Date.parse(`${day}T${clock}${zone.replace(/^([+-]\d\d)$/, "$1:00").replace("UTC", "Z")}`);
  // Date.parse lets 30 February run on into March.
  return !Number.isNaN(time) && new Date(day).toISOString().startsWith(day) ? time : NaN;
}

/** The split that a word names. "val", "valid" and "dev" all mean "validation". */
export function splitOf(text: string | null): string | undefined {
  const word = text?.trim().normalize().toLowerCase();
  return word?.replace(/^(val|valid|dev)$/, "validation").replace(/^(train|test)ing$/, "$1") || undefined;
}
