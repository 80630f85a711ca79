// The only file that touches tslab. It reaches into tslab's inner modules, so tslab is pinned to one version.
//
// tslab's converter checks a cell against the declarations of earlier cells, carries those declarations on, and
// completes and inspects code. It has no settings, so it is loaded with a TypeScript in which four functions are ours:
// they give it our program in place of a file watcher, and leave its output as a module with a source map.
import { createRequire } from "node:module";
import type * as ConverterModule from "tslab/dist/converter.js";
import type * as ExecutorModule from "tslab/dist/executor.js";
import type { Content } from "../wire.js";
import { OPTIONS, programMaker } from "./program.js";
import { parse, ts, type TS } from "./typescript.js";

export type Completions = ConverterModule.CompletionInfo;
export type Completeness = ConverterModule.IsCompleteResult;

/** In `code`, `map` and `errors`, the cell has `LINES_BEFORE_CELL` lines above it. */
export interface Converted {
  code: string;
  map: string;
  /** The declarations of this cell and the earlier ones. */
  declarations: string;
  errors: { diagnostic: TS.DiagnosticWithLocation; inCell: boolean }[];
}

export interface Compiler {
  convert(declarations: string, code: string): Converted;
  complete(declarations: string, code: string, offset: number): Completions;
  inspect(declarations: string, code: string, offset: number): string | undefined;
}

export const LINES_BEFORE_CELL = 1;

const require = createRequire(import.meta.url);
const internals = ts as unknown as { bindSourceFile(file: TS.SourceFile, options: TS.CompilerOptions): void };
const converterTs = Object.create(ts, { __esModule: { value: true } });
const converterModule = loadConverter();

function loadConverter(): typeof ConverterModule {
  const entry = require.cache[require.resolve("@tslab/typescript-for-tslab")]!;
  entry.exports = converterTs;
  try {
    return require("tslab/dist/converter.js");
  } finally {
    entry.exports = ts;
  }
}

export const isComplete: (code: string) => Completeness = converterModule.isCompleteCode;

