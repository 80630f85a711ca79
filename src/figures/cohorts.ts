import { checkCells, commonest, isMissing, namedColumn, tally } from "./cells.js";
import { featureNumber } from "./draw/format.js";
import { displayName, lookUp } from "./options.js";
import type { Subject } from "./subject.js";

/** A column's name, or a label for each row. */
export type CohortSource = string | ArrayLike<string | number | boolean | null>;

export interface Cohorts {
  names: string[];
  /** [row]: a position in `names`. */
  of: Int32Array;
}

interface Split {
  names: string[];
  place(cell: string | number): number;
}

const MOST_COHORTS = 6;

/** Splits rows by kind, with the rarest kinds together; a column of many numbers is split at its median. */
export function cohortsOf(subject: Subject, by: CohortSource): Cohorts {
  const { caller, explanation, options } = subject;
  const isNamed = typeof by === "string";
  if (!isNamed) checkCells(`${caller}: by`, by, explanation.rowCount);
  const cells = isNamed
    ? namedColumn(caller, "by", explanation, by)
    : Array.from(by, (cell) => (typeof cell === "boolean" ? String(cell) : cell));
  const feature = isNamed ? explanation.features.indexOf(by) : -1;
  const [name, labels] = isNamed ? [displayName(options, by), lookUp(options.labels, by)] : [""];
  const counts = tally(cells);
  const isCategorical = feature >= 0 ? subject.isCategorical(feature) : labels !== undefined;
  const isAmount = !isCategorical && [...counts.keys()].every((kind) => typeof kind === "number");
  const valueLabel = (kind: string | number): string =>
    feature >= 0 ? subject.valueLabel(feature, kind) : (lookUp(labels, String(kind)) ?? String(kind));
  const split =
    isAmount && counts.size > MOST_COHORTS
      ? atMedian(cells as number[], name || "value")
      : byKind(counts, (kind) => `${name && `${name} = `}${valueLabel(kind)}`);
  const names = [...split.names, `${name} missing`.trim()];
  const of = Int32Array.from(cells as (string | number | null)[], (cell) =>
    isMissing(cell) ? split.names.length : split.place(cell!),
  );
  return { names: of.includes(split.names.length) ? names : split.names, of };
}

function atMedian(cells: ArrayLike<number | null>, name: string): Split {
  const sorted = Float64Array.from(cells, (cell) => cell ?? NaN)
    .filter((cell) => !Number.isNaN(cell))
    .sort();
  // The cut is a value that occurs, and never the least, so that neither half is empty.
  const cut = sorted.subarray(sorted.length >> 1).find((value) => value > sorted[0])!;
  return {
    names: ["<", "≥"].map((sign) => `${name} ${sign} ${featureNumber(cut)}`),
    place: (cell) => +((cell as number) >= cut),
  };
}

function byKind(counts: Map<string | number, number>, label: (kind: string | number) => string): Split {
  const kept = commonest(counts, MOST_COHORTS);
  const positions = new Map(kept.map((kind, i) => [kind, i]));
  const names = [...kept.map(label), ...(kept.length < counts.size ? [`${counts.size - kept.length} others`] : [])];
  return { names, place: (cell) => positions.get(cell) ?? kept.length };
}
