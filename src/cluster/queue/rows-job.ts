// A worker's end of explaining a table.
import { InputError } from "../../core/errors.js";
import { runTask } from "../../core/progress.js";
import { readModel } from "../../models/load.js";
import type { Model } from "../../models/model.js";
import { chooseMethod } from "../../shap/choose.js";
import type { Attribution } from "../../shap/problem.js";
import { targetOf } from "../../shap/target.js";
import type { JobKind } from "../worker-kinds.js";
import { fingerprint } from "./message.js";
import type { RowsJob, RowsShared } from "./rows.js";

/** The pieces of a file, and the cells of a notebook, come as runs of their own with one model. */
let latest: { name: string; model: Model } | undefined;

export const prepare: JobKind<RowsShared, RowsJob, Attribution> = async (shared, context) => {
  const file = { ...shared.file, isDetached: true };
  const name = fingerprint(file);
  if (latest?.name !== name) latest = { name, model: await readModel(file) };
  const target = targetOf(latest.model, shared.space);
  const threads = Math.min(context.threads, shared.mostThreads ?? Infinity);
  return async ({ firstRow, rowCount, columns }, signal) => {
    const problem = {
      ...shared.problem,
      threads,
      rows: { rowCount, columns, labels: shared.labels },
      rowOffset: shared.problem.rowOffset + firstRow,
      whole: { ...shared.whole, firstRow },
    };
    try {
      return await runTask("", { signal, onProgress() {} }, chooseMethod(target, problem, shared.method).run);
    } catch (error) {
      // The user counts from the table's first row, and knows nothing of jobs.
      const place = /(?<=(?<!background) row )\d+(?= \(counting from 0\))/;
      if (error instanceof InputError)
        error.message = error.message.replace(place, (row) => `${Number(row) + firstRow}`);
      throw error;
    }
  };
};
