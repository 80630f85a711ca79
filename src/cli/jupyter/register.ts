// Puts the kernel and the widgets' extension where a Jupyter finds them.
import { existsSync } from "node:fs";
import fs from "node:fs/promises";
import path from "node:path";
import { fileError, writeWhole } from "../../core/files.js";
import { packagePath } from "../../core/package.js";

export const KERNEL = { name: "explainlab", display_name: "TypeScript (explainlab)", language: "typescript" } as const;
export const KERNEL_PROGRAM: string = packagePath("dist", "kernel", "main.js");
export const BUILT_EXTENSION: string = packagePath("dist", "labextension");

export function kernelFile(dataFolder: string): string {
  return path.join(dataFolder, "kernels", KERNEL.name, "kernel.json");
}

export function extensionFolder(dataFolder: string): string {
  return path.join(dataFolder, "labextensions", "explainlab-widgets");
}

export function isExtensionBuilt(): boolean {
  return existsSync(path.join(BUILT_EXTENSION, "package.json"));
}

/** `dataFolder` is a Jupyter data directory, such as PREFIX/share/jupyter. */
export async function register(dataFolder: string): Promise<void> {
  const { display_name, language } = KERNEL;
  const argv = [process.execPath, KERNEL_PROGRAM, "{connection_file}"];
  const spec = { argv, display_name, language, interrupt_mode: "message" };
  try {
    if (isExtensionBuilt()) await replaceFolder(BUILT_EXTENSION, extensionFolder(dataFolder));
    else console.error("explainlab: the widgets are not built, so figures will be still pictures; run npm run build.");
    await fs.mkdir(path.dirname(kernelFile(dataFolder)), { recursive: true });
    await writeWhole(kernelFile(dataFolder), `${JSON.stringify(spec, null, 2)}\n`);
  } catch (error) {
    throw fileError(dataFolder, error);
  }
}

/** Copies first and swaps after, so that a failed copy leaves the old folder as it was. */
async function replaceFolder(source: string, target: string): Promise<void> {
  await fs.mkdir(path.dirname(target), { recursive: true });
  const draft = await fs.mkdtemp(path.join(path.dirname(target), ".part-"));
  try {
    await fs.cp(source, path.join(draft, "new"), { recursive: true });
    await fs.rm(target, { recursive: true, force: true });
    await fs.rename(path.join(draft, "new"), target);
  } finally {
    await fs.rm(draft, { recursive: true, force: true });
  }
}
