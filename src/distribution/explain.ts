// One explanation of the mean and of every percentile. They share each pass through the network, so all of them cost
// a few times what one does, and a figure's slider then needs no model.
import { DISPLAY, type MimeBundle } from "../core/display.js";
import { count } from "../core/errors.js";
import * as is from "../core/options.js";
import { formatNumber, INSPECT, summaryBundle, summaryText, type Summary } from "../core/summary.js";
import { explain } from "../shap/explain.js";
import type { Explanation } from "../shap/explanation.js";
import { EXPLAIN_RULES, type ExplainOptions } from "../shap/options.js";
import { describeProvenance } from "../shap/provenance.js";
import { checkTable, type Table } from "../table/table.js";
import { distributionsOf, isDistributionalModel, type Distribution, type DistributionalModel } from "./distribution.js";
import { partsOf } from "./predictor.js";
import { isLevel, kindOf, propertyModel, propertyName, valueOf, type Property } from "./property.js";

/** Options of `explainDistribution`: those of `explain`, and these. */
export interface ExplainDistributionOptions extends Omit<ExplainOptions, "space"> {
  /** The model that the steps start from. Default: the model's own baseline. With `false` they start from the background's average. */
  minus?: DistributionalModel | false;
  /** The slider's stops. Default: each whole percentile, 2.5%, 97.5% and 99.5%. */
  quantiles?: readonly number[];
  /** Up to five other models to draw beside it, by name. */
  others?: Record<string, DistributionalModel>;
}

/** One model's predictions for the explained rows. */
export interface Forecast {
  name: string;
  distributions: readonly Distribution[];
  /** Where a DRN's density steps. */
  cutpoints?: readonly number[];
}

const PERCENTILES = [...Array.from({ length: 99 }, (_, i) => (i + 1) / 100), 0.025, 0.975, 0.995];
const SHOWN_LEVELS = [0.1, 0.5, 0.9, 0.99];

const { space: _, ...SHARED_RULES } = EXPLAIN_RULES; // eslint-disable-line @typescript-eslint/no-unused-vars
const RULES: is.Rules<ExplainDistributionOptions> = {
  ...SHARED_RULES,
  minus: is.either(
    isDistributionalModel,
    is.rule("false", (value) => value === false),
  ),
  quantiles: is.rule(
    "an array of 1 to 1,000 chances above 0 and below 1",
    (value) => is.isArrayOf(isLevel).accepts(value) && is.isInteger(1, 1000).accepts((value as []).length),
  ),
  others: is.rule(
    "an object of up to five distributional models by name",
    (value) =>
      is.isRecord(value) && Object.keys(value).length <= 5 && Object.values(value).every(isDistributionalModel.accepts),
  ),
};

type Contents = Pick<DistributionExplanation, "explanation" | "quantiles" | "model" | "baseline" | "others" | "target">;

/** What `adjustmentPlot`, `densityPlot` and `cdfPlot` draw. */
export class DistributionExplanation {
  /** Its outputs are the mean and then each of `quantiles`; with a baseline, their adjustments. */
  readonly explanation: Explanation;
  /** In increasing order. */
  readonly quantiles: number[];
  /** @internal */
  readonly model: Forecast;
  /** @internal */
  readonly baseline: Forecast | undefined;
  /** @internal */
  readonly others: Forecast[];
  /** @internal */
  readonly target: string | undefined;

  /** Use `explainDistribution` to make one. @internal */
  constructor(contents: Contents) {
    this.explanation = contents.explanation;
    this.quantiles = contents.quantiles;
    this.model = contents.model;
    this.baseline = contents.baseline;
    this.others = contents.others;
    this.target = contents.target;
  }

  #summary(): Summary {
    const { explanation, quantiles, model, baseline } = this;
    const { features, outputs, rowCount, provenance } = explanation;
    const [importance, sides] = [explanation.importance(), baseline ? [baseline, model] : [model]];
    const line = (property: Property, output: number): string[] => {
      const average = ({ distributions }: Forecast): string =>
        formatNumber(distributions.reduce((sum, one) => sum + valueOf(one, property), 0) / rowCount, 4);
      const size = (j: number): number => importance[j * outputs.length + output];
      const leaders = [...features.keys()].sort((a, b) => size(b) - size(a)).slice(0, 3);
      return [propertyName(property), ...sides.map(average), leaders.map((j) => features[j]).join(", ")];
    };
    const shown = quantiles.length <= 8 ? quantiles : SHOWN_LEVELS.filter((level) => quantiles.includes(level));
    return {
      title: `Explanation of distributions: ${count(rowCount, "row")}, the mean and ${count(quantiles.length, "quantile")}`,
      facts: describeProvenance(provenance).filter(([name]) => name !== "Space"),
      grid: {
        header: [rowCount > 1 ? "Average of the rows'" : "", ...sides.map(({ name }) => name), "Largest contributions"],
        rows: [line("mean", 0), ...shown.map((quantile) => line({ quantile }, 1 + quantiles.indexOf(quantile)))],
        numeric: [false, ...sides.map(() => true), false],
      },
      notes: provenance.notes,
    };
  }

  [DISPLAY](): MimeBundle {
    return summaryBundle(this.#summary());
  }

  [INSPECT](): string {
    return summaryText(this.#summary());
  }
}

/** Explains the mean and the quantiles of each row's distribution; for a DRN, how they differ from its baseline's. */
export async function explainDistribution(
  model: DistributionalModel,
  table: Table,
  options: ExplainDistributionOptions = {},
): Promise<DistributionExplanation> {
  const caller = "explainDistribution";
  is.checkValue(`${caller}: the model`, model, isDistributionalModel);
  checkTable(`${caller}: the data`, table);
  is.checkOptions(caller, options, RULES);
  const { minus = model.baseline, quantiles: wanted = PERCENTILES, others: named = {}, ...rest } = options;
  const quantiles = [...new Set(wanted)].sort((a, b) => a - b);
  const properties = propertyModel(model, ["mean", ...quantiles.map((quantile) => ({ quantile }))], {
    minus: minus || undefined,
  });
  const forecast = async (name: string, one: DistributionalModel): Promise<Forecast> => ({
    name,
    distributions: await distributionsOf(caller, one, table, ["density", "cdf", "quantile", "mean"]),
    cutpoints: partsOf(one)?.network?.cutpoints,
  });
  const own = await forecast(kindOf(model, "Model"), model);
  const baseline = minus
    ? await forecast(kindOf(minus, own.name) === own.name ? "Baseline" : kindOf(minus, ""), minus)
    : undefined;
  const others: Forecast[] = [];
  for (const [name, other] of Object.entries(named)) others.push(await forecast(name, other));
  const explanation = await explain(properties, table, rest);
  return new DistributionExplanation({ explanation, quantiles, model: own, baseline, others, target: model.target });
}
