import fs from "node:fs";
import path from "node:path";
import { InputError } from "../core/errors.js";
import { fileError } from "../core/files.js";
import { packagePath } from "../core/package.js";
import { UsageError, type Command } from "./command.js";
import { ensurePrivatePython, ISOLATED, namedPython } from "./jupyter/environment.js";
import { homeFolder, tutorialFolder } from "./jupyter/folders.js";
import { checkPort, runLab, type LabSetup } from "./jupyter/server.js";
import { copyTutorials } from "./jupyter/tutorials.js";
import { integerFlag } from "./shared/flags.js";
import { untilStopped } from "./shared/signals.js";

const FIRST_TUTORIAL = "getting-started.ipynb";

export const command: Command = {
  help: `Usage: explainlab lab [DIR] [--port N] [--no-browser] [-- JUPYTERLAB_ARGS]

Opens JupyterLab on DIR (a folder or a notebook), or without DIR on your own copy of the tutorials.
The first use installs JupyterLab in a private Python environment; your own Jupyter is untouched.

  --port N       The port, on 127.0.0.1; 0 for any (default: 8888, or the next that is free)
  --no-browser   Only print the address, as happens anyway for root and where there is no display

  EXPLAINLAB_HOME     Holds the environment, the settings and the tutorials
  EXPLAINLAB_PYTHON   A Python that has jupyterlab and jupyterlab_widgets, to use instead
  JUPYTER_TOKEN       The token to log in with (default: a random one)`,
  flags: { port: { type: "string" }, "no-browser": { type: "boolean" } },
  operands: ["[DIR]"],
  passesOn: true,
  run: ([given], flags, args = []) =>
    untilStopped(async (signal) => {
      if (args.some((arg) => /^--?(\w+\.)?ip(=|$)/.test(arg))) {
        throw new UsageError("JupyterLab listens on 127.0.0.1 only, so reach it from elsewhere through ssh -L");
      }
      const port = await checkPort(integerFlag(flags, "port", 0, 65535));
      const own = given === undefined ? undefined : ownFolder(given);
      const [home, named] = [homeFolder(), namedPython()];
      const python = named ? [named.command] : [(await ensurePrivatePython(home, signal)).command, ISOLATED];
      const place = own ?? (await tutorials());
      const openBrowser = !flags["no-browser"] && canOpenBrowser();
      await runLab({ python, home, port, openBrowser, args, ...place }, signal, (url) => {
        const advice = openBrowser ? "If no browser opens, go to" : "Open this address in a browser";
        console.log(`\nJupyterLab is running in ${place.folder}\n${advice}:\n\n    ${url}\n\nCtrl-C stops it.`);
      });
    }),
};

type Place = Pick<LabSetup, "folder" | "notebook">;

function ownFolder(given: string): Place {
  const full = path.resolve(given);
  try {
    if (fs.statSync(full).isDirectory()) return { folder: full };
  } catch (error) {
    throw fileError(given, error);
  }
  if (!/\.ipynb$/i.test(full)) throw new InputError(`${given}: this is neither a folder nor a notebook; name one.`);
  return { folder: path.dirname(full), notebook: path.basename(full) };
}

async function tutorials(): Promise<Place> {
  const folder = tutorialFolder();
  await copyTutorials(packagePath("notebooks"), folder);
  return { folder, notebook: fs.existsSync(path.join(folder, FIRST_TUTORIAL)) ? FIRST_TUTORIAL : undefined };
}

/** With no display, Python would start a text browser in this terminal; and browsers refuse to run as root. */
function canOpenBrowser(): boolean {
  const { env, platform } = process;
  if (process.getuid?.() === 0) return false;
  if (platform === "darwin" || platform === "win32") return !env.SSH_CONNECTION;
  return Boolean(env.DISPLAY || env.WAYLAND_DISPLAY);
}
