// An explanation as a table for a spreadsheet or a database: a row for each explained row, and for each output.
import { InputError, optionName, quote } from "../core/errors.js";
import * as is from "../core/options.js";
import { Table, type Column } from "../table/table.js";
import { isExplanation, type Explanation } from "./explanation.js";
import { freeName } from "./names.js";

export const SCALES = ["contributions", "multipliers", "amounts"] as const;

export interface ContributionOptions {
  /** Columns of the explained table that say which row is which, such as a parcel and a sale. They are copied as written. */
  keys?: string | readonly string[];
  /**
   * Default "contributions", in the explanation's own units. For a model on a log scale, "multipliers" are factors whose
   * product with the base value is the prediction, and "amounts" share the prediction's distance from the base value.
   */
  scale?: (typeof SCALES)[number];
  /** For a model that was trained on a logarithm of the target, that logarithm's base. Default e. */
  logBase?: number;
}

const RULES: is.Rules<ContributionOptions> = {
  keys: is.either(is.isText, is.isArrayOf(is.isText)),
  scale: is.isOneOf(...SCALES),
  logBase: is.rule("a number above 1", (value) => typeof value === "number" && value > 1 && value < Infinity),
};

/**
 * The key columns, `output` if there are several, `base_value`, a column for each feature, and `contribution_sum`, which
 * is the prediction. With multipliers the last column is `prediction`.
 */
export function contributionTable(explanation: Explanation, options: ContributionOptions = {}): Table {
  is.checkValue("contributionTable: the first argument", explanation, isExplanation);
  is.checkOptions("contributionTable", options, RULES);
  const { keys = [], scale = "contributions", logBase = Math.E } = options;
  const { features, outputs, values, base } = explanation;
  if (scale !== "contributions") checkLogScale(explanation, scale);
  const sums = explanation.predictions();
  const rate = Math.log(logBase);
  const unlog = (value: number): number => (scale === "contributions" ? value : Math.exp(rate * value));
  const factors =
    scale === "amounts" ? sums.map((sum, at) => amountRate(base[at % base.length], sum, rate)) : undefined;

  const last = scale === "multipliers" ? "prediction" : "contribution_sum";
  const taken = new Set(["base_value", last, ...(outputs.length > 1 ? ["output"] : [])]);
  const columns = new Map<string, Column>();
  const add = (name: string, suffix: string, column: Column): void => {
    const free = freeName(name, taken, suffix);
    taken.add(free);
    columns.set(free, column);
  };
  for (const key of new Set([keys].flat())) add(key, "_key", keyColumn(explanation, key));
  if (outputs.length > 1)
    columns.set(
      "output",
      Array.from(sums, (_, at) => outputs[at % outputs.length]),
    );
  columns.set(
    "base_value",
    sums.map((_, at) => unlog(base[at % base.length])),
  );
  features.forEach((name, feature) => {
    const column = new Float64Array(sums.length);
    for (let at = 0; at < sums.length; at++) {
      const k = at % outputs.length;
      const value = values[(at - k) * features.length + feature * outputs.length + k];
      column[at] = factors ? value * factors[at] : unlog(value);
    }
    add(name, "_contribution", column);
  });
  return new Table(columns.set(last, sums.map(unlog)));
}

/**
 * What one unit of log contribution is worth in a row: the logarithmic mean of its base value and its prediction. It is
 * the one rate that makes the amounts add up, and it depends on no order of the features.
 */
function amountRate(base: number, sum: number, rate: number): number {
  const distance = rate * (sum - base);
  return rate * Math.exp(rate * base) * (distance === 0 ? 1 : Math.expm1(distance) / distance);
}

/** A regression with no link may have been trained on a logarithm, which only the user can know. */
function checkLogScale({ provenance, task }: Explanation, scale: string): void {
  const { link, space, units } = provenance;
  if (link.name === "exp" || (link.name === "identity" && task === "regression" && space === "raw")) return;
  const remedy =
    space === "response"
      ? `explain with ${optionName("space")} at "raw"`
      : `explain with ${optionName("space")} at "response" for amounts that add up`;
  throw new InputError(
    `The scale ${quote(scale)} needs contributions on a log scale, and these are in ${units || `${space} units`}; ${remedy}.`,
  );
}

function keyColumn({ data, outputs }: Explanation, key: string): Column {
  if (!data) throw new InputError(`The key ${quote(key)} needs the explained rows; give explanationFrom its data.`);
  const text = data.text(key);
  return outputs.length > 1 ? text.flatMap((cell) => outputs.map(() => cell)) : text;
}
