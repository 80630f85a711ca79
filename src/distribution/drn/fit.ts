import { count, InputError, optionName, quote } from "../../core/errors.js";
import { checkLimit, resolveLimits, type Limits } from "../../core/limits.js";
import * as is from "../../core/options.js";
import { runTask, TASK_RULES, type TaskOptions } from "../../core/progress.js";
import { createRandom, isSeed, shuffle } from "../../core/random.js";
import { isBackend, loadTensors, type Backend } from "../../tensors/index.js";
import { checkTable, isTable, ownName, Table } from "../../table/table.js";
import { Law } from "../families.js";
import { isGlm, type Glm } from "../glm/glm.js";
import { featuresOf, linearPredictors, type GlmParts } from "../parts.js";
import { partsOf } from "../predictor.js";
import { completeColumns, rowOf, termCount, termStarts, type Feature } from "../terms.js";
import * as reading from "../training.js";
import { checkCutpoints, chooseCutpoints, type CutpointOptions } from "./cutpoints.js";
import { Drn } from "./drn.js";
import type { Dense } from "./network.js";
import { train, type Sample, type DrnSettings } from "./train.js";

/** Options of `fitDrn`. */
export interface FitDrnOptions extends TaskOptions, Partial<DrnSettings> {
  /** The GLM to refine. It is not changed. */
  baseline: Glm;
  /** The response's column. Default: the baseline's. */
  target?: string;
  /** The columns that the network reads, which need not be the baseline's. Default: the baseline's, and its offset. */
  features?: readonly string[];
  /** Among those that the baseline does not read, columns of numbers to treat as categories. */
  categories?: readonly string[];
  /** What each row counts for in the loss: a column, or a number for each row. */
  weights?: string | ArrayLike<number>;
  /** The bins' edges, in increasing order; or how to choose them. */
  cutpoints?: ArrayLike<number> | CutpointOptions;
  /** The share of the rows that is held out to choose the epoch, or a table of other rows. Default 0.2; 0 keeps the last epoch. */
  validation?: number | Table;
  /** TensorFlow.js's. Default "auto". */
  backend?: Backend;
  /** Raises a limit. */
  limits?: Partial<Limits>;
}

const isAmount = is.rule("a finite number of at least 0", (value) => Number.isFinite(value) && (value as number) >= 0);
const isShare = is.rule(
  "a number from 0 up to but not including 1",
  (value) => isAmount.accepts(value) && (value as number) < 1,
);

const RULES: is.Rules<FitDrnOptions> = {
  ...TASK_RULES,
  baseline: isGlm,
  target: is.isText,
  features: reading.isNames,
  categories: reading.isNames,
  weights: reading.isColumn,
  cutpoints: is.either(is.isList, is.rule("{ from, to, count, minRows }", is.isRecord)),
  validation: is.either(isShare, isTable),
  hidden: is.rule(
    "an array of 1 to 100 layers' widths, such as [64, 64]",
    (value) => is.isArrayOf(is.isInteger(1)).accepts(value) && is.isInteger(1, 100).accepts((value as []).length),
  ),
  dropout: isShare,
  loss: is.isOneOf("jbce", "nll"),
  klPenalty: isAmount,
  klDirection: is.isOneOf("forwards", "backwards"),
  meanPenalty: isAmount,
  roughnessPenalty: isAmount,
  variationPenalty: isAmount,
  learningRate: is.rule("a finite number above 0", (value) => isAmount.accepts(value) && value !== 0),
  weightDecay: isAmount,
  batchSize: is.isInteger(1),
  epochs: is.isInteger(1),
  patience: is.isInteger(1),
  seed: isSeed,
  backend: isBackend,
  limits: is.isObject,
};

/** A squared density falls with the square of the response's units, so the default penalty on it rises with them. */
function settingsOf(options: FitDrnOptions, variance: number): DrnSettings {
  const { hidden = [64, 64], dropout = 0.1, learningRate = 0.003, weightDecay = 0, batchSize = 128 } = options;
  const { epochs = 500, patience = 30, seed = 0, loss = "jbce", klDirection = "forwards" } = options;
  // The log density varies some twenty times as much as the cross-entropy, so its penalties are that much stronger.
  const strength = loss === "nll" ? 20 : 1;
  const { klPenalty = 0.003 * strength, roughnessPenalty = 0.0003 * strength * variance } = options;
  const { meanPenalty = 0, variationPenalty = 0 } = options;
  const objective = { loss, klPenalty, klDirection, meanPenalty, roughnessPenalty, variationPenalty };
  return { ...objective, hidden, dropout, learningRate, weightDecay, batchSize, epochs, patience, seed };
}

/** Cutpoints in other units than the response's would leave the network nothing to learn from. */
function checkCoverage(cutpoints: readonly number[], responses: Float64Array, target: string): void {
  const [first, last] = [cutpoints[0], cutpoints.at(-1)!];
  if (responses.some((y) => y >= first && y < last)) return;
  throw new InputError(
    `fitDrn: no value of ${quote(target)} lies between the cutpoints, from ${first} to ${last}; give them in the units of the response, such as ${responses[0]}.`,
  );
}

