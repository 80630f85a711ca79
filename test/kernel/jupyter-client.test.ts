import { execFile } from "node:child_process";
import path from "node:path";
import { promisify } from "node:util";
import { expect, it } from "vitest";
import { runCommand } from "../support/command.js";
import { root, scratchFolder } from "../support/index.js";
import { jupyterAvailable, jupyterPython } from "../support/jupyter.js";

const cwd = scratchFolder();

if (jupyterAvailable()) {
  it("works with jupyter_client and nbclient", { timeout: 600_000 }, async () => {
    await runCommand(["install", "--prefix", cwd]);
    const env = {
      ...process.env,
      JUPYTER_PATH: path.join(cwd, "share/jupyter"),
      JUPYTER_DATA_DIR: cwd,
      IPYTHONDIR: cwd,
    };
    const script = path.join(root, "test/kernel/jupyter_client_check.py");
    const { stdout } = await promisify(execFile)(await jupyterPython(), [script], { cwd, env });
    expect(JSON.parse(stdout)).toEqual({
      language: "typescript",
      result: "42",
      input: "'typed'",
      completion: ["toFixed"],
      "buffer out": 1.5,
      "buffer in": "2.5",
      interrupt: ["Interrupted", "6"],
      heartbeat: true,
      restart: [0, "Cannot find name 'kept'."],
      nbclient: "new",
    });
  });
}
