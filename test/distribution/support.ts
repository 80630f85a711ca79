import fs from "node:fs";
import { expect } from "vitest";
import { readTable, type Table } from "../../src/index.js";
import { fixture } from "../support/index.js";

const flat = (value: any): number[] => (typeof value === "number" ? [value] : Array.from(value).flatMap(flat));

/** Compares numbers, nested to any depth, within `tolerance` times their size, or times `floor` if that is larger. */
export function expectRelative(actual: unknown, expected: unknown, tolerance: number, what = "values", floor = 0) {
  const [got, want] = [flat(actual), flat(expected)];
  expect(got.length, `the number of ${what}`).toBe(want.length);
  const isNear = (value: number, i: number) =>
    value === want[i] ||
    (Number.isFinite(want[i]) && Math.abs(value - want[i]) <= tolerance * Math.max(floor, Math.abs(want[i])));
  const at = got.findIndex((value, i) => !isNear(value, i));
  if (at >= 0) expect.fail(`${what}[${at}] is ${got[at]}, not within ${tolerance} times ${want[at]}`);
}

export const expected = JSON.parse(fs.readFileSync(fixture("distribution/expected.json"), "utf8"));
export const claims = await readTable(fixture("distribution/claims.csv"));
/** As the networks from Python read them. */
export const NUMBERS = ["age", "year", "zone"];
export const encoded = claims.withColumn("year", (row) => Number(row.year) - 2020);

/** Simpson's rule between each pair of knots, a hair inside them. It shares nothing with the library's quadrature. */
export function simpson(f: (x: number) => number, knots: number[], pieces = 200) {
  const sorted = [...knots].sort((a, b) => a - b);
  let total = 0;
  for (let k = 1; k < sorted.length; k++) {
    const hair = 1e-11 * (sorted[k] - sorted[k - 1]) + 1e-15 * Math.abs(sorted[k]);
    const [from, step] = [sorted[k - 1] + hair, (sorted[k] - sorted[k - 1] - 2 * hair) / pieces];
    for (let i = 0; i <= pieces && step > 0; i++)
      total += (step / 3) * f(from + i * step) * (i % pieces === 0 ? 1 : 2 + 2 * (i % 2));
  }
  return total;
}

/** A model of the kind that users write: an exponential whose mean depends on a number and a label. */
export const exponential = {
  features: ["age", "region"],
  distributions: (table: Table) =>
    table.toObjects().map(({ age, region }) => {
      const mean = Number(age) / (region === "south" ? 10 : 20);
      return {
        density: (y: number) => (y < 0 ? 0 : Math.exp(-y / mean) / mean),
        cdf: (y: number) => (y < 0 ? 0 : 1 - Math.exp(-y / mean)),
        quantile: (p: number) => -mean * Math.log(1 - p),
        mean: () => mean,
        variance: () => mean ** 2,
      };
    }),
};
