// The built-in models as plain data, which can be saved or sent to a worker thread, and predicting from it.
import type { FeatureMatrix } from "../table/schema.js";
import type { Distribution } from "./distribution.js";
import type { DrnHistory, Network } from "./drn/network.js";
import { packNetwork, refine } from "./drn/refine/index.js";
import { recordLength, RefinedDistribution } from "./drn/refined.js";
import { Law, type Family } from "./families.js";
import { addTerms, pickColumns, type Feature } from "./terms.js";

/** What a fit adds to the coefficients. */
export interface GlmStatistics {
  standardErrors: number[];
  interceptStandardError: number;
  deviance: number;
  /** Those with a positive weight. */
  rows: number;
  iterations: number;
}

export interface GlmParts {
  family: Family;
  target?: string;
  /** Without the offset. */
  features: Feature[];
  offset?: string;
  intercept: number;
  coefficients: number[];
  dispersion: number;
  statistics?: GlmStatistics;
}

/** A GLM, and perhaps the network that refines it. */
export interface Parts {
  glm: GlmParts;
  network?: Network;
  history?: DrnHistory;
}

/** Hears each row's distribution. One that is not kept is valid only during the call, and costs no memory. */
export type Visit = (matrix: FeatureMatrix, hear: (one: Distribution, row: number) => void, keep?: boolean) => void;

/** The columns that a model reads: the GLM's, its offset, and any that only the network reads. */
export function featuresOf({ glm, network }: Parts): Feature[] {
  const own = [...glm.features, ...(glm.offset === undefined ? [] : [{ name: glm.offset }])];
  return [...own, ...(network?.features.filter(({ name }) => !own.some((other) => other.name === name)) ?? [])];
}

/** `matrix` starts with the GLM's features and offset. */
export function linearPredictors(glm: GlmParts, { rowCount, columns }: FeatureMatrix): Float64Array {
  const sums = glm.offset === undefined ? new Float64Array(rowCount) : columns[glm.features.length].slice();
  for (let row = 0; row < rowCount; row++) sums[row] += glm.intercept;
  return addTerms(sums, glm.features, columns, glm.coefficients);
}

export function visitor(parts: Parts): Visit {
  const { glm, network } = parts;
  const law = new Law(glm.family, glm.dispersion);
  if (!network) return (matrix, hear) => linearPredictors(glm, matrix).forEach((sum, row) => hear(law.at(sum), row));
  const names = featuresOf(parts).map(({ name }) => name);
  const places = network.features.map(({ name }) => names.indexOf(name));
  const [packed, length] = [packNetwork(law, network), recordLength(network.cutpoints)];
  return (matrix, hear, keep) => {
    const [sums, { columns }] = [linearPredictors(glm, matrix), pickColumns(matrix, places)];
    for (const column of columns) {
      for (let row = 0; row < sums.length; row++) if (!Number.isFinite(column[row])) sums[row] = NaN;
    }
    refine(packed, sums, columns, (shared, first, rows) => {
      const records = keep ? shared.slice() : shared;
      for (let i = 0; i < rows; i++) {
        hear(new RefinedDistribution(law.at(sums[first + i]), network.cutpoints, records, i * length), first + i);
      }
    });
  };
}
