import { expect } from "vitest";

/** |found - expected| <= tolerance * (1 + |expected|), for numbers nested to any depth. NaN matches nothing. */
export function expectMatch(found: ArrayLike<number>, expected: any, tolerance: number, what = "values") {
  const wanted: number[] = Array.from<any>(expected).flat(Infinity);
  expect(found.length, `the number of ${what}`).toBe(wanted.length);
  const at = wanted.findIndex((value, i) => !(Math.abs(found[i] - value) <= tolerance * (1 + Math.abs(value))));
  if (at >= 0) expect.fail(`${what}[${at}] is ${found[at]}, not within ${tolerance} of ${wanted[at]}`);
}
