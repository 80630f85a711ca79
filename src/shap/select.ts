import { count, InputError, quote } from "../core/errors.js";
import * as is from "../core/options.js";
import { mixesOutputs } from "../models/link.js";
import { locate } from "./names.js";
import type { Provenance } from "./provenance.js";
import type { ResultParts, ShapResult } from "./result.js";

export interface SelectOptions {
  /** Row numbers, counted from 0; or a test, which gets each row's values by column name and its number. */
  rows?: number | ArrayLike<number> | ((values: Record<string, number | string | null>, row: number) => unknown);
  /** Names, in the order wanted. */
  features?: readonly string[];
  /** Adds the features that are left out into one of this name, so that rows still add up to their predictions. */
  rest?: string;
  /** A name, or a number counted from 0. */
  output?: string | number;
}

const isRowList = is.rule("an array of row numbers", is.isArrayLike);

const RULES: is.Rules<SelectOptions> = {
  rows: is.either(is.isInteger(0), isRowList, is.isFunction),
  features: is.isArrayOf(is.isText),
  rest: is.isText,
  output: is.either(is.isText, is.isInteger(0)),
};

/** `order` is the number of feature axes in the values: 1, or 2 for interactions. */
export function selectParts(result: ShapResult, selection: SelectOptions, order: 1 | 2): ResultParts {
  is.checkOptions("select", selection, RULES);
  const rows = chooseRows(result, selection.rows);
  const { features, placeOf } = chooseFeatures(result, selection);
  const { output } = selection;
  const outputs =
    output === undefined ? [...result.outputs.keys()] : [locate("select", "output", output, result.outputs)];
  const cells =
    order === 1 ? placeOf : placeOf.flatMap((i) => placeOf.map((j) => (i < 0 || j < 0 ? -1 : i * features.length + j)));

  function gather(from: Float64Array): Float64Array {
    const rowLength = features.length ** order * outputs.length;
    const to = new Float64Array(rows.length * rowLength);
    for (let i = 0; i < rows.length; i++) {
      for (let cell = 0; cell < cells.length; cell++) {
        if (cells[cell] < 0) continue;
        const [source, target] = [
          (rows[i] * cells.length + cell) * result.outputs.length,
          i * rowLength + cells[cell] * outputs.length,
        ];
        for (let k = 0; k < outputs.length; k++) to[target + k] += from[source + outputs[k]];
      }
    }
    return to;
  }

  return {
    features,
    outputs: outputs.map((k) => result.outputs[k]),
    base: Float64Array.from(outputs, (k) => result.base[k]),
    values: gather(result.values),
    // The error of a sum of features is taken as if theirs were independent.
    standardErrors: result.standardErrors && gather(result.standardErrors.map((error) => error * error)).map(Math.sqrt),
    data: selection.rows === undefined ? result.data : result.data?.take(rows),
    task: result.task,
    categorical: result.categorical.filter((name) => features.includes(name)),
    provenance: narrow(
      result.provenance,
      placeOf.filter((place) => place < 0).length,
      outputs.length < result.outputs.length,
    ),
  };
}

function chooseRows({ rowCount, data }: ShapResult, wanted: SelectOptions["rows"]): number[] {
  let rows: number[];
  if (typeof wanted === "number") rows = [wanted];
  else if (typeof wanted === "object") rows = Array.from(wanted);
  else {
    const columns = (data?.columnNames ?? []).map((name) => [name, data!.column(name)] as const);
    const valuesOf = (row: number): Record<string, number | string | null> =>
      Object.fromEntries(columns.map(([name, column]) => [name, column[row]]));
    rows = Array.from({ length: rowCount }, (_, row) => row).filter((row) => !wanted || wanted(valuesOf(row), row));
  }
  if (rows.length === 0) throw new InputError("select: no row is chosen; an explanation needs at least one.");
  const rule = is.isInteger(0, rowCount - 1);
  for (const row of rows) is.checkValue("select: a row's number", row, rule);
  return rows;
}

/** The features to keep, and the new place of each old one, or -1. */
function chooseFeatures(
  result: ShapResult,
  { features = result.features, rest }: SelectOptions,
): { features: string[]; placeOf: number[] } {
  for (const name of features) locate("select", "feature", name, result.features);
  const hasRest = rest !== undefined && features.length < result.features.length;
  const kept = hasRest ? [...features, rest] : [...features];
  if (kept.length === 0) throw new InputError("select: no feature is chosen; an explanation needs at least one.");
  const places = new Map(kept.map((name, place) => [name, place]));
  const twice = kept.find((name, place) => places.get(name) !== place);
  if (twice !== undefined) throw new InputError(`select: ${quote(twice)} is named twice; name it once.`);
  return {
    features: kept,
    placeOf: result.features.map((name) => places.get(name) ?? (hasRest ? features.length : -1)),
  };
}

const PARTIAL = "left out, rows do not add up to their predictions.";

/** The notes that tell of features left out with no `rest`. */
export function partialNotes({ notes }: Provenance): string[] {
  return notes.filter((note) => note.endsWith(PARTIAL));
}

/** A link needs whole sums, and a softmax needs every class, so a part may no longer give a response. */
function narrow(provenance: Provenance, dropped: number, isOneOfSeveral: boolean): Provenance {
  const keepsLink = dropped === 0 && !(isOneOfSeveral && mixesOutputs(provenance.link));
  if (keepsLink) return provenance;
  const notes = dropped > 0 ? [`With ${count(dropped, "feature")} ${PARTIAL}`] : [];
  return {
    ...provenance,
    link: { name: "identity" },
    responseUnits: provenance.units,
    notes: [...provenance.notes, ...notes],
  };
}