export function createCompiler(folder: string): Compiler {
  const last = { map: "", overlooked: "", errors: [] as Converted["errors"] };
  let hasInspected = false;
  const makeProgram = programMaker(folder, () => hasInspected);
  const replacements = {
    createWatchCompilerHost: (roots: string[], _options: unknown, system: TS.System) => ({ roots, system }),
    createWatchProgram: (host: WatchHost) => serveBuilders(host, makeProgram, (map) => (last.map = map)),
    getPreEmitDiagnosticsOfFiles(program: TS.Program, [cell]: TS.SourceFile[]) {
      last.overlooked = overlookedDeclarations(cell, cell.parent as TS.SourceFile);
      last.errors = typeErrors(program, cell).map((diagnostic) => ({ diagnostic, inCell: diagnostic.file === cell }));
      return last.errors.map(({ diagnostic }) => ({ ...diagnostic, file: cell, start: 0, length: 0, code: 0 }));
    },
    transpileModule: (outputText: string) => ({ outputText }),
  };
  Object.defineProperties(converterTs, Object.getOwnPropertyDescriptors(replacements));
  const converter = converterModule.createConverter();
  return {
    convert(declarations, code) {
      const { output = "", declOutput = "" } = converter.convert(declarations, code);
      return { code: output, declarations: declOutput + last.overlooked, map: last.map, errors: last.errors };
    },
    complete(declarations, code, offset) {
      const found = converter.complete(declarations, code, offset);
      // The converter matches what was typed of a name, but not what was typed of a string.
      const start = found.original?.optionalReplacementSpan?.start;
      if (start === undefined || !/["'`]/.test(code[start - 1] ?? "")) return found;
      const candidates = found.candidates.filter((one) => one.startsWith(code.slice(start, offset)));
      return { start, end: offset, candidates };
    },
    inspect(declarations, code, offset) {
      hasInspected = true;
      const info = converter.inspect(declarations, code, offset);
      return info && require("tslab/dist/inspect.js").printQuickInfo(info);
    },
  };
}

interface WatchHost {
  roots: string[];
  system: TS.System;
  afterProgramCreate(builder: unknown): void;
}

/** The converter announces new text through its file watchers, and then fires the timer that they set. */
function serveBuilders(
  { roots, system, afterProgramCreate }: WatchHost,
  makeProgram: ReturnType<typeof programMaker>,
  onMap: (map: string) => void,
) {
  function rebuild(): void {
    // Always parsed afresh, since the converter changes these trees.
    const files = roots.map((name) => parse(name, unescapeExports(system.readFile(name)!)));
    for (const file of files) internals.bindSourceFile(file, OPTIONS);
    let program: TS.Program | undefined;
    const getProgram = (): TS.Program => (program ??= makeProgram(files));
    afterProgramCreate({
      getProgram,
      getSourceFile: (name: string) => files[roots.indexOf(name)],
      // Imported files are compiled when they load, by modules.ts.
      getAllDependencies: (file: TS.SourceFile) => [file.fileName],
      emit(file: TS.SourceFile, write: Write, _cancel: unknown, _only: unknown, theirs: TS.CustomTransformers) {
        const route: Write = (name, text) =>
          name.endsWith(".map") ? onMap(text) : write(`outDir/${name.slice(name.lastIndexOf("/") + 1)}`, text);
        const emit = getProgram().emit as (...args: unknown[]) => unknown;
        emit(file, route, undefined, EMIT_ONLY_JS);
        // Forced, so that a variable whose type has no name becomes `any` instead of failing the cell.
        emit(file, route, undefined, true, { afterDeclarations: theirs.afterDeclarations }, true);
      },
    });
  }
  system.watchFile!(roots[0], () => system.setTimeout!(rebuild, 0));
  system.watchFile!(roots[1], () => {});
  rebuild();
}

type Write = (name: string, text: string) => void;
const EMIT_ONLY_JS = 0;

/**
 * The converter lists a cell's names in a last line, as the compiler stores them: `__x` as `___x`, `declare global`
 * as `__global`, and `declare module "m"` as `"m"`.
 */
function unescapeExports(text: string): string {
  return text.replace(/\nexport \{(.*)\}$/, (_, list: string) => {
    const names = list.split(", ").filter((name) => name !== "__global" && !name.startsWith('"'));
    return `\nexport {${names.map((name) => name.replace(/^___/, "__")).join(", ")}}`;
  });
}

/** What the converter does not carry on: earlier cells' namespaces, and a `var` inside a loop or block. */
function overlookedDeclarations(cell: TS.SourceFile, earlier: TS.SourceFile): string {
  const { locals } = cell as unknown as { locals: Map<string, TS.Symbol> };
  const namespaces = earlier.statements.filter((one) => ts.isModuleDeclaration(one) && !locals.has(one.name.text));
  const isTopLevel = (node: TS.Node): boolean => ts.findAncestor(node, ts.isVariableStatement)?.parent === cell;
  const inner = [...locals.values()].filter(
    ({ flags, declarations }) => flags & ts.SymbolFlags.FunctionScopedVariable && !declarations?.some(isTopLevel),
  );
  return [...namespaces.map((one) => one.getText()), ...inner.map(({ name }) => `declare var ${name}: any;`), ""].join(
    "\n",
  );
}

/** The errors in the cell, and in the user's TypeScript files that it imports. */
function typeErrors(program: TS.Program, cell: TS.SourceFile): TS.DiagnosticWithLocation[] {
  const files = new Set([cell]);
  for (const file of files) {
    const { imports } = file as unknown as { imports: TS.StringLiteral[] };
    for (const literal of imports.filter(({ text }) => text.startsWith("."))) {
      const target = program.getTypeChecker().getSymbolAtLocation(literal)?.valueDeclaration;
      if (target && ts.isSourceFile(target) && !target.isDeclarationFile) files.add(target);
    }
  }
  return [...files]
    .flatMap((file) => {
      const syntax = program.getSyntacticDiagnostics(file);
      return syntax.length > 0 ? syntax : program.getSemanticDiagnostics(file);
    })
    .filter((one): one is TS.DiagnosticWithLocation => one.category === ts.DiagnosticCategory.Error && !!one.file);
}

export interface Executor {
  /** The `require` of cells. */
  require: NodeJS.Require;
  /** Runs `body` as that of an async function, in which `exports.cell` is `cell`. SIGINT stops its first stretch. */
  run(body: string, cell: unknown): Promise<void>;
}

export function createExecutor(folder: string): Executor {
  const executorModule: typeof ExecutorModule = require("tslab/dist/executor.js");
  let output = "";
  // Cells arrive converted, because their imports must load, asynchronously, between converting and running.
  const node = { convert: () => ({ output, diagnostics: [], hasToplevelAwait: true }) };
  const converters = { node } as unknown as ExecutorModule.ConverterSet;
  const rethrow = (error: unknown): never => {
    throw error;
  };
  const executor = executorModule.createExecutor(folder, converters, { log() {}, error: rethrow });
  return {
    require: executorModule.createRequire(folder),
    async run(body, cell) {
      output = body;
      executor.locals.cell = cell;
      await executor.execute("");
    },
  };
}

/** Makes `display` and `newDisplay` of `import … from "tslab"` work. */
export function routeTslabDisplays(write: (content: Content, update: boolean) => void): void {
  require("tslab/dist/jupyter.js").lastWriteDisplayData = write;
}
