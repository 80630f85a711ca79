import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, expect, it } from "vitest";

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const cli = path.join(root, "dist/src/cli/main.js");
export const fixture = (...parts: string[]) => path.join(root, "test/fixtures", ...parts);

/** A new folder, removed after the file's tests. Call it at the top of a test file. */
export function scratchFolder() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "explainlab-test-"));
  afterAll(() => fs.rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/**
 * Whether tests that need a system program can run. If not, this adds a skipped test that names the command to
 * install it; in CI that test fails instead.
 */
export function available(found: unknown, what: string, installCommand: string) {
  if (found) return true;
  const message = `${what} is missing; install it with: ${installCommand}`;
  if (process.env.CI) it(`needs ${what}`, () => expect.fail(message));
  else {
    console.warn(`Skipped: ${message}`);
    it.skip(message);
  }
  return false;
}

/** Compares numbers, nested to any depth, within an absolute tolerance. NaN matches nothing. */
export function expectClose(actual: any, expected: any, tolerance: number, what = "values") {
  const flat = (value: any): number[] =>
    typeof value === "number" ? [value] : Array.from(value).flatMap((item) => flat(item));
  const [got, want] = [flat(actual), flat(expected)];
  expect(got.length, `the number of ${what}`).toBe(want.length);
  const at = got.findIndex((value, i) => !(Math.abs(value - want[i]) <= tolerance));
  if (at >= 0) expect.fail(`${what}[${at}] is ${got[at]}, not within ${tolerance} of ${want[at]}`);
}
