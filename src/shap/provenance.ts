import { count } from "../core/errors.js";
import { formatNumber } from "../core/summary.js";
import type { Link } from "../models/link.js";
import type { Space } from "../models/model.js";

/** How an explanation was made. Plain data. */
export interface Provenance {
  /** The method that ran, never "auto"; or "imported", for values computed elsewhere. */
  method: string;
  /** Whether the values are the Shapley values themselves, up to float64 rounding. */
  exact: boolean;
  space: Space;
  /** What the values measure, such as "log-odds". Empty for the target's own units. */
  units: string;
  /** What turns base plus contributions into a response. The identity when `space` is "response". */
  link: Link;
  /** What that response measures, such as "probability". */
  responseUnits: string;
  /** How an absent feature is filled in: from the background, or by the trees' own cover. */
  reference?: "interventional" | "path-dependent";
  /** What that cover counts, such as "training rows". */
  cover?: string;
  /** 0 without a background. */
  backgroundRows: number;
  seed: number;
  /** Coalitions or points a row, for a method that samples. */
  budget?: number;
  /** The columns of each feature that joins several. */
  groups?: Record<string, string[]>;
  /** The model's library, objective and file. */
  model?: string;
  /** The largest gap, over all rows, between a prediction and its base plus contributions. */
  additivityError?: number;
  /** What the reader should know, one sentence each. */
  notes: string[];
}

/** Label and value, a line each, for a summary. */
export function describeProvenance(provenance: Provenance): [string, string][] {
  const { method, exact, space, units, reference, cover, backgroundRows, budget, seed, additivityError } = provenance;
  const accuracy = exact ? "exact" : budget ? `sampled, budget ${budget}, seed ${seed}` : "not exact";
  const absent =
    reference === "interventional"
      ? `from ${count(backgroundRows, "background row")} (interventional)`
      : reference && `by the trees' cover${cover ? `, ${cover}` : ""} (path-dependent)`;
  const facts: [string, string | undefined][] = [
    ["Model", provenance.model],
    [
      "Method",
      method === "imported"
        ? "computed elsewhere"
        : method === accuracy
          ? "exact, all coalitions"
          : `${method}, ${accuracy}`,
    ],
    ["Space", units ? `${space} (${units})` : space],
    ["Absent features", absent],
    ["Sums off by at most", additivityError === undefined ? undefined : formatNumber(additivityError, 2)],
  ];
  return facts.filter((fact): fact is [string, string] => fact[1] !== undefined);
}
