import { InputError } from "../core/errors.js";
import { runTask } from "../core/progress.js";
import type { Model } from "../models/model.js";
import type { Table } from "../table/table.js";
import { chooseMethod, requireTrees, type Choice } from "./choose.js";
import { Explanation } from "./explanation.js";
import { Interactions } from "./interactions.js";
import type { ExplainOptions } from "./options.js";
import { checkCall, prepare, type Request } from "./prepare.js";
import { treeShap } from "./tree/index.js";

/**
 * Each feature's contribution to the model's prediction for each row of the table: its Shapley value, exact wherever
 * that is affordable. The result's `provenance` says which method ran.
 */
export async function explain(model: Model, table: Table, options: ExplainOptions = {}): Promise<Explanation> {
  checkCall("explain", model, options);
  const [explanation] = await explainTables(model, [table], options);
  return explanation;
}

/** Explains several tables in one run, so that they share a method, a background and all that is built from it. */
export async function explainTables(model: Model, tables: Table[], request: Request): Promise<Explanation[]> {
  const { target, problem, label, describe, ownRows } = await prepare(model, tables, request);
  const choice = chooseMethod(target, problem, request.method ?? "auto");
  const { method } = choice;
  const { delegate, ...local } = request;
  const run: Choice["run"] = delegate ? (task) => delegate(problem, choice, target.outputs, task) : choice.run;
  const parts = describe(method, await runTask(label, request, run));

  const usedOwnRows = problem.background !== undefined && request.background === undefined;
  async function explainAgain(table: Table): Promise<Explanation> {
    const background = usedOwnRows ? ownRows() : request.background;
    const again = { ...local, method, background, signal: undefined, onProgress: undefined, roles: undefined };
    return (await explainTables(model, [table], again))[0];
  }

  const rowLength = parts.features.length * parts.outputs.length;
  let end = 0;
  return tables.map((data) => {
    const start = end;
    end += data.rowCount * rowLength;
    const share = (all: Float64Array): Float64Array => (tables.length > 1 ? all.slice(start, end) : all);
    const standardErrors = parts.standardErrors && share(parts.standardErrors);
    return new Explanation({ ...parts, values: share(parts.values), standardErrors, data, explainAgain });
  });
}

/** Each prediction of a sum of trees, shared exactly among features and their pairs. */
export async function explainInteractions(
  model: Model,
  table: Table,
  options: ExplainOptions = {},
): Promise<Interactions> {
  checkCall("explainInteractions", model, options);
  if (options.method && options.method !== "auto" && options.method !== "tree") {
    throw new InputError(`explainInteractions has only the method "tree", not "${options.method}"; leave method out.`);
  }
  const { target, problem, label, describe } = await prepare(model, [table], { ...options, order: 2 });
  const trees = requireTrees(target, "explainInteractions");
  const attribution = await runTask(label, options, (task) => treeShap(trees, problem, { task, interactions: true }));
  return new Interactions({ ...describe("tree", attribution), data: table });
}
