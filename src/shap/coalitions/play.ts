// Splits the games into rounds, shares those among threads, and adds their scores up in a fixed order.
import { randomUUID } from "node:crypto";
import { runInWorker, settleAll } from "../../core/pool.js";
import type { Task } from "../../core/progress.js";
import type { Evaluate } from "../../models/portable.js";
import { sliceRows } from "../matrix.js";
import type { Whole } from "../problem.js";
import type { LinkedTrees } from "./leaves.js";
import { checkStop, playRound, type Round, type RoundMessage, type Score } from "./round.js";

export type Tournament = Omit<Round, "first" | "end">;

export interface PlayOptions {
  model: Evaluate | LinkedTrees;
  /** The model for workers, where it can be sent to them. */
  sendable?: Omit<Extract<RoundMessage["model"], { id: string }>, "id"> | LinkedTrees;
  threads: number;
  /** The estimated time on one thread. */
  seconds: number;
  task: Task;
  /** If the rows are a share of more, `seconds` is for them all. */
  whole?: Whole;
}

const ROUND_SECONDS = 0.1;
/** A worker has to start and load the model, which shorter work does not repay. */
const LEAST_SHARED_SECONDS = 0.5;

export async function playAll(tournament: Tournament, options: PlayOptions): Promise<Score> {
  const { rows, background, members, rowAnswers } = tournament;
  const { model, sendable, whole, task } = options;
  const games = rows.rowCount * background.rowCount;
  const allGames = (whole ?? rows).rowCount * background.rowCount;
  const roundGames = Math.ceil(allGames / Math.max(1, options.seconds / ROUND_SECONDS));
  // A share's rounds end where the whole's do, so that each row's sum is grouped in the same way.
  const skipped = ((whole?.firstRow ?? 0) * background.rowCount) % roundGames;
  const rounds = Math.ceil((skipped + games) / roundGames);
  const seconds = (options.seconds * games) / allGames;
  const threads = sendable && seconds > LEAST_SHARED_SECONDS ? Math.min(options.threads, rounds) : 1;
  const rowCells = (members.length * rowAnswers.length) / rows.rowCount;
  const total = orderedSum(rows.rowCount * rowCells);
  const stop = new Int32Array(new SharedArrayBuffer(4));
  const sent = sendable && ("trees" in sendable ? sendable : { ...sendable, id: randomUUID() });
  let [next, played] = [0, 0];

  async function pause(gamesInRound: number): Promise<void> {
    checkStop(stop);
    await task.advance((played + gamesInRound) / games);
  }

  async function lane(isWorker: boolean): Promise<void> {
    while (next < rounds) {
      const index = next++;
      const first = index * roundGames - skipped;
      const round = cutRound(tournament, Math.max(0, first), Math.min(games, first + roundGames));
      const score = isWorker
        ? await runInWorker<Score>("shap/coalitions/round.js", "playInWorker", { round, model: sent, stop })
        : await playRound(round, model, pause);
      total.add(index, score, (round.rowOffset - tournament.rowOffset) * rowCells);
      played += round.end - round.first;
      await pause(0);
    }
  }

  task.expect(seconds / threads);
  const lanes = Array.from({ length: threads }, (_, i) => lane(i < threads - 1));
  await settleAll(lanes, () => Atomics.store(stop, 0, 1));
  return total.score;
}

/** The games from `first` to `end`, with only the rows that they need. */
function cutRound(tournament: Tournament, first: number, end: number): Round {
  const { rows, background, rowAnswers } = tournament;
  const [firstRow, endRow] = [Math.floor(first / background.rowCount), Math.ceil(end / background.rowCount)];
  const outputs = rowAnswers.length / rows.rowCount;
  return {
    ...tournament,
    rows: sliceRows(rows, firstRow, endRow),
    rowAnswers: rowAnswers.slice(firstRow * outputs, endRow * outputs),
    first: first - firstRow * background.rowCount,
    end: end - firstRow * background.rowCount,
    rowOffset: tournament.rowOffset + firstRow,
  };
}

/** Holds a round's score back until all earlier ones are in, as the order of a sum changes its last bits. */
function orderedSum(cells: number): { score: Score; add(index: number, part: Score, at: number): void } {
  const score = { values: new Float64Array(cells), variances: new Float64Array(cells), exact: true };
  const held = new Map<number, [Score, number]>();
  let next = 0;
  function add(index: number, part: Score, at: number): void {
    for (held.set(index, [part, at]); held.has(next); held.delete(next++)) {
      const [{ values, variances, exact }, start] = held.get(next)!;
      values.forEach((value, i) => (score.values[start + i] += value));
      variances.forEach((variance, i) => (score.variances[start + i] += variance));
      score.exact &&= exact;
    }
  }
  return { score, add };
}
