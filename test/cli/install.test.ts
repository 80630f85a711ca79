import fs from "node:fs";
import path from "node:path";
import { expect, it } from "vitest";
import { runCommand } from "../support/command.js";
import { root, scratchFolder } from "../support/index.js";

const cwd = scratchFolder();
const json = (...parts: string[]) => JSON.parse(fs.readFileSync(path.join(cwd, ...parts), "utf8"));

it("installs under a prefix with no Python, replacing an older extension", async () => {
  const extension = "my env/share/jupyter/labextensions/explainlab-widgets";
  fs.mkdirSync(path.join(cwd, extension), { recursive: true });
  fs.writeFileSync(path.join(cwd, extension, "old.js"), "");
  const result = await runCommand(["install", "--prefix", "my env"], { cwd, env: { PATH: "" } });
  expect(result).toEqual({ code: 0, stdout: expect.stringContaining("jupyterlab_widgets"), stderr: "" });
  expect(json("my env/share/jupyter/kernels/explainlab/kernel.json")).toMatchObject({
    argv: [process.execPath, path.join(root, "dist/kernel/main.js"), "{connection_file}"],
    language: "typescript",
  });
  expect(json(extension, "package.json").name).toBe("explainlab-widgets");
  expect(fs.readdirSync(path.join(cwd, extension))).toEqual(fs.readdirSync(path.join(root, "dist/labextension")));
  expect(fs.readdirSync(path.join(cwd, extension, ".."))).toEqual(["explainlab-widgets"]);
});

it("says in one line that a file is in the way", async () => {
  fs.writeFileSync(path.join(cwd, "file"), "");
  const { code, stderr } = await runCommand(["install", "--prefix", "file"], { cwd });
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^explainlab: .*is a file, not a folder.*\n$/)]);
});
