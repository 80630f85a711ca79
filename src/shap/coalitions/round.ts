// Plays a stretch of games, on this thread or in a worker. Games are numbered by row and then by background row.
import type { Limits } from "../../core/limits.js";
import { forMainThread } from "../../core/pool.js";
import { createRandom, shuffle } from "../../core/random.js";
import type { Link } from "../../models/link.js";
import { revivePortable, type Evaluate, type Portable } from "../../models/portable.js";
import { linked } from "../target.js";
import { checkGame, designFor, type Sampling } from "./designs.js";
import { differingPlayers, type Game, type Oracle, type Sides } from "./game.js";
import { hybridOracle } from "./hybrids.js";
import { leafOracle, type LinkedTrees } from "./leaves.js";

export interface Round extends Sides {
  weights: Float64Array;
  /** The model's answers for the two sides, as [row][output]. */
  rowAnswers: Float64Array;
  backgroundAnswers: Float64Array;
  /** The games to play, counted from the first of `rows`. */
  first: number;
  end: number;
  /** The place of the first of `rows` in the whole table, which its random draws depend on. */
  rowOffset: number;
  /** Undefined to try every coalition. */
  sampling: Sampling | undefined;
  limits: Limits;
}

/** Sums over the round's games, as [row][player][output]. */
export interface Score {
  values: Float64Array;
  variances: Float64Array;
  exact: boolean;
}

/** `pause` hears how many of the round's games are done, and may throw to stop it. */
export async function playRound(
  round: Round,
  model: Evaluate | LinkedTrees,
  pause: (games: number) => Promise<void> | void,
): Promise<Score> {
  const { background, rowAnswers, backgroundAnswers, sampling } = round;
  const outputs = rowAnswers.length / round.rows.rowCount;
  const { score, record } = scoreKeeper(round, outputs);
  const report = (game: Game): Promise<void> | void =>
    pause(game.row * background.rowCount + game.reference - round.first);
  const oracle: Oracle =
    typeof model === "function"
      ? hybridOracle(round, { evaluate: model, outputs, finish: record, pause: report })
      : leafOracle(round, model, (game) => (record(game), report(game)));
  for (let number = round.first; number < round.end; number++) {
    const [row, reference] = [Math.floor(number / background.rowCount), number % background.rowCount];
    const players = differingPlayers(round, row, reference);
    if (players.length === 0) continue;
    checkGame(players.length, sampling, round.limits);
    const design = designFor(players.length, sampling);
    // Dealing the places anew makes each game's error independent of the others', so that errors average out.
    if (!design.exact) shuffle(createRandom(sampling!.seed + 2 ** 32 * reference, round.rowOffset + row), players);
    const worth = new Float64Array((design.size + 2) * outputs);
    worth.set(backgroundAnswers.subarray(reference * outputs, (reference + 1) * outputs));
    worth.set(rowAnswers.subarray(row * outputs, (row + 1) * outputs), (design.size + 1) * outputs);
    await oracle.add({ row, reference, players, design, worth });
  }
  await oracle.flush();
  return score;
}

function scoreKeeper({ rows, members, weights }: Round, outputs: number): { score: Score; record(game: Game): void } {
  const cells = rows.rowCount * members.length * outputs;
  const score = { values: new Float64Array(cells), variances: new Float64Array(cells), exact: true };
  const [values, variances] = [new Float64Array(members.length), new Float64Array(members.length)];
  function record({ row, reference, players, design, worth }: Game): void {
    const weight = weights[reference];
    const single = outputs > 1 ? new Float64Array(design.size + 2) : worth;
    score.exact &&= design.exact;
    for (let k = 0; k < outputs; k++) {
      if (outputs > 1) for (let i = 0; i < single.length; i++) single[i] = worth[i * outputs + k];
      design.solve(single, values, variances);
      for (let place = 0; place < players.length; place++) {
        const at = (row * members.length + players[place]) * outputs + k;
        score.values[at] += weight * values[place];
        score.variances[at] += weight * weight * variances[place];
      }
    }
  }
  return { score, record };
}

export interface RoundMessage {
  round: Round;
  /** `id` tells a worker whether it has revived this model already. */
  model: LinkedTrees | { id: string; portable: Portable; links: Link[]; outputs: number };
  /** Set to 1, in shared memory, to stop the round. */
  stop: Int32Array;
}

/** The failure that set the flag is the one that the caller hears of. */
export function checkStop(stop: Int32Array): void {
  if (Atomics.load(stop, 0)) throw new Error("Stopped");
}

let revived: { id: string; evaluate: Evaluate } | undefined;

export async function playInWorker({ round, model, stop }: RoundMessage): Promise<Score> {
  const pause = (): void => checkStop(stop);
  try {
    if ("trees" in model) return await playRound(round, model, pause);
    if (revived?.id !== model.id) revived = { id: model.id, evaluate: await revivePortable(model.portable) };
    return await playRound(round, linked(revived.evaluate, model.links, model.outputs), pause);
  } catch (error) {
    throw forMainThread(error);
  }
}
