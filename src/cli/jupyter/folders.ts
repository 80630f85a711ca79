// Where things are kept on each platform.
import os from "node:os";
import path from "node:path";

function platformFolder(linuxVariable: string, linux: string, mac: string): string {
  const { env, platform } = process;
  if (platform === "win32") return env.LOCALAPPDATA || path.join(os.homedir(), "AppData", "Local");
  return (platform !== "darwin" && env[linuxVariable]) || path.join(os.homedir(), platform === "darwin" ? mac : linux);
}

const dataFolder = (): string => platformFolder("XDG_DATA_HOME", ".local/share", "Library/Application Support");

/** Holds the private Python environment and JupyterLab's settings. */
export function homeFolder(): string {
  const cache = platformFolder("XDG_CACHE_HOME", ".cache", "Library/Caches");
  return path.resolve(process.env.EXPLAINLAB_HOME || path.join(cache, "explainlab"));
}

/** Holds the user's copy of the tutorials. Not in the cache by default, since a cache may be emptied. */
export function tutorialFolder(): string {
  return path.resolve(process.env.EXPLAINLAB_HOME || path.join(dataFolder(), "explainlab"), "notebooks");
}

/** Where the user's own Jupyter looks for kernels and extensions. */
export function userJupyterFolder(): string {
  const { env, platform } = process;
  if (env.JUPYTER_DATA_DIR) return path.resolve(env.JUPYTER_DATA_DIR);
  if (platform === "darwin") return path.join(os.homedir(), "Library", "Jupyter");
  if (platform !== "win32") return path.join(dataFolder(), "jupyter");
  return env.APPDATA ? path.join(env.APPDATA, "jupyter") : path.join(os.homedir(), ".jupyter", "data");
}
