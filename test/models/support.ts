import fs from "node:fs";
import path from "node:path";
import { readTable } from "../../src/table/index.js";
import { fixture, scratchFolder } from "../support/index.js";

export const modelFixture = (...parts: string[]) => fixture("models", ...parts);

export const fixtureNames = fs
  .readdirSync(modelFixture())
  .filter((name) => fs.existsSync(modelFixture(name, "expected.json")));

export const expectedOf = (name: string) => JSON.parse(fs.readFileSync(modelFixture(name, "expected.json"), "utf8"));
export const rowsOf = (name: string) => readTable(modelFixture(name, "rows.csv"));
export const bytesOf = (file: string) => fs.readFileSync(modelFixture(file));

/** Gives a function that saves content in a scratch folder and returns its path. Call it at the top of a test file. */
export function saver() {
  const folder = scratchFolder();
  let files = 0;
  return (content: string | Uint8Array, name = `model-${files++}`) => {
    fs.writeFileSync(path.join(folder, name), content);
    return path.join(folder, name);
  };
}
