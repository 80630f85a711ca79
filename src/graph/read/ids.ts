// Turns the ids in tables into node numbers.
import { optionName } from "../../core/errors.js";
import { writtenTexts } from "../../table/cells.js";
import { placeOf, storedCells } from "../../table/table.js";
import type { Columns } from "./columns.js";

/** A whole number, so that 7 and 7.0 are one node; anything else as written, so that 007 is another. */
export type Key = number | string;

/** Three zeros after the mark may be thousands. */
const WHOLE = /^(0|-?[1-9]\d{0,14})(?:[.,](?:0{1,2}|0{4,}))?$/;
/** As NumPy's savetxt writes every number, and R writes 100000. Without the plus it may be a name, such as 2310009E13. */
const SCIENTIFIC = /^\d(\.\d+)?e\+\d\d$/i;

export function keysOf(columns: Columns, name: string): ArrayLike<Key> {
  const cells = storedCells(columns.table, name);
  if (cells.numbers && !cells.texts && !cells.words?.length && cells.numbers.every(Number.isSafeInteger))
    return cells.numbers;
  return writtenTexts(cells).map((written, row) => {
    const text = written?.trim().normalize();
    if (!text) throw columns.refuse(name, row, "but every row needs an id; fill it in, or remove the row");
    const whole = WHOLE.exec(text);
    if (whole) return Number(whole[1]);
    return SCIENTIFIC.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : text;
  });
}

/** The nodes of one type, by key. */
export interface Numbering {
  nodeCount: number;
  /** Absent where each key is its node's number. */
  numbers?: Map<Key, number>;
  /** Where the nodes were listed, for messages. */
  subject?: string;
}

/** Nodes in the order of a node table's rows. */
export function numberRows(columns: Columns, name: string | undefined): Numbering {
  const { table, subject } = columns;
  const keys = name === undefined ? [] : keysOf(columns, name);
  if (Array.prototype.every.call(keys, (key, row) => key === row)) return { nodeCount: table.rowCount, subject };
  const numbers = new Map<Key, number>();
  for (let row = 0; row < keys.length; row++) {
    const earlier = numbers.get(keys[row]);
    if (earlier !== undefined)
      throw columns.refuse(name!, row, `as on ${placeOf(table, earlier)}; give each node one row`);
    numbers.set(keys[row], row);
  }
  return { nodeCount: table.rowCount, numbers, subject };
}

/** Whole numbers this much larger than their count are more likely customer numbers than node numbers. */
const SPARSE = 16;
const ALWAYS_NUMBERS = 100_000;

/** Nodes that only edges name. Each group has the id columns of one table; names are numbered as they first appear. */
export function numberMentions(groups: ArrayLike<Key>[][], ids: "numbers" | "names" | undefined): Numbering {
  let [most, mentions, areNumbers] = [-1, 0, true];
  for (const keys of groups.flat()) {
    mentions += keys.length;
    for (let row = 0; row < keys.length; row++) {
      const key = keys[row];
      if (typeof key === "number" && key >= 0) most = Math.max(most, key);
      else areNumbers = false;
    }
  }
  const isDense = most < Math.max(ALWAYS_NUMBERS, SPARSE * mentions);
  if (ids === "numbers" || (ids === undefined && areNumbers && isDense)) return { nodeCount: most + 1 };
  const numbers = new Map<Key, number>();
  for (const group of groups) {
    for (let row = 0; row < group[0].length; row++) {
      for (const keys of group) if (!numbers.has(keys[row])) numbers.set(keys[row], numbers.size);
    }
  }
  return { nodeCount: numbers.size, numbers };
}

export function lookUp(
  columns: Columns,
  name: string,
  keys: ArrayLike<Key>,
  { nodeCount, numbers, subject }: Numbering,
): Int32Array {
  const ids = new Int32Array(keys.length);
  for (let row = 0; row < ids.length; row++) {
    const id = numbers ? numbers.get(keys[row]) : keys[row];
    if (typeof id === "number" && id >= 0 && id < nodeCount) ids[row] = id;
    else if (!subject) throw columns.refuse(name, row, `which is no node's number; leave out ${optionName("ids")}`);
    else
      throw columns.refuse(
        name,
        row,
        `which is no node of ${subject}; add the node there, or name its id column with ${optionName("id")}`,
      );
  }
  return ids;
}
