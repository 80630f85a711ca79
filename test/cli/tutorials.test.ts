import fs from "node:fs";
import path from "node:path";
import { expect, it } from "vitest";
import { copyTutorials } from "../../src/cli/jupyter/tutorials.js";
import { scratchFolder } from "../support/index.js";

const [from, to] = [scratchFolder(), scratchFolder()];

it("renews untouched tutorials, restores deleted ones and keeps the user's edits", async () => {
  const names = ["edited", "deleted", "data/untouched", "theirs"];
  const release = (version: string) => names.forEach((name) => fs.writeFileSync(path.join(from, name), version));
  fs.mkdirSync(path.join(from, "data"));
  release("first");
  fs.writeFileSync(path.join(to, "theirs"), "there before");
  await copyTutorials(from, to);
  fs.writeFileSync(path.join(to, "edited"), "mine");
  fs.rmSync(path.join(to, "deleted"));
  for (const version of ["second", "third"]) {
    release(version);
    await copyTutorials(from, to);
    const contents = names.map((name) => fs.readFileSync(path.join(to, name), "utf8"));
    expect(contents).toEqual(["mine", version, version, "there before"]);
  }
});
