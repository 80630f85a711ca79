// Proper scoring rules, which judge a whole predicted distribution by the one value that came true.
import { DISPLAY, type MimeBundle } from "../core/display.js";
import { count } from "../core/errors.js";
import * as is from "../core/options.js";
import { runTask, TASK_RULES, type TaskOptions } from "../core/progress.js";
import { formatNumber, INSPECT, summaryBundle, summaryText, type Summary } from "../core/summary.js";
import { checkTable, type Table } from "../table/table.js";
import { distributionsOf, isDistributionalModel, type Distribution, type DistributionalModel } from "./distribution.js";
import { integrate } from "./integrate.js";
import { isColumn, readNumbers, readWeights } from "./training.js";

/** Options of `scoreDistributions`. */
export interface ScoreDistributionsOptions extends TaskOptions {
  /** The outcomes' column. Default: the model's own target. */
  target?: string;
  /** What each row counts for in the means: a column, or a number for each row. */
  weights?: string | ArrayLike<number>;
}

/** The result of `scoreDistributions`. Lower is better for both scores. */
export class DistributionScores {
  /** The mean of minus the log density at the outcome. */
  readonly nll: number;
  /** The mean continuous ranked probability score, in the outcome's units. */
  readonly crps: number;
  /** Each row's own scores. */
  readonly byRow: { nll: Float64Array; crps: Float64Array };

  /** @internal */
  constructor(byRow: DistributionScores["byRow"], weights: Float64Array) {
    const total = weights.reduce((sum, weight) => sum + weight);
    const mean = (values: Float64Array): number =>
      values.reduce((sum, value, row) => (weights[row] > 0 ? sum + weights[row] * value : sum), 0) / total;
    [this.nll, this.crps, this.byRow] = [mean(byRow.nll), mean(byRow.crps), byRow];
  }

  #summary(): Summary {
    const impossible = this.byRow.nll.indexOf(Infinity);
    return {
      title: `Scores on ${count(this.byRow.nll.length, "row")} (lower is better)`,
      facts: [
        ["Negative log-likelihood", formatNumber(this.nll, 5)],
        ["CRPS", formatNumber(this.crps, 5)],
      ],
      notes:
        impossible < 0 ? [] : [`The model gives no density to the outcome of row ${impossible} (counting from 0).`],
    };
  }

  [DISPLAY](): MimeBundle {
    return summaryBundle(this.#summary());
  }

  [INSPECT](): string {
    return summaryText(this.#summary());
  }
}

const STEP_ROWS = 1024;
const TAILS = [1e-12, 1e-9, 1e-6, 1e-4, 1e-3, 0.01, 0.05, 0.15, 0.3];
const LEVELS = [...TAILS, 0.5, ...TAILS.map((p) => 1 - p)];

/** For a distribution with no closed form: the integral of (CDF − step at y)², between its own quantiles. */
function integratedCrps(distribution: Distribution, y: number): number {
  const knots = [y, ...LEVELS.map((p) => distribution.quantile(p))].filter(Number.isFinite).sort((a, b) => a - b);
  const tolerance = 1e-10 * (distribution.quantile(0.95) - distribution.quantile(0.05));
  const squaredGap = (t: number): number => (distribution.cdf(t) - +(t >= y)) ** 2;
  return knots.slice(1).reduce((sum, knot, i) => sum + integrate(squaredGap, knots[i], knot, tolerance), 0);
}

/** The negative log-likelihood and the CRPS of a model's distributions, against the table's outcomes. */
export async function scoreDistributions(
  model: DistributionalModel,
  table: Table,
  options: ScoreDistributionsOptions = {},
): Promise<DistributionScores> {
  const caller = "scoreDistributions";
  is.checkValue(`${caller}: the model`, model, isDistributionalModel);
  checkTable(`${caller}: the data`, table);
  is.checkOptions(caller, options, { ...TASK_RULES, target: is.isText, weights: isColumn });
  const { target = model.target } = options;
  is.checkValue(`${caller}: target`, target, is.rule("the name of the outcomes' column", is.isText.accepts));
  const [outcomes, weights] = [readNumbers("target", table, target!), readWeights(caller, table, options.weights)];
  const [nll, crps] = [new Float64Array(table.rowCount), new Float64Array(table.rowCount)];
  await runTask(`Scoring ${count(table.rowCount, "row")}`, options, async (task) => {
    for (let row = 0; row < table.rowCount;) {
      for (const one of await distributionsOf(caller, model, table.slice(row, row + STEP_ROWS), [
        "density",
        "cdf",
        "quantile",
      ])) {
        nll[row] = -(one.logDensity?.(outcomes[row]) ?? Math.log(one.density(outcomes[row])));
        crps[row] = one.crps?.(outcomes[row]) ?? integratedCrps(one, outcomes[row]);
        if (++row % 32 === 0) await task.advance(row / table.rowCount);
      }
    }
  });
  return new DistributionScores({ nll, crps }, weights);
}
