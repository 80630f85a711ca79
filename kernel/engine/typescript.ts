import { createRequire } from "node:module";
import type * as TS from "@tslab/typescript-for-tslab";

export type { TS };

/** tslab's build of TypeScript. An `import` would first scan its 9 MB for the names that it exports. */
export const ts: typeof TS = createRequire(import.meta.url)("@tslab/typescript-for-tslab");

/** The compiler's name for a file: with forward slashes, on Windows too. */
export function slashed(file: string): string {
  return file.replaceAll("\\", "/");
}

export function parse(name: string, text: string): TS.SourceFile {
  return ts.createSourceFile(name, text, ts.ScriptTarget.ES2022, true);
}

export function syntaxErrors(file: TS.SourceFile): TS.DiagnosticWithLocation[] {
  return (file as unknown as { parseDiagnostics: TS.DiagnosticWithLocation[] }).parseDiagnostics;
}
