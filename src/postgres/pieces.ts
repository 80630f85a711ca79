// Bulk work goes a piece at a time, which bounds its memory and lets it show progress and be stopped.
import type { Session } from "./connection/database.js";
import { sql, verbatim, type Sql } from "./sql.js";

const MOST_ROWS = 20_000;
const MOST_NUMBERS = 2 ** 21;
const MOST_TEXT = 2 ** 23;

/** The rows to send or fetch at once: few enough to keep the embedded Postgres's pauses short. */
export function rowsAtOnce(width: number): number {
  return Math.max(1, Math.min(MOST_ROWS, Math.floor(MOST_NUMBERS / Math.max(1, width))));
}

/** Hears how many rows were just read or written. */
export type Advance = (rows: number) => Promise<void>;

export function progressOver(session: Session, total: number): Advance {
  let done = 0;
  return (rows) => session.task.advance((done += rows) / (total + 1));
}

/** Hands over each row's text or bytes, in pieces that stay small however long a row is. */
export async function inPieces<Text extends { length: number }>(
  size: number,
  width: number,
  textAt: (row: number) => Text,
  send: (texts: Text[], start: number) => Promise<unknown>,
): Promise<void> {
  for (let start = 0; start < size;) {
    const texts: Text[] = [];
    const end = Math.min(size, start + rowsAtOnce(width));
    for (let length = 0; start + texts.length < end && length < MOST_TEXT;) {
      length += texts[texts.push(textAt(start + texts.length)) - 1].length;
    }
    await send(texts, start);
    start += texts.length;
  }
}

/** Hands a query's rows over in pieces. Only inside a transaction. */
export async function eachPiece(session: Session, query: Sql, size: number, take: (rows: string[][]) => unknown) {
  await session.rows(sql`declare explainlab no scroll cursor for ${query}`);
  for (let rows; !rows || rows.length === size;) {
    rows = await session.rows(sql`fetch ${verbatim(size)} from explainlab`);
    await take(rows);
  }
  await session.rows(sql`close explainlab`);
}
