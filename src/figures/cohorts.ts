import { InputError } from "../core/errors.js";
import { locate } from "../shap/names.js";
import type { Column } from "../table/table.js";
import { featureNumber } from "./draw/format.js";
import { quantile } from "./draw/numbers.js";
import { displayName } from "./options.js";
import { isMissing, tally, type Subject } from "./subject.js";

/** A column's name, or a label for each row. */
export type CohortSource = string | ArrayLike<string | number | boolean | null>;

export interface Cohorts {
  names: string[];
  /** [row]: a position in `names`. */
  of: Int32Array;
}

const MOST_COHORTS = 6;

/** Splits rows by kind, with the rarest kinds together; a column of many numbers is split at its median. */
export function cohortsOf(subject: Subject, by: CohortSource): Cohorts {
  const { caller, explanation } = subject;
  const cells =
    typeof by === "string"
      ? namedColumn(subject, by)
      : Array.from(by, (c) => (typeof c === "boolean" ? String(c) : (c ?? null)));
  if (cells.length !== explanation.rowCount) {
    throw new InputError(
      `${caller}: by has ${cells.length} labels for ${explanation.rowCount} rows; give one for each row.`,
    );
  }
  const feature = typeof by === "string" ? explanation.features.indexOf(by) : -1;
  const name = typeof by === "string" ? displayName(subject.options, by) : "";
  const counts = tally<string | number | null>(cells);
  const kinds = [...counts.keys()].filter((kind): kind is string | number => !isMissing(kind));
  const isAmount = kinds.every((kind) => typeof kind === "number") && !(feature >= 0 && subject.isCategorical(feature));
  const label = (kind: string | number): string =>
    `${name && `${name} = `}${feature >= 0 ? subject.valueLabel(feature, kind) : kind}`;
  const split =
    isAmount && kinds.length > MOST_COHORTS
      ? atMedian(cells as number[], name || "value")
      : byKind(kinds, counts, label);
  const names = [...split.names, `${name} missing`.trim()];
  const of = Int32Array.from(cells as (string | number | null)[], (cell) =>
    isMissing(cell) ? split.names.length : split.place(cell!),
  );
  return { names: of.includes(split.names.length) ? names : split.names, of };
}

function namedColumn({ caller, explanation: { data } }: Subject, name: string): Column {
  if (!data) throw new InputError(`${caller}: the explanation has no data, so give a label for each row as by.`);
  return data.column(data.columnNames[locate(caller, "column", name, data.columnNames)]);
}

interface Split {
  names: string[];
  place(cell: string | number): number;
}

function atMedian(cells: ArrayLike<number | null>, name: string): Split {
  const sorted = Float64Array.from(cells, (cell) => cell ?? NaN)
    .filter((cell) => !Number.isNaN(cell))
    .sort();
  // The cut is a value that occurs, and never the least, so that neither half is empty.
  const median = quantile(sorted, 0.5);
  const cut = sorted.find((value) => value >= median && value > sorted[0])!;
  return {
    names: ["<", "≥"].map((sign) => `${name} ${sign} ${featureNumber(cut)}`),
    place: (cell) => +((cell as number) >= cut),
  };
}

function byKind(
  kinds: (string | number)[],
  counts: Map<unknown, number>,
  label: (kind: string | number) => string,
): Split {
  const commonest = [...kinds].sort((a, b) => counts.get(b)! - counts.get(a)!);
  const kept = commonest.slice(0, kinds.length > MOST_COHORTS ? MOST_COHORTS - 1 : MOST_COHORTS);
  kept.sort((a, b) => (a < b ? -1 : 1));
  const positions = new Map(kept.map((kind, i) => [kind, i]));
  const names = [...kept.map(label), ...(kept.length < kinds.length ? [`${kinds.length - kept.length} others`] : [])];
  return { names, place: (cell) => positions.get(cell) ?? kept.length };
}
