import fs from "node:fs";
import path from "node:path";
import { expect, it } from "vitest";
import { runCommand } from "../support/command.js";
import { scratchFolder } from "../support/index.js";
import { jupyterAvailable, jupyterPython } from "../support/jupyter.js";

const folder = scratchFolder();
const env = {
  EXPLAINLAB_HOME: path.join(folder, "home"),
  EXPLAINLAB_PYTHON: "",
  JUPYTER_DATA_DIR: path.join(folder, "data"),
  JUPYTER_PATH: "",
  VIRTUAL_ENV: "",
  CONDA_PREFIX: "",
};
const doctor = (more = {}) => runCommand(["doctor"], { cwd: folder, env: { ...env, ...more } });

it("says how to get what is missing, and writes nothing", async () => {
  const { code, stdout } = await doctor({ PATH: "" });
  expect(code).toBe(0);
  expect(stdout).toMatch(/^ok +Node .*\nok +WebAssembly SIMD .*\nok +Kernel /);
  expect(stdout).toMatch(/^missing +Python .*install it/m);
  expect(stdout).toMatch(/^missing +JupyterLab +explainlab lab installs it/m);
  expect(stdout).toContain("onnxruntime-node");
  expect(stdout).toMatch(/^ok +ioredis and bullmq .*\nmissing +redis-server .*install it with/m);
  expect(fs.readdirSync(folder)).toEqual([]);
});

it("sees a registration, and one whose Node is gone", async () => {
  await runCommand(["install"], { env });
  expect((await doctor()).stdout).toMatch(/^ok +Your own Jupyter/m);
  fs.writeFileSync(path.join(folder, "data/kernels/explainlab/kernel.json"), JSON.stringify({ argv: ["/gone/node"] }));
  expect((await doctor()).stdout).toMatch(
    /^missing +Your own Jupyter .*\/gone\/node, which is gone.*explainlab install/m,
  );
});

it("exits with 1 where WebAssembly is switched off", async () => {
  expect(await doctor({ NODE_OPTIONS: "--jitless" })).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/^broken +WebAssembly/m),
  });
});

if (jupyterAvailable()) {
  it("finds JupyterLab", { timeout: 600_000 }, async () => {
    const { stdout } = await doctor({ EXPLAINLAB_PYTHON: await jupyterPython() });
    expect(stdout).toMatch(/^ok +Python venv module .*\nok +JupyterLab +4\.\d+/m);
  });
}
