import { expect } from "vitest";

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
