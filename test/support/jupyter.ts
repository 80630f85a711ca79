// Starts the real `explainlab lab` for tests. All tests share one Python environment, in .cache/; nothing else.
import { spawn, type ChildProcess } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { ensurePrivatePython, namedPython } from "../../src/cli/jupyter/environment.js";
import { findPython, pythonProblem, pythonRemedy } from "../../src/cli/jupyter/python.js";
import { available, cli, root } from "./index.js";

export const sharedHome = path.join(root, ".cache", "lab");

/** Call it at the top of a test file: `if (jupyterAvailable()) describe(…)`. */
export function jupyterAvailable() {
  return available(!pythonProblem(findPython()), "Python 3.9 or later with venv", pythonRemedy());
}

/** A Python with JupyterLab, and so with jupyter_client, nbclient and nbformat. The first call installs it. */
export async function jupyterPython() {
  return (namedPython() ?? (await ensurePrivatePython(sharedHome))).command;
}

export interface Lab {
  /** The address as it was printed, with the token. */
  url: string;
  /** "http://127.0.0.1:PORT" */
  origin: string;
  token: string;
  /** The folder that JupyterLab shows. */
  folder: string;
  /** Its EXPLAINLAB_HOME. */
  home: string;
  process: ChildProcess;
  /** What it has printed so far. */
  log(): string;
  /** Calls the server's REST API, as in `api("kernels", { method: "POST" })`. */
  api(route: string, init?: RequestInit): Promise<Response>;
  /** Gives the exit code. */
  stop(signal?: NodeJS.Signals): Promise<number | null>;
}

/** Without `folder`, it opens on a fresh copy of the tutorials. `args` are for `explainlab lab`. */
export async function startLab(options: { folder?: string; args?: string[]; env?: NodeJS.ProcessEnv } = {}) {
  const { folder, args = [] } = options;
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "explainlab-lab-"));
  const own = { EXPLAINLAB_HOME: scratch, EXPLAINLAB_PYTHON: await jupyterPython(), JUPYTER_TOKEN: randomUUID() };
  const env = { ...process.env, ...own, ...options.env };
  const port = args.includes("--port") ? [] : ["--port", "0"];
  const child = spawn(process.execPath, [cli, "lab", ...(folder ? [folder] : []), "--no-browser", ...port, ...args], {
    env,
  });
  const exit = once(child, "exit").finally(() => fs.rmSync(scratch, { recursive: true, force: true, maxRetries: 5 }));
  let log = "";
  const url = await new Promise<string>((resolve, reject) => {
    child.stderr.on("data", (text) => (log += text));
    child.stdout.on("data", (text) => {
      const found = /^ {4}(http\S+)\n/m.exec((log += text));
      if (found) resolve(found[1]);
    });
    void exit.then(() => reject(new Error(`explainlab lab stopped:\n${log}`)));
  });
  const { origin, searchParams } = new URL(url);
  const token = searchParams.get("token")!;
  const lab: Lab = {
    url,
    origin,
    token,
    folder: folder ?? path.join(env.EXPLAINLAB_HOME, "notebooks"),
    home: env.EXPLAINLAB_HOME,
    process: child,
    log: () => log,
    api: (route, init) => fetch(`${origin}/api/${route}`, { ...init, headers: { authorization: `token ${token}` } }),
    async stop(signal = "SIGTERM") {
      child.kill(signal);
      return (await exit)[0];
    },
  };
  return lab;
}
