// The Python environment that `explainlab lab` runs JupyterLab in.
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import lockfile from "proper-lockfile";
import { InputError } from "../../core/errors.js";
import { fileError } from "../../core/files.js";
import { findPython, isAtLeast, probePython, pythonProblem, type Python } from "./python.js";

const REQUIREMENTS: readonly string[] = ["jupyterlab>=4.4,<5", "jupyterlab_widgets>=3.0.17,<4"];

/** Python's flag to ignore PYTHONPATH, the user's own packages and the current folder. */
export const ISOLATED = "-I";

/** Written last, so that an install that failed or was stopped starts afresh. */
const STAMP = "explainlab-requirements.txt";

function venvPython(venv: string): string {
  return path.join(venv, ...(process.platform === "win32" ? ["Scripts", "python.exe"] : ["bin", "python"]));
}

/** The private environment under `home`, if it is complete and still runs. */
export function privatePython(home: string): Python | undefined {
  const venv = path.join(home, "venv");
  const stamp = path.join(venv, STAMP);
  if (!fs.existsSync(stamp) || fs.readFileSync(stamp, "utf8") !== REQUIREMENTS.join("\n")) return undefined;
  const python = probePython(venvPython(venv), ISOLATED);
  return python?.packages.jupyterlab && python.packages.jupyterlab_widgets ? python : undefined;
}

/** The Python that EXPLAINLAB_PYTHON names, if it names one. */
export function namedPython(): Python | undefined {
  const name = process.env.EXPLAINLAB_PYTHON;
  if (!name) return undefined;
  const python = probePython(path.basename(name) === name ? name : path.resolve(name));
  if (!python) throw new InputError(`EXPLAINLAB_PYTHON: ${name} does not run as Python; correct or unset it.`);
  const { jupyterlab = "0", jupyterlab_widgets: widgets } = python.packages;
  if (isAtLeast(jupyterlab, "4") && widgets) return python;
  const lacks = isAtLeast(jupyterlab, "4") ? "jupyterlab_widgets" : "JupyterLab 4";
  const remedy = `${name} -m pip install ${REQUIREMENTS.map((one) => `"${one}"`).join(" ")}`;
  throw new InputError(`EXPLAINLAB_PYTHON: ${name} lacks ${lacks}; unset the variable, or run: ${remedy}`);
}

/** Makes the private environment unless it exists. Of several processes that try at once, one does and the rest wait. */
export async function ensurePrivatePython(home: string, signal?: AbortSignal): Promise<Python> {
  const ready = privatePython(home);
  if (ready) return ready;
  const base = findPython();
  const problem = pythonProblem(base);
  if (problem) throw new InputError(problem);
  const venv = path.join(home, "venv");
  const release = await lock(venv, signal);
  try {
    return privatePython(home) ?? (await install(base!, venv, signal));
  } finally {
    await release().catch(() => {});
  }
}

async function lock(venv: string, signal?: AbortSignal): Promise<() => Promise<void>> {
  for (let tries = 0; ; tries++) {
    try {
      fs.mkdirSync(path.dirname(venv), { recursive: true });
      // A lock that its holder has stopped touching is taken over. A laptop that sleeps must not end the holder.
      return await lockfile.lock(venv, { realpath: false, stale: 20_000, update: 2000, onCompromised() {} });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ELOCKED") throw fileError(path.dirname(venv), error);
    }
    if (tries === 0) console.log("Waiting for another explainlab to finish installing JupyterLab");
    await sleep(500, undefined, { signal });
  }
}

async function install(base: Python, venv: string, signal?: AbortSignal): Promise<Python> {
  console.log(`Installing JupyterLab in ${venv} (once; about 200 MB and a minute)`);
  const pip = ["pip", "install", "--no-user", "--no-input", "--no-compile", "--disable-pip-version-check"];
  try {
    fs.rmSync(venv, { recursive: true, force: true });
    await runModule(base.command, ["venv", venv], signal);
    await runModule(venvPython(venv), [...pip, "--retries=2", ...REQUIREMENTS], signal);
    // JupyterLab runs a script of its own with Node, which fails under some project's "type": "module" further up.
    fs.writeFileSync(path.join(venv, "package.json"), JSON.stringify({ type: "commonjs" }));
    fs.writeFileSync(path.join(venv, STAMP), REQUIREMENTS.join("\n"));
    const python = privatePython(path.dirname(venv));
    if (python) return python;
    throw new InputError(
      `${venv}: pip put JupyterLab somewhere else; remove "target" and "prefix" from pip's settings.`,
    );
  } catch (error) {
    fs.rmSync(venv, { recursive: true, force: true });
    throw fileError(venv, error);
  }
}

async function runModule(python: string, args: string[], signal?: AbortSignal): Promise<void> {
  signal?.throwIfAborted();
  const child = spawn(python, [ISOLATED, "-m", ...args], { stdio: ["ignore", "pipe", "pipe"] });
  const stop = (): boolean => child.kill();
  signal?.addEventListener("abort", stop);
  let log = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (log += text));
  const [code] = await once(child, "close");
  signal?.removeEventListener("abort", stop);
  signal?.throwIfAborted();
  if (code === 0) return;
  const lastLine = log
    .trim()
    .split("\n")
    .at(-1)!
    .replace(/^ERROR: /, "");
  const isOffline = /ConnectionError|ConnectTimeout|ProxyError|SSLError|timed out|from versions: none/.test(log);
  const cause = isOffline
    ? "pip could not reach a package index that has it; check the network, the proxy and pip's settings"
    : `${args[0]} said: ${lastLine}; put that right`;
  throw new InputError(`JupyterLab was not installed: ${cause}, or set EXPLAINLAB_PYTHON to a Python that has it.`);
}
