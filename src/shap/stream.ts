// Explains a file of any length in bounded memory, a piece at a time.
import { basename } from "node:path";
import type { Progress } from "../core/progress.js";
import type { Model } from "../models/model.js";
import { readTable, streamTable, type ReadOptions } from "../table/index.js";
import { canUseCover } from "./choose.js";
import { explainTables } from "./explain.js";
import type { Explanation } from "./explanation.js";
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
