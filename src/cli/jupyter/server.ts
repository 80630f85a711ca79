// Runs JupyterLab with folders of its own, so that the user's Jupyter is neither read nor changed.
import { spawn, type ChildProcess } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../../core/errors.js";
import { fileError } from "../../core/files.js";
import { freePorts, LOOPBACK } from "../../core/ports.js";
import { KERNEL, register } from "./register.js";

export interface LabSetup {
  /** Python, and its flags. */
  python: string[];
  home: string;
  folder: string;
  /** A file in `folder` to open. */
  notebook?: string;
  port?: number;
  openBrowser: boolean;
  /** For JupyterLab. */
  args: string[];
}

const STOP_MS = 15_000;

// JupyterLab stops when its standard input closes: when we ask it to, and also if we are killed. It ignores Ctrl-C,
// which a terminal sends to both of us, since a second signal would cut its shutdown short.
const LAUNCH = `
import os, signal, sys, threading
def stop_with_parent():
    os.read(0, 1)
    os.kill(os.getpid(), signal.SIGTERM)
signal.signal(signal.SIGINT, lambda *_: None)
threading.Thread(target=stop_with_parent, daemon=True).start()
from jupyterlab.labapp import main
sys.argv[0] = "jupyter-lab"
sys.exit(main())
`;

/** Resolves when the server has stopped, which `signal` asks for. */
export async function runLab(setup: LabSetup, signal: AbortSignal, onReady: (url: string) => void): Promise<void> {
  const launch = createLaunchFolder(setup.home);
  try {
    await register(path.join(launch, "data"));
    writeSettings(path.join(launch, "config"), setup);
    signal.throwIfAborted();
    const [python, ...flags] = setup.python;
    const args = [...flags, "-c", LAUNCH, `--ip=${LOOPBACK}`, ...setup.args];
    const env = jupyterEnvironment(setup.home, launch);
    const child = spawn(python, args, { cwd: launch, env, stdio: ["pipe", "inherit", "inherit"] });
    signal.addEventListener("abort", () => {
      child.stdin.end();
      setTimeout(() => child.kill("SIGKILL"), STOP_MS).unref();
    });
    void waitForAddress(child, env.JUPYTER_RUNTIME_DIR!, setup.notebook).then((url) => url && onReady(url));
    const [code, cause] = await once(child, "exit");
    if (code === 0 || signal.aborted) return;
    throw new InputError(`JupyterLab stopped (${cause ?? `exit code ${code}`}); its messages above say why.`);
  } finally {
    fs.rmSync(launch, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** The port to listen on, where the user has chosen one. 0 is any. */
export async function checkPort(port: number | undefined): Promise<number | undefined> {
  if (port === undefined) return undefined;
  const [free] = await freePorts(port);
  if (free === undefined) throw new InputError(`port ${port} is in use or not allowed; choose another with --port.`);
  return free;
}

/** Each launch has its own kernel and extension, since two versions of this package may share one home. */
function createLaunchFolder(home: string): string {
  const parent = path.join(home, "running");
  const prefix = `${os.hostname()}-`;
  try {
    fs.mkdirSync(parent, { recursive: true });
    for (const name of fs.readdirSync(parent).filter((one) => one.startsWith(prefix))) {
      if (hasEnded(Number(name.slice(prefix.length))))
        fs.rmSync(path.join(parent, name), { recursive: true, force: true });
    }
    const folder = path.join(parent, prefix + process.pid);
    fs.mkdirSync(folder, { mode: 0o700 });
    return folder;
  } catch (error) {
    throw fileError(home, error);
  }
}

function hasEnded(pid: number): boolean {
  try {
    return pid === process.pid || !process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ESRCH";
  }
}

function labPath(notebook: string | undefined): string {
  return notebook ? `lab/tree/${encodeURIComponent(notebook)}` : "lab";
}

/** Settings go in a file and not on the command line, so that the user's own arguments can override them. */
function writeSettings(config: string, { folder, notebook, port, openBrowser }: LabSetup): void {
  const settings = {
    ServerApp: {
      root_dir: folder,
      allow_root: true,
      open_browser: openBrowser,
      log_level: "WARN",
      ...(port !== undefined && { port, port_retries: 0 }),
    },
    LabApp: {
      default_url: `/${labPath(notebook)}`,
      open_browser: openBrowser,
      log_level: "WARN",
      // Nothing here should call out to the internet.
      check_for_updates_class: "jupyterlab.NeverCheckForUpdate",
      news_url: null,
      extension_manager: "readonly",
    },
    MappingKernelManager: { default_kernel_name: KERNEL.name },
  };
  // Without this, JupyterLab still asks whether to fetch news.
  const page = { disabledExtensions: { "@jupyterlab/apputils-extension:announcements": true } };
  fs.mkdirSync(path.join(config, "labconfig"), { recursive: true });
  fs.writeFileSync(path.join(config, "jupyter_server_config.json"), JSON.stringify(settings));
  fs.writeFileSync(path.join(config, "labconfig", "page_config.json"), JSON.stringify(page));
}

function jupyterEnvironment(home: string, launch: string): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(([name]) => !/^JUPYTER(LAB)?_/.test(name));
  return {
    ...Object.fromEntries(inherited),
    JUPYTER_TOKEN: process.env.JUPYTER_TOKEN || randomBytes(24).toString("hex"),
    JUPYTER_PATH: path.join(launch, "data"),
    JUPYTER_CONFIG_PATH: path.join(launch, "config"),
    JUPYTER_RUNTIME_DIR: path.join(launch, "runtime"),
    JUPYTER_DATA_DIR: path.join(home, "data"),
    JUPYTER_CONFIG_DIR: path.join(home, "config"),
    IPYTHONDIR: path.join(home, "ipython"),
  };
}

/** The server writes down its port and token, and answers a moment later. */
async function waitForAddress(child: ChildProcess, runtime: string, notebook?: string): Promise<string | undefined> {
  for (; child.exitCode === null && child.signalCode === null; await sleep(100)) {
    try {
      const name = fs.readdirSync(runtime).find((one) => /^jpserver-\d+\.json$/.test(one));
      const { url, token } = JSON.parse(fs.readFileSync(path.join(runtime, name!), "utf8"));
      if (url.startsWith("http:")) await (await fetch(`${url}api`)).arrayBuffer();
      return `${url}${labPath(notebook)}${token ? `?token=${encodeURIComponent(token)}` : ""}`;
    } catch {
      // Not yet.
    }
  }
  return undefined;
}
