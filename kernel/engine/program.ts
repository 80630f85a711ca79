// Builds the compiler's view of a cell. Files are looked at when a cell is compiled, and never watched, so a file that
// was just saved or a package that was just installed is seen, and a large folder costs nothing.
import { statSync } from "node:fs";
import { isBuiltin } from "node:module";
import path from "node:path";
import { AMBIENT } from "./ambient.js";
import { createResolver } from "./resolve.js";
import { parse, slashed, ts, type TS } from "./typescript.js";

export const OPTIONS: TS.CompilerOptions = {
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.ESNext,
  // This only decides how types are named in declarations; resolve.ts does the resolving.
  moduleResolution: ts.ModuleResolutionKind.Node10,
  lib: ["lib.es2023.d.ts"],
  types: ["node"],
  allowJs: true,
  allowImportingTsExtensions: true,
  resolveJsonModule: true,
  esModuleInterop: true,
  experimentalDecorators: true,
  preserveConstEnums: true,
  jsx: ts.JsxEmit.React,
  skipLibCheck: true,
  declaration: true,
  sourceMap: true,
  suppressOutputPathCheck: true,
  newLine: ts.NewLineKind.LineFeed,
};

/** Changes whenever the file does. */
export function fileVersion(file: string): string | undefined {
  const stat = statSync(file, { throwIfNoEntry: false });
  return stat && `${stat.ino} ${stat.size} ${stat.mtimeMs} ${stat.ctimeMs}`;
}

/** Documentation takes the parser longer than the declarations do. */
function withoutDocs(text: string): string {
  return text.replace(/^[ \t]*\/\*\*(?!\/)[^]*?\*\//gm, "");
}

/** Gives a function that makes a program of files held in memory and of all that they import. */
export function programMaker(folder: string, needsDocs: () => boolean): (roots: TS.SourceFile[]) => TS.Program {
  const resolver = createResolver(folder);
  const ambient = parse(slashed(path.join(folder, "__ambient__.d.ts")), AMBIENT);
  const parsed = new Map<string, { version: string; file: TS.SourceFile }>();
  const resolved = new WeakMap<TS.SourceFile, Map<string, TS.ResolvedModuleWithFailedLookupLocations>>();

  function readSource(name: string): TS.SourceFile | undefined {
    const skipsDocs = name.endsWith(".d.ts") && !needsDocs();
    const version = fileVersion(resolver.onDisk(name))?.concat(skipsDocs ? " bare" : "");
    if (parsed.get(name)?.version === version) return parsed.get(name)?.file;
    const text = resolver.readFile(name);
    if (version === undefined || text === undefined) return undefined;
    const file = ts.createSourceFile(name, skipsDocs ? withoutDocs(text) : text, ts.ScriptTarget.ES2022);
    parsed.set(name, { version, file });
    return file;
  }

  /** What a package's declarations import changes only with the package. */
  function resolve(name: string, from: TS.SourceFile): TS.ResolvedModuleWithFailedLookupLocations {
    // Node's types declare these, and looking for them on disk would take a sixth of the start-up.
    if (name.startsWith("node:") || isBuiltin(name)) return { resolvedModule: undefined };
    if (!from.isDeclarationFile) return resolver.resolveModule(name, from.fileName);
    const known = resolved.get(from) ?? resolved.set(from, new Map()).get(from)!;
    return known.get(name) ?? known.set(name, resolver.resolveModule(name, from.fileName)).get(name)!;
  }

  const host: TS.CompilerHost = {
    ...ts.createCompilerHost(OPTIONS),
    ...resolver,
    getCurrentDirectory: () => folder,
    useCaseSensitiveFileNames: () => true,
    getCanonicalFileName: (name) => name,
    resolveModuleNameLiterals: (names, _path, _redirect, _options, from) =>
      names.map(({ text }) => resolve(text, from)),
    resolveTypeReferenceDirectiveReferences: (names, from) =>
      names.map((name) => resolver.resolveTypes(typeof name === "string" ? name : name.fileName, from)),
  };
  return (roots) => {
    resolver.refresh();
    const held = new Map([ambient, ...roots].map((file) => [file.fileName, file]));
    const getSourceFile = (name: string): TS.SourceFile | undefined => held.get(name) ?? readSource(name);
    return ts.createProgram([...held.keys()], OPTIONS, { ...host, getSourceFile });
  };
}
