import { concatTables, withOrigin, type Table } from "./table.js";

/** Regroups tables into ones of `rows` rows. If there are no rows at all, it gives one table of none. */
export class Regrouper {
  readonly #rows: number;
  #held: Table[] = [];
  #heldRows = 0;
  #hasGiven = false;

  constructor(rows: number) {
    this.#rows = rows;
  }

  *add(table: Table): Generator<Table> {
    if (table.rowCount === 0) this.#held.push(table);
    for (let start = 0; start < table.rowCount;) {
      const size = Math.min(table.rowCount - start, this.#rows - this.#heldRows);
      this.#held.push(size === table.rowCount ? table : table.slice(start, start + size));
      this.#heldRows += size;
      start += size;
      if (this.#heldRows === this.#rows) yield this.finish()!;
    }
  }

  finish(): Table | undefined {
    const held = this.#held;
    const filled = held.filter((table) => table.rowCount > 0);
    [this.#held, this.#heldRows] = [[], 0];
    if (filled.length === 0) return this.#hasGiven ? undefined : held[0];
    this.#hasGiven = true;
    const notes = [...new Set(held.flatMap((table) => table.notes))];
    return withOrigin(concatTables(filled), { notes });
  }
}
