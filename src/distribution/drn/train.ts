// Epochs of shuffled batches, until the validation loss stops falling.
import { count, InputError } from "../../core/errors.js";
import type { Task } from "../../core/progress.js";
import { createRandom, shuffle, type Random } from "../../core/random.js";
import { formatNumber } from "../../core/summary.js";
import type { Law } from "../families.js";
import { termCount, writeTerms, type Feature } from "../terms.js";
import { Learner } from "./learner.js";
import { NO_PENALTIES, RowLoss, type DrnObjective } from "./loss.js";
import type { DrnHistory, Network } from "./network.js";
import { packBaseline, refine, type Packed } from "./refine/index.js";
import { recordLength } from "./refined.js";

/** The network, and how it is trained. */
export interface DrnSettings extends DrnObjective {
  /** Each hidden layer's width. After the first, equal widths pair up into residual blocks. Default [64, 64]. */
  hidden: readonly number[];
  /** The share of the first layer's units that each training row goes without. Default 0.1. */
  dropout: number;
  /** AdamW's. Default 0.003. */
  learningRate: number;
  /** AdamW's. Default 0. */
  weightDecay: number;
  /** Rows in a step. Default 128. */
  batchSize: number;
  /** The most passes over the rows. Default 500. */
  epochs: number;
  /** Training stops after this many epochs without a better validation loss. Default 30. */
  patience: number;
  /** For the first weights, the batches, dropout and the validation rows. Default 0. */
  seed: number;
}

/** Rows to learn from or to validate on. */
export interface Sample {
  /** The network's features, standardized. */
  columns: Float64Array[];
  predictors: Float64Array;
  response: Float64Array;
  weights: Float64Array;
  /** Those that belong to it. */
  rows: Int32Array;
}

export interface Job {
  law: Law;
  features: Feature[];
  cutpoints: number[];
  settings: DrnSettings;
  training: Sample;
  validation: Sample;
}

export type Trained = Pick<Network, "hidden" | "output"> & { history: DrnHistory };

/** Training has blown up if it never comes within this of where it started: in nats, or for "jbce" as a share. */
const MOST_RISE = 0.5;
const PROBE_ROWS = 256;

class Trainer {
  readonly learner: Learner;
  readonly #job: Job;
  readonly #task: Task;
  readonly #baselines: Packed;
  readonly #random: Random;
  readonly #size: number;
  readonly #gradient: Float32Array;

