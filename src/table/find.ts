// Which column of a table each feature of a model is.
import { count, InputError, optionName, quote, quoteList } from "../core/errors.js";
import { looseKey, nearestName, positionsBy } from "./names.js";
import type { Schema } from "./schema.js";
import { originOf, type Table } from "./table.js";

export interface MatchContext {
  table: Table;
  /** What messages call the table. */
  subject: string;
  notes: string[];
}

/** What pandas calls its index once that has been through a file. */
const PANDAS_INDEX = /^(Unnamed: 0|__index_level_\d+__)$/;

/** The table's name for each feature. `earlier` is the same for a table that this one goes with. */
export function findColumns(context: MatchContext, schema: Schema, earlier?: readonly string[]): string[] {
  const features = schema.features.map(({ name }) => name);
  const wanted = schema.named ? features : (earlier ?? features);
  const found = byName(context, wanted);
  if (found.every((name) => name !== undefined)) return found;
  const { headerless } = originOf(context.table);
  if (schema.named && !headerless) throw missingColumns(context, wanted, found);
  const names = byPosition(context, features.length, schema.named);
  // Some of the earlier table's names, in other places, show that position is no guide.
  if (earlier && found.some((name, j) => name !== undefined && name !== names[j])) {
    throw missingColumns(context, wanted, found);
  }
  if (headerless && schema.named) {
    context.notes.push(`${context.subject} has no header, so its columns were taken in the model's order.`);
  }
  return names;
}

function byName(context: MatchContext, wanted: readonly string[]): (string | undefined)[] {
  const { table, subject } = context;
  const [present, claimed] = [new Set(table.columnNames), new Set(wanted)];
  const spare = wanted.every((name) => present.has(name)) ? [] : table.columnNames.filter((name) => !claimed.has(name));
  const alike = positionsBy(spare, looseKey);
  const takenBy = new Map<string, string>();
  return wanted.map((feature) => {
    if (present.has(feature)) return unrepeated(context, feature);
    const candidates = (alike.get(looseKey(feature)) ?? []).map((position) => spare[position]);
    if (candidates.length > 1) {
      const problem = `the columns ${quoteList(candidates)} could each be the model's ${quote(feature)}`;
      throw new InputError(`${subject}: ${problem}; give the right one that exact name.`);
    }
    const [name] = candidates;
    if (name === undefined) return undefined;
    if (takenBy.has(name)) {
      const problem = `column ${quote(name)} could be the model's ${quote(takenBy.get(name))} or ${quote(feature)}`;
      throw new InputError(`${subject}: ${problem}; give each its exact name.`);
    }
    takenBy.set(name, feature);
    return unrepeated(context, name);
  });
}

/** A name that the header repeats will do only if its columns are the same, as a join often leaves them. */
function unrepeated({ table, subject }: MatchContext, name: string): string {
  const twins =
    originOf(table)
      .repeats?.get(name)
      ?.filter((twin) => table.columnNames.includes(twin)) ?? [];
  const differs = (twin: string): boolean => {
    const [first, other] = [table.column(name), table.column(twin)];
    return first.some((value, row) => !Object.is(value, other[row]));
  };
  if (!twins.some(differs)) return name;
  const problem = `${twins.length} columns are named ${quote(name)}, and their values differ`;
  throw new InputError(`${subject}: ${problem}; rename or remove all but one (read as ${quoteList(twins)}).`);
}

function byPosition({ table, subject }: MatchContext, featureCount: number, named: boolean): string[] {
  const { index } = originOf(table);
  const names = table.columnNames.filter((name) => name !== index && !PANDAS_INDEX.test(name));
  if (names.length === featureCount) return names;
  const size = `${count(names.length, "column")}${names.length < table.columnNames.length ? " besides its index" : ""}`;
  const features = count(featureCount, "feature");
  if (named) {
    const remedy = `add a header line, or name the columns with ${optionName("header", "readTable")}`;
    throw new InputError(`${subject} has no header, and ${size} where the model has ${features}; ${remedy}.`);
  }
  const problem = `${subject} has ${size} (${quoteList(names)}), but the model stores no names and takes ${features} by position`;
  throw new InputError(
    names.length > featureCount
      ? `${problem}; if an id or the label is included, leave it out, as with table.drop([…]).`
      : `${problem}; give every feature, in the order used in training.`,
  );
}

function missingColumns(
  { table, subject }: MatchContext,
  wanted: readonly string[],
  found: readonly (string | undefined)[],
): InputError {
  const missing = wanted.filter((_, j) => found[j] === undefined);
  const used = new Set(found);
  const spare = table.columnNames.filter((name) => !used.has(name));
  const guesses = missing.slice(0, 3).flatMap((name) => {
    const guess = nearestName(name, spare);
    return guess === undefined ? [] : [missing.length > 1 ? `${quote(guess)} for ${quote(name)}` : quote(guess)];
  });
  const them = missing.length > 1 ? "them" : "it";
  const remedy =
    guesses.length > 0
      ? `did you mean ${guesses.join(", ")}?`
      : spare.length > 0
        ? `add ${them}, or rename from among ${quoteList(spare)}.`
        : `add ${them} to the table.`;
  const columns = `${missing.length > 1 ? "columns" : "column"} ${quoteList(missing)}`;
  // When nothing matches, the cause is more often the sheet or the header line that was read.
  const aside =
    missing.length === wanted.length && table.notes.length > 0
      ? ` (${table.notes.map((note) => note.replace(`${subject}: `, "").slice(0, -1)).join("; ")})`
      : "";
  return new InputError(`${subject} lacks the ${columns}, which the model needs${aside}; ${remedy}`);
}
