import fs from "node:fs";
import path from "node:path";
import { expect, it } from "vitest";
import { readApi } from "../scripts/api/read.mjs";
import { referencePages, snapshotLines } from "../scripts/api/write.mjs";
import { root } from "./support/index.js";

const read = (file: string) => fs.readFileSync(path.join(root, file), "utf8");
const api = readApi();
const now = await snapshotLines(api);
const promised = read("test/snapshots/api.txt").trimEnd().split("\n");

it("keeps every function, type, command and flag of the snapshot", () => {
  expect(promised).toContain("explainlab exports explain");
  expect(promised.filter((line) => !now.includes(line))).toEqual([]);
});

it("has nothing public that the snapshot lacks; npm run api adds it", () => {
  expect(now.filter((line: string) => !promised.includes(line))).toEqual([]);
});

it.each([...referencePages(api)])("has %s up to date; npm run api writes it", (file, text) => {
  expect(read(file)).toBe(text);
});

it.each(api)("has a value behind each function that $name declares", async ({ name, declarations }) => {
  const module = await import(path.join(root, `dist/src/${name.split("/")[1] ?? "index"}.js`));
  const functions = declarations.filter((one: any) => one.isExported && one.isFunction);
  expect(functions.filter((one: any) => typeof module[one.name] !== "function")).toEqual([]);
});
