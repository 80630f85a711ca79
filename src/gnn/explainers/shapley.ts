// Shapley values of the receptive field's edges. A coalition's worth is the score with every other edge masked.
import { checkLimit, resolveLimits } from "../../core/limits.js";
import { shuffle } from "../../core/random.js";
import { allIds } from "../../graph/arrays.js";
import { blankMasks, randomOf, type Finding, type Job } from "./job.js";

const DEFAULT_BUDGET = 2 ** 14;
/** Fewer pairs of orders would leave the standard errors themselves too unsure to be of use. */
const LEAST_PAIRS = 4;
const COALITIONS_A_TURN = 64;
/** From this many edges on, one coalition takes long enough to tell the user what all will take. */
const LARGE_GAME = 5000;

interface Player {
  set: number;
  edge: number;
}

interface Game {
  /** To write to. They start at 0. */
  masks: Float32Array[];
  worth(): number | Promise<number>;
}

interface Shares {
  values: Float64Array;
  errors?: Float64Array;
  /** The worth of the empty coalition. */
  base: number;
}

export async function shapley(job: Job): Promise<Finding> {
  const { gnn, scene, objective } = job;
  if (!gnn.differentiable) {
    const masks = blankMasks(job).edges!;
    return solve(job, { masks, worth: async () => objective.score((await scene.evaluate({ edges: masks })).values) });
  }
  return scene.withProgram({ edgeMask: true }, async (program) => {
    const whole = objective.score(program.forward());
    for (const mask of program.edgeMask) mask.fill(0);
    if (objective.score(program.forward()) === whole) await checkEdgesReached(job);
    return solve(job, { masks: program.edgeMask, worth: () => objective.score(program.forward()) });
  });
}

/** A model that ignores the mask would get values of 0 that look like a finding. */
function checkEdgesReached({ caller, scene }: Job): Promise<void> {
  return scene.withProgram({ edgeMask: true, gradients: true }, async (program) =>
    scene.checkEdgesReached(caller, program.backward(program.forward().slice()).edgeMask),
  );
}

async function solve(job: Job, game: Game): Promise<Finding> {
  const { budget = DEFAULT_BUDGET, limits } = job.options;
  const players = game.masks.flatMap((mask, set) => Array.from(mask, (_, edge) => ({ set, edge })));
  const size = players.length;
  const exact = size < 31 && 2 ** size <= Math.max(budget, 2 * LEAST_PAIRS * size);
  const pairs = Math.max(LEAST_PAIRS, Math.floor(budget / (2 * size)));
  const coalitions = exact ? 2 ** size : 2 * pairs * size;
  checkLimit(resolveLimits(limits), "coalitions", coalitions, `${job.caller}: the game of this field's ${size} edges`);
  if (coalitions > budget)
    job.notes.push(`The budget was raised to ${coalitions} coalitions, the least for ${size} edges.`);
  if (size > LARGE_GAME) {
    const start = performance.now();
    await game.worth();
    job.task.expect(((performance.now() - start) / 1000) * coalitions);
  }
  const { values, errors, base } = await (exact ? enumerate(job, game, players) : sample(job, game, players, pairs));
  const [edges, standardErrors] = [values, errors].map((found) => {
    const masks = blankMasks(job).edges!;
    if (found) players.forEach(({ set, edge }, at) => (masks[set][edge] = found[at]));
    return masks;
  });
  return { edges, standardErrors, exact, details: { coalitions, base } };
}

/** Visits every coalition in Gray code order, in which one edge changes at a time. */
async function enumerate({ task }: Job, game: Game, players: Player[]): Promise<Shares> {
  const size = players.length;
  // The weight of a coalition of k others is k! (size - k - 1)! / size!.
  const weights = [1 / size];
  for (let k = 1; k < size; k++) weights.push((weights[k - 1] * k) / (size - k));
  const [worths, members] = [new Float64Array(2 ** size), new Uint8Array(2 ** size)];
  for (let step = 0, coalition = 0; step < worths.length; step++) {
    if (step > 0) {
      const player = 31 - Math.clz32(step & -step);
      const [{ set, edge }, before] = [players[player], coalition];
      coalition ^= 1 << player;
      game.masks[set][edge] = (coalition >> player) & 1;
      members[coalition] = members[before] + (coalition > before ? 1 : -1);
    }
    const worth = game.worth();
    worths[coalition] = typeof worth === "number" ? worth : await worth;
    if (step % COALITIONS_A_TURN === 0) await task.advance(step / worths.length);
  }
  const values = new Float64Array(size).map((_, player) => {
    let sum = 0;
    for (let others = 0, bit = 1 << player; others < worths.length; others++) {
      if (!(others & bit)) sum += weights[members[others]] * (worths[others | bit] - worths[others]);
    }
    return sum;
  });
  return { values, base: worths[0] };
}

/** Adds the edges in a random order, and then in its reverse. Such a pair is exact for interactions of two edges. */
async function sample(job: Job, game: Game, players: Player[], pairs: number): Promise<Shares> {
  const size = players.length;
  const [random, { task }] = [randomOf(job), job];
  const [values, squares, gains] = [0, 1, 2].map(() => new Float64Array(size));
  const [order, base] = [allIds(size), await game.worth()];
  let last = base;
  for (let pair = 0; pair < pairs; pair++) {
    shuffle(random, order);
    gains.fill(0);
    // Taking the edges away in the same order visits the reverse order's coalitions.
    for (let step = 0; step < 2 * size; step++) {
      const [player, isAdded] = [order[step % size], step < size];
      game.masks[players[player].set][players[player].edge] = Number(isAdded);
      const answer = game.worth();
      const worth = typeof answer === "number" ? answer : await answer;
      gains[player] += (isAdded ? worth - last : last - worth) / 2;
      last = worth;
      if (step % COALITIONS_A_TURN === 0) await task.advance((pair + step / (2 * size)) / pairs);
    }
    gains.forEach((gain, player) => {
      const gap = gain - values[player];
      values[player] += gap / (pair + 1);
      squares[player] += gap * (gain - values[player]);
    });
  }
  return { values, errors: squares.map((sum) => Math.sqrt(sum / (pairs - 1) / pairs)), base };
}
