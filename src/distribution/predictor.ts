// What the built-in models share.
import { DISPLAY, type MimeBundle } from "../core/display.js";
import { InputError } from "../core/errors.js";
import { checkLimit, resolveLimits, type Limits } from "../core/limits.js";
import { checkOptions, isObject } from "../core/options.js";
import { filePath } from "../core/paths.js";
import { runTask, TASK_RULES, type TaskOptions } from "../core/progress.js";
import { INSPECT, summaryBundle, summaryText, type Summary } from "../core/summary.js";
import { sliceRows } from "../shap/matrix.js";
import type { Table } from "../table/table.js";
import type { Distribution, DistributionalModel } from "./distribution.js";
import { recordLength } from "./drn/refined.js";
import type { Family } from "./families.js";
import { writeParts } from "./format.js";
import { featuresOf, visitor, type Parts, type Visit } from "./parts.js";
import { publicRow } from "./row.js";
import { completeColumns, rowOf } from "./terms.js";

/** Options of `distributions`. */
export interface DistributionsOptions extends TaskOptions {
  /** Raises a limit. */
  limits?: Partial<Limits>;
}

const STEP_ROWS = 4096;

// Kept beside the class so that the rest of this folder can reach them, and users' completions do not show them.
const insides = new WeakMap<object, Parts>();

/** Undefined for a user's own model. */
export function partsOf(model: object): Parts | undefined {
  return insides.get(model);
}

/** What `Glm` and `Drn` have in common. */
export abstract class Predictor<One extends Distribution> implements DistributionalModel {
  /** The columns that it reads. */
  readonly features: string[];
  /** The GLM's. */
  readonly family: Family;
  /** The column that it was fitted to, if that is known. */
  readonly target: string | undefined;
  #visit: Visit | undefined;

  /** @internal */
  protected constructor(parts: Parts) {
    insides.set(this, parts);
    this.features = featuresOf(parts).map(({ name }) => name);
    this.family = parts.glm.family;
    this.target = parts.glm.target;
  }

  /** A distribution for each row. */
  async distributions(table: Table, options: DistributionsOptions = {}): Promise<One[]> {
    checkOptions("distributions", options, { ...TASK_RULES, limits: isObject });
    const parts = insides.get(this)!;
    const matrix = completeColumns(table, featuresOf(parts));
    const cells = table.rowCount * (parts.network ? recordLength(parts.network.cutpoints) : 1);
    checkLimit(resolveLimits(options.limits), "cells", cells, "The result");
    const visit = (this.#visit ??= visitor(parts));
    const all: One[] = [];
    const add = (one: Distribution): void => {
      if (!Number.isFinite(one.mean()) || (this.family === "gamma" && one.mean() === 0)) {
        const problem = `the predicted mean is ${one.mean()}, as the row is far outside the training data`;
        throw new InputError(`${rowOf(table, all.length)}: ${problem}; check its values and their units.`);
      }
      all.push(publicRow(one) as One);
    };
    await runTask("Predicting distributions", options, async (task) => {
      while (all.length < table.rowCount) {
        visit(sliceRows(matrix, all.length, all.length + STEP_ROWS), add, true);
        await task.advance(all.length / table.rowCount);
      }
    });
    return all;
  }

  /** Writes one JSON file, which `loadGlm` or `loadDrn` reads. */
  async save(path: string | URL): Promise<void> {
    await writeParts(filePath("save", path), insides.get(this)!);
  }

  protected abstract summary(): Summary;

  [DISPLAY](): MimeBundle {
    return summaryBundle(this.summary());
  }

  [INSPECT](): string {
    return summaryText(this.summary());
  }
}
