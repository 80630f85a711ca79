// AGE's ids, to and from indices that count from 0. An id is a label's number in 16 bits, and an entry in 48.
import { firstAbove } from "../../graph/arrays.js";
import type { CypherId } from "../agtype.js";
import { numberArray, sql, verbatim, type Sql } from "../sql.js";

const ENTRY_BITS = 48n;
const ENTRY_MASK = 2 ** 48 - 1;

export function idOf(labelId: number, entry: number): bigint {
  return (BigInt(labelId) << ENTRY_BITS) + BigInt(entry);
}

export function plainId(id: bigint): CypherId {
  return id <= Number.MAX_SAFE_INTEGER ? Number(id) : id;
}

export const entryIn = (column: Sql): Sql => sql`(${column}::text::bigint & ${verbatim(ENTRY_MASK)})`;
export const labelIn = (column: Sql): Sql => sql`(${column}::text::bigint >> 48)`;

// Ids go by way of agtype, as the embedded AGE's graphid reads only 32 bits from text.
const graphId = (id: bigint | string): Sql => sql`${id}::agtype::graphid`;
export const graphIds = (ids: readonly (bigint | string)[]): Sql => sql`${numberArray(ids)}::agtype[]::graphid[]`;

/** Whether an id is one of a label's. */
export function hasLabel(column: Sql, labelId: number): Sql {
  return sql`${column} between ${graphId(idOf(labelId, 0))} and ${graphId(idOf(labelId, ENTRY_MASK))}`;
}

/**
 * An index is an id's rank among those of its type. Ids come from a sequence, so they are kept as unbroken runs: a
 * graph from which nothing was deleted has one, whatever its size.
 */
export class Numbering {
  readonly labelId: number;
  readonly count: number;
  readonly #entries: Float64Array;
  /** The index at which each run starts, and then the count. */
  readonly #indices: Float64Array;

  /** The runs are in order. */
  constructor(labelId: number, runs: readonly (readonly [entry: number, length: number])[]) {
    this.labelId = labelId;
    this.#entries = Float64Array.from(runs, ([entry]) => entry);
    this.#indices = new Float64Array(runs.length + 1);
    runs.forEach(([, length], run) => (this.#indices[run + 1] = this.#indices[run] + length));
    this.count = this.#indices[runs.length];
  }

  /** -1 for an entry that was not there when this was made. */
  indexOfEntry(entry: number): number {
    const run = firstAbove(this.#entries, entry, 0, this.#entries.length) - 1;
    const index = run < 0 ? -1 : this.#indices[run] + entry - this.#entries[run];
    return index < this.#indices[run + 1] ? index : -1;
  }

  indexOf(id: bigint): number {
    return id >> ENTRY_BITS === BigInt(this.labelId) ? this.indexOfEntry(Number(id & BigInt(ENTRY_MASK))) : -1;
  }

  idAt(index: number): bigint {
    const run = firstAbove(this.#indices, index, 0, this.#entries.length) - 1;
    return idOf(this.labelId, this.#entries[run] + index - this.#indices[run]);
  }

  /** The ids at some indices, as a parameter. */
  arrayOf(indices: Iterable<number>): Sql {
    return graphIds(Array.from(indices, (index) => this.idAt(index)));
  }
}
