import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import path from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { runCommand, startCommand } from "../support/command.js";
import { scratchFolder } from "../support/index.js";
import { jupyterAvailable, jupyterPython, startLab } from "../support/jupyter.js";

const scratch = scratchFolder();
const newFolder = () => fs.mkdtempSync(path.join(scratch, "f"));
const failure = (words: string, code = 1) => ({ code, stderr: expect.stringMatching(`^explainlab: .*${words}.*\n$`) });
const lab = (args: string[], env = {}) =>
  runCommand(["lab", ...args], { env: { EXPLAINLAB_HOME: newFolder(), EXPLAINLAB_PYTHON: "", ...env } });

describe("refuses in one line", () => {
  it("a missing folder", async () =>
    expect(await lab([path.join(scratch, "absent")])).toMatchObject(failure("no such")));
  it("another interface", async () =>
    expect(await lab(["--", "--ip=127.0.0.2"])).toMatchObject(failure("127.0.0.1 only", 2)));
  it("no Python", async () => expect(await lab([], { PATH: "" })).toMatchObject(failure("no python3 is on the PATH")));
  it("a wrong EXPLAINLAB_PYTHON", async () => {
    expect(await lab([], { EXPLAINLAB_PYTHON: process.execPath })).toMatchObject(failure("does not run as Python"));
  });

  it.each([
    [{ version: "3.6.9", hasVenv: true }, "python3 is 3.6.9"],
    [{ version: "3.12.3", hasVenv: false }, "apt install python3.12-venv"],
  ])("a Python that reports %j", async (report, words) => {
    const PATH = newFolder();
    fs.writeFileSync(path.join(PATH, "python3"), `#!/bin/sh\necho '${JSON.stringify(report)}'`, { mode: 0o755 });
    expect(await lab([], { PATH })).toMatchObject(failure(words));
  });

  it("a port that is in use", async () => {
    const server = net.createServer().listen(0, "127.0.0.1");
    await once(server, "listening");
    expect(await lab(["--port", String((server.address() as any).port)])).toMatchObject(failure("is in use"));
    server.close();
  });
});

if (jupyterAvailable()) {
  describe("with JupyterLab", () => {
    beforeAll(jupyterPython);

    it("opens on the tutorial behind a token, and leaves the user's Jupyter alone", async () => {
      const HOME = newFolder();
      const server = await startLab({ env: { HOME, JUPYTER_DATA_DIR: HOME, JUPYTER_TOKEN: "a b&c" } });
      try {
        expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/lab\/tree\/getting-started\.ipynb\?token=a%20b%26c$/);
        expect((await fetch(`${server.origin}/api/contents`)).status).toBe(403);
        expect((await server.api("contents/getting-started.ipynb")).status).toBe(200);
        expect(await (await server.api("kernelspecs")).json()).toMatchObject({ default: "explainlab" });
        const page = await fetch(`${server.origin}/lab`, { headers: { authorization: `token ${server.token}` } });
        expect(await page.text()).toContain('"name": "explainlab-widgets"');
      } finally {
        expect(await server.stop("SIGINT")).toBe(0);
      }
      await expect(fetch(server.origin)).rejects.toThrow();
      expect(fs.readdirSync(HOME, { recursive: true }).filter((name) => /jupyter|ipython/i.test(String(name)))).toEqual(
        [],
      );
    });

    it("opens the user's folder as it is, passes arguments on, and stops if it is killed", async () => {
      const folder = newFolder();
      fs.writeFileSync(path.join(folder, "json.py"), "raise SystemExit('this must not be imported')");
      const server = await startLab({ folder, args: ["--", "--ServerApp.base_url=/x/"], env: { JUPYTER_TOKEN: "" } });
      try {
        expect(server.url).toMatch(/\/x\/lab\?token=\w{48}$/);
        const { content } = (await (
          await fetch(`${server.origin}/x/api/contents?token=${server.token}`)
        ).json()) as any;
        expect(content.map(({ name }: any) => name)).toEqual(["json.py"]);
      } finally {
        await server.stop("SIGKILL");
      }
      await expect.poll(() => fetch(server.origin).then(Boolean, () => false), { timeout: 60_000 }).toBe(false);
      expect(fs.readdirSync(folder)).toEqual(["json.py"]);
    });

    it("installs one at a time, and leaves nothing of an install that was stopped or had no index", async () => {
      const env = {
        EXPLAINLAB_HOME: newFolder(),
        EXPLAINLAB_PYTHON: "",
        PIP_NO_INDEX: "1",
        PIP_FIND_LINKS: newFolder(),
      };
      // This index accepts connections and never answers, which holds the first install for as long as is needed.
      const index = net.createServer((socket) => socket.on("error", () => {}).resume()).listen(0, "127.0.0.1");
      await once(index, "listening");
      const stalled = {
        PIP_FIND_LINKS: `http://127.0.0.1:${(index.address() as any).port}/`,
        PIP_TIMEOUT: "600",
        no_proxy: "*",
      };
      const first = startCommand(["lab"], { env: { ...env, ...stalled } });
      await first.printed("Installing JupyterLab");
      const second = startCommand(["lab"], { env });
      await second.printed("Waiting for another");
      first.child.kill("SIGINT");
      expect(await first.done).toMatchObject({ code: 130, stderr: "" });
      index.close();
      expect(await second.done).toMatchObject(failure("could not reach a package index"));
      expect(fs.readdirSync(env.EXPLAINLAB_HOME)).toEqual([]);
    }, 300_000);
  });
}