  constructor(job: Job, task: Task) {
    const { law, features, cutpoints, settings, training } = job;
    [this.#job, this.#task] = [job, task];
    this.#baselines = packBaseline(law, cutpoints);
    this.#random = createRandom(settings.seed, 1);
    this.#size = Math.min(settings.batchSize, training.rows.length);
    const shape = { terms: termCount(features), hidden: settings.hidden, bins: cutpoints.length - 1 };
    this.#gradient = new Float32Array(this.#size * shape.bins);
    this.learner = new Learner({ ...shape, batchSize: this.#size }, this.#random);
  }

  /** The weighted mean of `objective` over a sample. `report` hears the share of the pass that is done. */
  async pass(
    sample: Sample,
    objective: DrnObjective,
    learns = false,
    report = (share: number) => 0 * share,
  ): Promise<number> {
    const { dropout, learningRate, weightDecay } = this.#job.settings;
    const rows = learns ? shuffle(this.#random, sample.rows.slice()) : sample.rows;
    const meanWeight = rows.reduce((sum, row) => sum + sample.weights[row], 0) / rows.length;
    const [loss, mask] = [new RowLoss(this.#job.cutpoints, objective), this.learner.mask.fill(1)];
    let total = 0;
    for (let start = 0; start < rows.length; start += this.#size) {
      const batch = rows.subarray(start, start + this.#size);
      if (learns && dropout > 0) {
        for (let i = 0; i < mask.length; i++) mask[i] = this.#random() < dropout ? 0 : 1 / (1 - dropout);
      }
      total += this.#score(sample, batch, loss, 1 / (meanWeight * batch.length)) * batch.length;
      if (learns) this.learner.step(this.#gradient, learningRate, weightDecay);
      await this.#task.advance(report(start / rows.length));
    }
    return total / rows.length;
  }

  /** A batch's loss, which leaves its gradient behind. A short batch's spare rows have none, and so teach nothing. */
  #score({ columns, predictors, response, weights }: Sample, batch: Int32Array, loss: RowLoss, scale: number): number {
    const { law, features, cutpoints } = this.#job;
    const [bins, length, gradient] = [cutpoints.length - 1, recordLength(cutpoints), this.#gradient.fill(0)];
    writeTerms(this.learner.batch, 0, features, columns, batch);
    const logs = this.learner.forward();
    let sum = 0;
    refine(
      this.#baselines,
      Float64Array.from(batch, (row) => predictors[row]),
      [],
      (records, first, rows) => {
        for (let i = first; i < first + rows; i++) {
          const [row, at] = [batch[i], (i - first) * length];
          const weight = scale * weights[row];
          const [record, own] = [records.subarray(at, at + length), logs.subarray(i * bins, (i + 1) * bins)];
          sum += weight * loss.evaluate({ y: response[row], baseline: law.at(predictors[row]), record, logs: own });
          for (let k = 0; k < bins; k++) gradient[i * bins + k] = weight * loss.gradient[k];
        }
      },
    );
    return sum;
  }
}

export async function train(job: Job, task: Task): Promise<Trained> {
  const trainer = new Trainer(job, task);
  try {
    return await runEpochs(trainer, job);
  } finally {
    trainer.learner.dispose();
  }
}

async function runEpochs(trainer: Trainer, { settings, training, validation }: Job): Promise<Trained> {
  const { epochs, patience, loss, seed } = settings;
  const [plain, validates] = [{ ...settings, ...NO_PENALTIES }, validation.rows.length > 0];
  const [trainingLoss, validationLoss]: number[][] = [[], []];
  const start = await trainer.pass(training, settings);
  // Without validation rows, some of the training rows still show whether the weights have blown up.
  const probe = validates ? validation : { ...training, rows: training.rows.subarray(0, PROBE_ROWS) };
  const unrefined = await trainer.pass(probe, plain);
  let best = { epoch: 0, loss: Infinity, layers: trainer.learner.layers() };
  for (let epoch = 1; epoch <= epochs && epoch - best.epoch <= patience; epoch++) {
    trainingLoss.push(await trainer.pass(training, settings, true, (share) => (epoch - 1 + share) / epochs));
    const reached = await trainer.pass(probe, plain);
    if (!Number.isFinite(reached + trainingLoss[epoch - 1])) throw diverged(`the loss overflowed in epoch ${epoch}`);
    if (validates) validationLoss.push(reached);
    if (!validates || reached < best.loss) best = { epoch, loss: reached, layers: trainer.learner.layers() };
  }
  // Strong penalties alone can raise either of these, but not both.
  const rose = (from: number, to: number): boolean => to > from + MOST_RISE * (loss === "jbce" ? Math.abs(from) : 1);
  if (rose(start, trainingLoss[best.epoch - 1]) && rose(unrefined, best.loss)) {
    throw diverged(`the loss rose from ${formatNumber(unrefined, 3)} to ${formatNumber(best.loss, 3)}`);
  }
  const notes: string[] = [];
  if (validates && best.loss >= unrefined)
    notes.push("No epoch did better on the validation rows than the baseline did.");
  else if (validates && trainingLoss.length - best.epoch < Math.min(patience, epochs / 10)) {
    notes.push(
      `The validation loss was still falling after ${count(epochs, "epoch")}; raise epochs to train for longer.`,
    );
  }
  const rows = { trainingRows: training.rows.length, validationRows: validation.rows.length };
  return {
    ...best.layers,
    history: { lossName: loss, seed, ...rows, loss: trainingLoss, validationLoss, bestEpoch: best.epoch, notes },
  };
}

function diverged(cause: string): InputError {
  return new InputError(`fitDrn: training did not converge, as ${cause}; lower learningRate, or the penalties.`);
}
