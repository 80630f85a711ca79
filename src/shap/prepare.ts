// From what the user gave to a problem for the methods, and from their answer to the parts of a result.
import { basename } from "node:path";
import { count, InputError, optionName } from "../core/errors.js";
import { checkLimit, resolveLimits } from "../core/limits.js";
import { checkOptions, checkValue, isRecord, rule } from "../core/options.js";
import { defaultThreads } from "../core/pool.js";
import type { Task } from "../core/progress.js";
import { Model } from "../models/model.js";
import { matchColumns } from "../table/match.js";
import type { FeatureMatrix, MatchedTable } from "../table/schema.js";
import { concatTables, storedCells, Table } from "../table/table.js";
import { WeightedRows } from "./background.js";
import { canUseCover, type Choice } from "./choose.js";
import { joinRows, sliceRows } from "./matrix.js";
import { EXPLAIN_RULES, type ExplainOptions } from "./options.js";
import { findPlayers } from "./players.js";
import { recodeProblem, type Attribution, type Background, type Problem } from "./problem.js";
import type { Provenance } from "./provenance.js";
import type { ResultParts } from "./result.js";
import { targetOf, type Target } from "./target.js";

/** Has a problem solved elsewhere, by the method that was chosen. */
export type Delegate = (problem: Problem, choice: Choice, outputs: number, task: Task) => Promise<Attribution>;

export interface Request extends ExplainOptions {
  delegate?: Delegate;
  /** The place of the first row in the whole table, when the rows come a piece at a time. */
  rowOffset?: number;
  /** Whether the background is the whole of the table that the rows are a piece of. */
  isOwnBackground?: boolean;
  /** The feature axes of the result. Default 1. */
  order?: 1 | 2;
  /** What messages call each table. */
  roles?: string[];
}

export interface Prepared {
  target: Target;
  problem: Problem;
  /** "Explaining 20,640 rows". */
  label: string;
  /** All of a result but its rows. */
  describe(method: string, attribution: Attribution): ResultParts;
  /** The explained rows as one table. */
  ownRows(): Table;
}

const isModel = rule("a Model, from loadModel or modelFrom", (value) => value instanceof Model);
const isDistributional = (value: unknown): boolean =>
  !(value instanceof Model) && isRecord(value) && typeof value.distributions === "function";

export function checkCall(caller: string, model: Model, options: ExplainOptions): void {
  if (isDistributional(model)) {
    throw new InputError(
      `${caller}: the model predicts a whole distribution; pick a number to explain, as in propertyModel(model, "mean").`,
    );
  }
  checkValue(`${caller}: the model`, model, isModel);
  checkOptions(caller, options, EXPLAIN_RULES);
}

/** The tables are explained together, one after another. */
export async function prepare(model: Model, tables: Table[], request: Request): Promise<Prepared> {
  const { space = "raw", method = "auto", seed = 0, budget, rowOffset = 0, threads = defaultThreads() } = request;
  const { schema } = model.info;
  const matches: MatchedTable[] = [];
  tables.forEach((table, i) =>
    matches.push(matchColumns(table, schema, { after: matches.at(-1), role: request.roles?.[i] })),
  );
  const rows = joinRows(matches);
  // A function's outputs are known only once it has answered.
  if (!model.structure() && !model.portable()) await model.evaluate(sliceRows(rows, 0, 1));
  const target = targetOf(model, space);
  const players = findPlayers(matches[0].names, model.features, request.groups);
  const limits = resolveLimits(request.limits);
  const cells = rows.rowCount * players.names.length ** (request.order ?? 1) * target.outputs;
  checkLimit(limits, "cells", cells, "The result");

  const notes = new Set([...model.info.notes, ...matches.flatMap((match) => match.notes), ...model.notesOn(rows)]);
  let background = givenBackground(model, request, matches[matches.length - 1], notes);
  if (!background && !canUseCover(target, method)) background = equallyWeighted(rows);
  if (background && (!request.background || request.isOwnBackground))
    notes.add(ownRowsNote(background.matrix.rowCount));
  const problem = recodeProblem({ rows, background, players, threads, seed, budget, rowOffset, limits }, target.recode);

  const describe = (used: string, attribution: Attribution): ResultParts => ({
    features: players.names,
    outputs: [...model.outputs],
    base: attribution.base,
    values: attribution.values,
    standardErrors: attribution.standardErrors,
    task: model.info.task,
    categorical: matches[0].names.filter((name, feature) => rows.labels[feature] && players.names.includes(name)),
    provenance: {
      method: used,
      exact: attribution.exact,
      ...describeSpace(model, space),
      ...describeSetting(model, target, problem, matches[0].names),
      ...(used === "saabas" && background && { reference: "path-dependent", cover: "counted from the background" }),
      ...(attribution.budget && { budget: attribution.budget }),
      additivityError: attribution.additivityError,
      notes: [...notes, ...(attribution.notes ?? [])],
    },
  });
  return {
    target,
    problem,
    label: `Explaining ${count(rows.rowCount, "row")}`,
    describe,
    ownRows: () => joinTables(tables, matches),
  };
}