/** Trains a network that refines the distributions of `baseline`. */
export async function fitDrn(table: Table, options: FitDrnOptions): Promise<Drn> {
  checkTable("fitDrn: the data", table);
  is.checkOptions("fitDrn", options ?? {}, RULES);
  is.checkValue("fitDrn: baseline", options?.baseline, isGlm);
  const { baseline, target = baseline.target, validation = 0.2, cutpoints: wanted = {} } = options;
  is.checkValue("fitDrn: target", target, is.isText);
  const [{ glm }, limits] = [partsOf(baseline)!, resolveLimits(options.limits)];
  const features = networkFeatures(table, glm, options);
  reading.checkNotTarget(
    "fitDrn",
    [...baseline.features, ...features.map(({ name }) => name)],
    ownName(table, target!),
  );
  const all = readSample(table, glm, features, target!, options.weights);
  const responses = Float64Array.from(all.rows, (row) => all.response[row]);
  const cutpoints = is.isList.accepts(wanted)
    ? checkCutpoints("fitDrn: cutpoints", wanted as number[], glm.family)
    : chooseCutpoints(responses, glm.family, wanted as CutpointOptions, limits);
  checkCoverage(cutpoints, responses, target!);
  const spread = reading.standardize([{ name: target! }], [all.response], all.weights).scales[0];
  const settings = settingsOf(options, spread ** 2);
  checkSize(
    [termCount(features), ...settings.hidden, cutpoints.length - 1],
    Math.min(settings.batchSize, all.rows.length),
    limits,
  );

  const scaling = reading.standardize(features, all.columns, all.weights);
  const byName = typeof options.weights === "string" ? options.weights : undefined;
  const [training, held] =
    validation instanceof Table
      ? [all, readSample(validation, glm, features, target!, byName, "the validation table")]
      : split(all, validation, settings.seed);
  const starts = termStarts(features);
  const scaled = (sample: Sample): Sample => ({
    ...sample,
    columns: sample.columns.map((column, j) =>
      features[j].labels ? column : column.map((x) => (x - scaling.centres[starts[j]]) / scaling.scales[starts[j]]),
    ),
  });
  const law = new Law(glm.family, glm.dispersion);
  const job = { law, features, cutpoints, settings, training: scaled(training), validation: scaled(held) };
  const { hidden, output, history } = await runTask(
    `Training a DRN on ${count(training.rows.length, "row")}`,
    options,
    async (task) => {
      await loadTensors(options.backend);
      return train(job, task);
    },
  );
  absorbScaling(hidden[0][0], scaling);
  return new Drn(baseline, { features, cutpoints, hidden, output }, history);
}

/** A column that the baseline reads is read in the same way, however it is spelled: predicting codes it only once. */
function networkFeatures(table: Table, glm: GlmParts, { features: names, categories = [] }: FitDrnOptions): Feature[] {
  const known = featuresOf({ glm });
  const columns = completeColumns(table, known).names;
  const resolve = (name: string): Feature | string =>
    known.find((own) => own.name === name) ?? known[columns.indexOf(ownName(table, name))] ?? ownName(table, name);
  const wanted = names?.map(resolve) ?? known;
  reading.checkDistinct(
    "fitDrn",
    wanted.map((one) => (typeof one === "string" ? one : one.name)),
  );
  const named = categories.map(resolve);
  const number = named.filter((one) => typeof one !== "string").find(({ labels }) => !labels);
  if (number) {
    throw new InputError(
      `fitDrn: the baseline reads ${quote(number.name)} as a number, and so must the network; take it out of categories.`,
    );
  }
  const [added, newCategories] = [wanted, named].map((list) => list.filter((one) => typeof one === "string"));
  const found = reading.findFeatures("fitDrn", table, added, { categories: newCategories });
  const features = wanted.map((one) => (typeof one === "string" ? found[added.indexOf(one)] : one));
  if (termCount(features) > 0) return features;
  throw new InputError(`fitDrn: the network has no column to read; name some with ${optionName("features")}.`);
}

function readSample(
  table: Table,
  glm: GlmParts,
  features: Feature[],
  target: string,
  given: FitDrnOptions["weights"],
  role?: string,
): Sample {
  const response = reading.readResponse(table, target, glm.family, role);
  const weights = reading.readWeights("fitDrn", table, given, role);
  const predictors = linearPredictors(glm, completeColumns(table, featuresOf({ glm }), role));
  const far = predictors.findIndex((sum) => !Number.isFinite(glm.family === "gamma" ? Math.exp(Math.abs(sum)) : sum));
  if (far >= 0)
    throw new InputError(
      `${rowOf(table, far, role)}: the baseline's mean overflows; check the row's values and their units.`,
    );
  const rows = Int32Array.from(weights.keys()).filter((row) => weights[row] > 0);
  return { columns: completeColumns(table, features, role).columns, predictors, response, weights, rows };
}

function split(all: Sample, share: number, seed: number): [Sample, Sample] {
  const held = Math.ceil(share * all.rows.length);
  if (held >= all.rows.length) {
    throw new InputError(
      `fitDrn: validation leaves none of ${count(all.rows.length, "row")} to train on; lower it, or give more rows.`,
    );
  }
  const rows = shuffle(createRandom(seed), all.rows.slice());
  return [
    { ...all, rows: rows.slice(held).sort() },
    { ...all, rows: rows.slice(0, held).sort() },
  ];
}

function checkSize(widths: number[], batchSize: number, limits: Limits): void {
  const weights = widths.slice(1).reduce((sum, width, layer) => sum + width * (widths[layer] + 1), 0);
  checkLimit(limits, "networkWeights", weights, "fitDrn: the network");
  // Each activation is held some eight times over, on its way forwards and back.
  checkLimit(limits, "cells", 8 * batchSize * widths.reduce((sum, width) => sum + width), "fitDrn: a batch");
}

/** Makes the first layer read the columns in their own units. */
function absorbScaling({ weight, bias }: Dense, { centres, scales }: reading.Standardized): void {
  weight.forEach((value, at) => {
    const term = at % scales.length;
    weight[at] = value / scales[term];
    bias[Math.floor(at / scales.length)] -= weight[at] * centres[term];
  });
}
