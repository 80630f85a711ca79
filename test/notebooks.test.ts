import fs from "node:fs";
import path from "node:path";
import { expect, it } from "vitest";
import { hasRedis } from "./cluster/support.js";
import { runCommand } from "./support/command.js";
import { root, scratchFolder } from "./support/index.js";

const cwd = scratchFolder();
fs.cpSync(path.join(root, "notebooks"), cwd, { recursive: true });
const canRun = (name: string) => name !== "cluster.ipynb" || hasRedis();
const names = fs.readdirSync(cwd).filter((name) => name.endsWith(".ipynb") && canRun(name));

it("has the tutorial that explainlab lab opens on", () => expect(names).toContain("getting-started.ipynb"));

it.each(names)("has no code in %s that would scroll in a narrow window", (name) => {
  const { cells } = JSON.parse(fs.readFileSync(path.join(root, "notebooks", name), "utf8"));
  const lines = cells.flatMap((cell: any) => (cell.cell_type === "code" ? cell.source : []));
  expect(lines.filter((line: string) => line.trimEnd().length > 88)).toEqual([]);
});

it.each(names)("runs %s, with results and no stray errors", { timeout: 300_000 }, async (name) => {
  expect(await runCommand(["run", name, "--out", name], { cwd })).toMatchObject({ code: 0, stderr: "" });
  const { cells } = JSON.parse(fs.readFileSync(path.join(cwd, name), "utf8"));
  const outputs = cells.flatMap((cell: any) => cell.outputs ?? []);
  expect(outputs.some((output: any) => output.data)).toBe(true);
  expect(outputs.filter((output: any) => output.name === "stderr")).toEqual([]);
});
