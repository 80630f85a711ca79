// Explains a file of any length in bounded memory, and keeps what figures and summaries need of it.
import { basename } from "node:path";
import { count } from "../core/errors.js";
import type { Progress } from "../core/progress.js";
import { createRandom } from "../core/random.js";
import type { Model } from "../models/model.js";
import { readTable, streamTable, type ReadOptions } from "../table/index.js";
import { concatTables, type Table } from "../table/table.js";
import { canUseCover } from "./choose.js";
import { explainTables } from "./explain.js";
import { Explanation } from "./explanation.js";
import { concatenate } from "./matrix.js";
import type { ExplainOptions, Method } from "./options.js";
import type { Delegate } from "./prepare.js";
import { targetOf } from "./target.js";

export interface FileOptions extends ExplainOptions {
  read: ReadOptions;
  delegate?: Delegate;
  /** Columns that will be needed later, checked before the work starts. */
  keys: string[];
}

/** Pieces are long enough to repay the tables that are built for each, and short enough to need little memory. */
const PIECE_CELLS = 2 ** 22;
const MOST_PIECE_ROWS = 2 ** 17;

/** One explanation for each piece of the file, all by the method that was picked for the first. */
export async function* explainFile(model: Model, file: string, options: FileOptions): AsyncGenerator<Explanation> {
  const { read, keys, onProgress, signal, ...request } = options;
  const rows = Math.min(MOST_PIECE_ROWS, Math.ceil(PIECE_CELLS / (model.features.length * model.outputs.length)));
  const isOwnBackground =
    !request.background && !canUseCover(targetOf(model, request.space ?? "raw"), request.method ?? "auto");
  if (isOwnBackground) request.background = await readTable(file, { ...read, signal });

  const start = performance.now();
  // The shares of the file that were read before the current piece, and with it.
  let [before, after, rowOffset] = [0, 0, 0];
  function report({ fraction: own, secondsLeft: ownSeconds = 0 }: Progress): void {
    const fraction = before + own * (after - before);
    // Finished pieces give the pace, with reading and writing. Until there is one, the first piece's estimate is scaled up.
    const seconds = before > 0 ? (performance.now() - start) / 1000 / fraction : ownSeconds / (after * (1 - own) || 1);
    onProgress?.({ label: `Explaining ${basename(file)}`, fraction, secondsLeft: seconds * (1 - fraction) });
  }

  for await (const table of streamTable(file, {
    ...read,
    rows,
    signal,
    onProgress: ({ fraction }) => (after = fraction),
  })) {
    if (table.rowCount < rows) after = 1;
    table.select(keys);
    const [piece] = await explainTables(model, [table], {
      ...request,
      isOwnBackground,
      rowOffset,
      signal,
      onProgress: report,
    });
    request.method = piece.provenance.method as Method;
    [before, rowOffset] = [after, rowOffset + table.rowCount];
    yield piece;
  }
}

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
