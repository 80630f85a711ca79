// What figures and summaries need of a file that is explained a piece at a time, kept in bounded memory.
import { count } from "../core/errors.js";
import { createRandom } from "../core/random.js";
import { concatTables, type Table } from "../table/table.js";
import { Explanation } from "./explanation.js";
import { concatenate } from "./matrix.js";

const SAMPLE_CELLS = 2 ** 21;
const MOST_SAMPLE_ROWS = 50_000;
const MOST_NOTES = 20;

/** The importance and provenance of all the pieces that it is given, and a uniform sample of their rows. */
export class Totals {
  readonly #random = createRandom(0);
  /** Each row draws a number, and those with the smallest are kept. */
  #draws: number[] = [];
  #kept: Explanation | undefined;
  #sums: Float64Array | undefined;
  #rowCount = 0;
  #pieces = 0;
  readonly #notes = new Map<string, string[]>();

  add(piece: Explanation): void {
    const { rowCount, values, provenance } = piece;
    this.#sums = piece.importance().map((mean, i) => mean * rowCount + (this.#sums?.[i] ?? 0));
    const span = `Rows ${this.#rowCount + 1} to ${this.#rowCount + rowCount}`;
    for (const note of provenance.notes) this.#notes.set(note, [...(this.#notes.get(note) ?? []), span]);
    this.#rowCount += rowCount;
    this.#pieces++;

    const most = Math.min(MOST_SAMPLE_ROWS, Math.ceil((SAMPLE_CELLS * rowCount) / values.length));
    const draws = Array.from({ length: rowCount }, this.#random);
    const cutoff = Float64Array.from(this.#draws.concat(draws)).sort()[most] ?? Infinity;
    const survivors = (explanation: Explanation | undefined, own: number[]): Explanation[] => {
      const rows = [...own.keys()].filter((row) => own[row] < cutoff);
      return explanation && rows.length > 0 ? [explanation.select({ rows })] : [];
    };
    this.#kept = join(
      [...survivors(this.#kept, this.#draws), ...survivors(piece, draws)],
      [this.#kept ?? piece, piece],
    );
    this.#draws = this.#draws.concat(draws).filter((draw) => draw < cutoff);
  }

  /** Every row, if they are few; otherwise a sample, whose `population` speaks for them all. */
  sample(): Explanation {
    const [kept, rowCount] = [this.#kept!, this.#rowCount];
    const all = [...this.#notes].flatMap(([note, spans]) =>
      spans.length === this.#pieces ? [note] : spans.map((span) => `${span}: ${note}`),
    );
    const notes =
      all.length > MOST_NOTES
        ? [...all.slice(0, MOST_NOTES), `${count(all.length - MOST_NOTES, "more note")} left out.`]
        : all;
    const population =
      kept.rowCount < rowCount ? { rowCount, importance: this.#sums!.map((sum) => sum / rowCount) } : undefined;
    return new Explanation({ ...kept, population, provenance: { ...kept.provenance, notes } });
  }
}

/** The rows of `parts`, under a provenance that is true of both `sources`. */
function join(parts: Explanation[], sources: Explanation[]): Explanation {
  const [a, b] = sources.map(({ provenance }) => provenance);
  return new Explanation({
    ...parts[0],
    values: concatenate(parts.map(({ values }) => values)),
    standardErrors: parts[0].standardErrors && concatenate(parts.map(({ standardErrors }) => standardErrors!)),
    data: concatTables(parts.map(({ data }) => data as Table)),
    provenance: { ...a, exact: a.exact && b.exact, additivityError: Math.max(a.additivityError!, b.additivityError!) },
  });
}
