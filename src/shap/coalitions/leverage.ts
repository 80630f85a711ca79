// Kernel SHAP's regression, on pairs of a coalition and its complement, drawn by leverage without replacement
// (Musco and Witter, "Provably Accurate Shapley Value Estimation via Leverage Score Sampling", 2024).
//
// In the full regression every coalition size has a total leverage of exactly 1, so drawing by leverage gives each size
// an equal share of the budget. The weights are then tuned until each size has that leverage in the sample too. As the
// caller deals players to places at random, this removes the regression's bias, which averaging over a background would
// otherwise leave standing while the noise fell.
import { factor, solveFactored } from "../../core/cholesky.js";
import { sampleIndices, type Random } from "../../core/random.js";
import type { Design } from "./design.js";

/** The pairs whose smaller coalition has `size` players. */
interface Stratum {
  size: number;
  /** 2, or 1 where both coalitions of a pair are the same size. */
  leverage: number;
  available: number;
  drawn: number;
}

interface Fit {
  /** [pair][player]: what a unit of each pair's target adds to each value. */
  influence: Float64Array;
  leverages: Float64Array;
}

const LEVERAGE_TOLERANCE = 0.002;
const MOST_TUNING_STEPS = 12;

/** `pairs` is at least `players`, and fewer than there are in all. */
export function leverageDesign(players: number, pairs: number, random: Random): Design {
  const strata = allot(players, pairs);
  const coalitions = strata.flatMap((stratum) => draw(stratum, players, random));
  const stratumOf = strata.flatMap((stratum) => Array<Stratum>(stratum.drawn).fill(stratum));
  // [player][coalition], each coalition followed by its complement.
  const members = new Uint8Array(players * 2 * pairs).map((_, at) => at & 1);
  // Centring each coalition's row builds in the rule that the values add up.
  const rows = new Float64Array(pairs * players);
  coalitions.forEach((coalition, pair) => {
    rows.fill(-coalition.length / players, pair * players, (pair + 1) * players);
    for (const player of coalition) {
      rows[pair * players + player] += 1;
      members.set([1, 0], 2 * (player * pairs + pair));
    }
  });
  const { influence, leverages } = tunedFit(rows, players, strata);
  const surplus = Float64Array.from(stratumOf, ({ size }) => size / players - 0.5);
  // A residual understates the noise by its pair's leverage, and a stratum that is drawn whole adds no noise.
  const noise = leverages.map(
    (own, pair) => (1 - stratumOf[pair].drawn / stratumOf[pair].available) / Math.max(1 - own, 1e-9),
  );
  const targets = new Float64Array(pairs);
  return {
    size: 2 * pairs,
    exact: false,
    cells: 2.25 * rows.length,
    fill(to, first, player, present, absent) {
      const choices = Float64Array.of(absent, present);
      for (let i = 0, from = player * 2 * pairs + first - 1; i < to.length; i++) to[i] = choices[members[from + i]];
    },
    solve(worth, values, variances) {
      const total = worth[2 * pairs + 1] - worth[0];
      values.fill(0, 0, players);
      variances.fill(0, 0, players);
      for (let pair = 0, at = 0; pair < pairs; pair++) {
        const target = (targets[pair] = (worth[2 * pair + 1] - worth[2 * pair + 2]) / 2 - surplus[pair] * total);
        for (let j = 0; j < players; j++) values[j] += influence[at++] * target;
      }
      for (let pair = 0, at = 0; pair < pairs; pair++, at += players) {
        let residual = targets[pair];
        for (let j = 0; j < players; j++) residual -= rows[at + j] * values[j];
        const square = residual * residual * noise[pair];
        for (let j = 0; j < players; j++) variances[j] += influence[at + j] * influence[at + j] * square;
      }
      for (let j = 0; j < players; j++) values[j] += total / players;
    },
  };
}

/** Shares the pairs out by leverage. What a small stratum cannot take goes to the larger ones. */
function allot(players: number, pairs: number): Stratum[] {
  const strata: Stratum[] = [];
  for (let size = 1, ways = players; 2 * size <= players; ways = (ways * (players - size)) / ++size) {
    const leverage = 2 * size === players ? 1 : 2;
    strata.push({ size, leverage, available: (Math.round(ways) * leverage) / 2, drawn: 0 });
  }
  for (let left = pairs; left > 0;) {
    for (const stratum of strata) {
      const more = Math.min(left, stratum.leverage, stratum.available - stratum.drawn);
      stratum.drawn += more;
      left -= more;
    }
  }
  return strata;
}

/** Distinct coalitions. The first and last `size` players always come first: between them, those settle every value. */
function draw({ size, leverage, drawn }: Stratum, players: number, random: Random): number[][] {
  const run = (first: number): number[] => Array.from({ length: size }, (_, i) => first + i);
  const chosen = new Map([run(0), run(players - size)].slice(0, leverage).map((members) => [members.join(), members]));
  while (chosen.size < drawn) {
    const members = [...sampleIndices(random, players, size)];
    // Of two halves, the one with player 0 stands for the pair.
    if (leverage === 2 || members[0] === 0) chosen.set(members.join(), members);
  }
  return [...chosen.values()];
}

function tunedFit(rows: Float64Array, players: number, strata: Stratum[]): Fit {
  const weights = strata.map(({ size, leverage, drawn }) => (leverage * players) / (drawn * size * (players - size)));
  for (let step = 1; ; step++) {
    const fit = weightedFit(
      rows,
      players,
      strata.flatMap(({ drawn }, i) => Array<number>(drawn).fill(weights[i])),
    );
    let [first, worst] = [0, 0];
    strata.forEach(({ leverage, drawn }, i) => {
      const ratio = leverage / fit.leverages.subarray(first, (first += drawn)).reduce((sum, own) => sum + own);
      weights[i] *= ratio;
      worst = Math.max(worst, Math.abs(ratio - 1));
    });
    if (worst < LEVERAGE_TOLERANCE || step === MOST_TUNING_STEPS) return fit;
  }
}

function weightedFit(rows: Float64Array, players: number, weights: number[]): Fit {
  // Centred rows say nothing about the values' mean; adding a constant to every cell pins it at zero.
  const gram = new Float64Array(players * players).fill(1 / players);
  weights.forEach((weight, pair) => {
    for (let i = 0, at = pair * players; i < players; i++) {
      const scaled = weight * rows[at + i];
      for (let j = 0; j <= i; j++) gram[i * players + j] += scaled * rows[at + j];
    }
  });
  factor(gram, players);
  const influence = rows.map((cell, at) => cell * weights[Math.floor(at / players)]);
  const leverages = Float64Array.from(weights, (_, pair) => {
    const solved = solveFactored(gram, influence.subarray(pair * players, (pair + 1) * players));
    return solved.reduce((sum, cell, j) => sum + cell * rows[pair * players + j], 0);
  });
  return { influence, leverages };
}
