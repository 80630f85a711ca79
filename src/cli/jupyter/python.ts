// Finds a Python, and says what it has.
import { spawnSync } from "node:child_process";
import os from "node:os";
import path from "node:path";

export interface Python {
  command: string;
  version: string;
  hasVenv: boolean;
  /** The versions of those Jupyter packages that are installed. */
  packages: { jupyterlab?: string; jupyterlab_widgets?: string };
}

export const OLDEST_PYTHON = "3.9";

const PROBE = `
import json, platform
found = {"version": platform.python_version(), "hasVenv": False, "packages": {}}
try:
    from importlib import metadata, util
    found["hasVenv"] = all(util.find_spec(name) for name in ("venv", "ensurepip"))
    for name in ("jupyterlab", "jupyterlab_widgets"):
        if util.find_spec(name):
            found["packages"][name] = metadata.version(name)
except ImportError:
    pass
print(json.dumps(found))
`;

/** Undefined if `command` does not run as Python. `flags` go before the script. */
export function probePython(command: string, ...flags: string[]): Python | undefined {
  // From the root, so that no json.py of the user's is imported.
  const cwd = path.parse(os.homedir()).root;
  const { status, stdout } = spawnSync(command, [...flags, "-c", PROBE], { cwd, encoding: "utf8", timeout: 60_000 });
  try {
    return status === 0 ? { command, ...JSON.parse(stdout.trim().split("\n").at(-1)!) } : undefined;
  } catch {
    return undefined;
  }
}

export function isAtLeast(version: string, least: string): boolean {
  return version.localeCompare(least, "en", { numeric: true }) >= 0;
}

/** The first Python on the PATH that can make the environment; failing that, the one that comes closest. */
export function findPython(): Python | undefined {
  const versioned = ["3.14", "3.13", "3.12", "3.11", "3.10"].map((version) => `python${version}`);
  const unfit: Python[] = [];
  for (const command of ["python3", "python", ...(process.platform === "win32" ? ["py"] : versioned)]) {
    const python = probePython(command);
    if (python && !pythonProblem(python)) return python;
    if (python) unfit.push(python);
  }
  return unfit.find(({ version }) => isAtLeast(version, OLDEST_PYTHON)) ?? unfit[0];
}

export function pythonRemedy(): string {
  if (process.platform === "darwin") return "brew install python";
  return process.platform === "win32" ? "winget install Python.Python.3.13" : "sudo apt install python3 python3-venv";
}

export function venvRemedy({ version }: Python): string {
  return `sudo apt install python${version.split(".", 2).join(".")}-venv`;
}

/** Why `python` cannot make the environment, with the remedy. */
export function pythonProblem(python: Python | undefined): string | undefined {
  const need = `JupyterLab needs Python ${OLDEST_PYTHON} or later`;
  if (!python) return `${need}, and no python3 is on the PATH; install it, for example with: ${pythonRemedy()}`;
  const { command, version, hasVenv } = python;
  if (!isAtLeast(version, OLDEST_PYTHON)) return `${need}, and ${command} is ${version}; install a newer one.`;
  if (hasVenv) return undefined;
  return `${command} lacks its venv module; on Debian and Ubuntu, install it with: ${venvRemedy(python)}`;
}
