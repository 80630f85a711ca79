// Asks the model itself, in large batches of rows that take some features from each side.
import type { Evaluate } from "../../models/portable.js";
import type { Game, Oracle, Sides } from "./game.js";

export interface HybridOptions {
  evaluate: Evaluate;
  outputs: number;
  finish(game: Game): void;
  /** Called after each batch, with the last game in it. It may throw, to stop the work. */
  pause(game: Game): Promise<void> | void;
}

/** Large enough that a call's overhead vanishes, and small enough that a model's own copies stay in the cache. */
const BATCH_CELLS = 2 ** 17;
const LEAST_BATCH_ROWS = 1024;

export function hybridOracle({ rows, background, members }: Sides, options: HybridOptions): Oracle {
  const { evaluate, outputs, finish, pause } = options;
  const features = members.flat();
  const capacity = Math.max(LEAST_BATCH_ROWS, Math.min(2 ** 14, Math.floor(BATCH_CELLS / features.length)));
  const columns = rows.columns.map(() => new Float64Array(0));
  for (const feature of features) columns[feature] = new Float64Array(capacity);
  const placeOf = new Int32Array(members.length);
  let waiting: { game: Game; first: number; count: number }[] = [];
  let used = 0;

  function write(game: Game, first: number, count: number): void {
    placeOf.fill(-1);
    game.players.forEach((player, place) => (placeOf[player] = place));
    members.forEach((own, player) => {
      for (const feature of own) {
        const present = rows.columns[feature][game.row];
        if (placeOf[player] < 0) columns[feature].fill(present, used, used + count);
        else {
          const absent = background.columns[feature][game.reference];
          game.design.fill(columns[feature].subarray(used, used + count), first, placeOf[player], present, absent);
        }
      }
    });
    waiting.push({ game, first, count });
    used += count;
  }

  async function flush(): Promise<void> {
    const batch = {
      rowCount: used,
      columns: columns.map((column) => column.subarray(0, used)),
      labels: background.labels,
    };
    const answers = used > 0 ? await evaluate(batch) : new Float64Array(0);
    let at = 0;
    for (const { game, first, count } of waiting) {
      game.worth.set(answers.subarray(at, (at += count * outputs)), first * outputs);
      if (first + count > game.design.size) finish(game);
    }
    const last = waiting.at(-1);
    [waiting, used] = [[], 0];
    if (last) await pause(last.game);
  }

  async function add(game: Game): Promise<void> {
    let first = 1;
    do {
      const count = Math.min(capacity - used, game.design.size + 1 - first);
      write(game, first, count);
      first += count;
      if (used === capacity || waiting.length === capacity) await flush();
    } while (first <= game.design.size);
  }

  return { add, flush };
}
