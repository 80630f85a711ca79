import { createRequire } from "node:module";
import path from "node:path";

/** A path inside the installed package, the same whether this code runs from src/ or from dist/. */
export function packagePath(...parts: string[]): string {
  return path.join(path.dirname(createRequire(import.meta.url).resolve("explainlab/package.json")), ...parts);
}