/** Tables may differ in their other columns and in how they spell the features, so only the features are joined. */
function joinTables(tables: Table[], matches: MatchedTable[]): Table {
  const features = (table: Table, i: number): Table =>
    new Table(new Map(matches[i].names.map((name, feature) => [matches[0].names[feature], storedCells(table, name)])));
  return tables.length === 1 ? tables[0] : concatTables(tables.map(features));
}

function equallyWeighted(matrix: FeatureMatrix): Background {
  return { matrix, weights: new Float64Array(matrix.rowCount).fill(1 / matrix.rowCount) };
}

/** Adds to `notes` what is new about the background. */
function givenBackground(
  model: Model,
  request: Request,
  after: MatchedTable,
  notes: Set<string>,
): Background | undefined {
  const { background, isOwnBackground } = request;
  if (!background) return undefined;
  const table = background instanceof WeightedRows ? background.table : background;
  const matrix = matchColumns(table, model.info.schema, { after, role: "the background" });
  for (const note of isOwnBackground ? [] : [...matrix.notes, ...model.notesOn(matrix)]) {
    if (!notes.has(note)) notes.add(`Background: ${note}`);
  }
  if (!(background instanceof WeightedRows)) return equallyWeighted(matrix);
  notes.add(background.note);
  return { matrix, weights: background.weights };
}

function ownRowsNote(rows: number): string {
  const remedy = rows === 1 ? `, so every contribution is 0; give other rows with ${optionName("background")}` : "";
  return `No background was given, so the ${count(rows, "explained row")} served as one${remedy}.`;
}

function describeSpace(
  { info }: Model,
  space: Provenance["space"],
): Pick<Provenance, "space" | "units" | "link" | "responseUnits"> {
  const link = space === "raw" ? info.link : ({ name: "identity" } as const);
  return { space, units: info.units[space], link, responseUnits: info.units.response };
}

function describeSetting(
  { info }: Model,
  { trees }: Target,
  { background, players, seed }: Problem,
  names: string[],
): Pick<Provenance, "reference" | "cover" | "backgroundRows" | "seed" | "groups" | "model"> {
  const groups = players.names
    .map((name, player): [string, string[]] => [name, players.members[player].map((feature) => names[feature])])
    .filter(([name, members]) => members.length > 1 || members[0] !== name);
  return {
    reference: background ? "interventional" : "path-dependent",
    ...(!background && trees?.coverMeaning && { cover: trees.coverMeaning }),
    backgroundRows: background?.matrix.rowCount ?? 0,
    seed,
    ...(groups.length > 0 && { groups: Object.fromEntries(groups) }),
    model: [info.library, info.objective, info.source && basename(info.source)].filter(Boolean).join(", "),
  };
}
