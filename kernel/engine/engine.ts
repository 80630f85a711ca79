// One notebook's state, and the things that can be done with a cell.
import path from "node:path";
import { interruption, isInterrupted, words } from "../activity.js";
import { BREAKABLE } from "../interrupts.js";
import { compileCell, type CompiledCell, type Notebook } from "./compile.js";
import { createLoader, importMeta, type Loader } from "./modules.js";
import { withSupplied } from "./packages.js";
import type { CellImport, CellRuntime } from "./rewrite.js";
import { Scope } from "./scope.js";
import type { Place } from "./sources.js";
import { createCompiler, createExecutor, isComplete } from "./tslab.js";
import type { Completeness, Completions, Executor } from "./tslab.js";
import { parse, ts, type TS } from "./typescript.js";

export interface Cell {
  /** Gives the last expression's value, boxed so that a promise stays one. */
  run(): Promise<{ value: unknown }>;
  /** The top-level statement that the cell has reached. */
  running(): Place | undefined;
  /** After a failure or an interrupt, keeps what the cell had declared by then. */
  abandon(): void;
}

export interface Engine {
  createCell(code: string, name: string): Cell;
  complete(code: string, offset: number): Completions;
  inspect(code: string, offset: number): string | undefined;
  isComplete(code: string): Completeness;
  warmUp(): void;
}

/** `functions` are what cells can call without an import. */
export function createEngine(folder: string, functions: Record<string, unknown>): Engine {
  const compiler = createCompiler(folder);
  const executor = createExecutor(folder);
  const loader = createLoader(folder);
  const given = { ...functions, require: withSupplied(executor.require, folder), __dirname: folder };
  const notebook: Notebook = { folder, compiler, declarations: "", scope: new Scope(given) };
  return {
    createCell: (code, name) => createCell(notebook, executor, loader, () => compileCell(notebook, code, name)),
    complete: (code, offset) => compiler.complete(notebook.declarations, code, offset),
    inspect(code, offset) {
      const at = (position: number | undefined): string | undefined =>
        position === undefined ? undefined : compiler.inspect(notebook.declarations, code, position);
      return at(offset) ?? at(calleeAround(code, offset));
    },
    isComplete,
    warmUp: () => void compiler.convert("", 'import * as all from "explainlab"; console.log(all);'),
  };
}

function createCell(notebook: Notebook, executor: Executor, loader: Loader, compile: () => CompiledCell): Cell {
  const runtime: CellRuntime = {
    scope: notebook.scope,
    words,
    meta: importMeta(path.join(notebook.folder, "cell.ts")),
    at: -1,
    load: loader.load,
    check(value) {
      if (isInterrupted()) throw interruption();
      return value;
    },
  };
  let compiled: CompiledCell | undefined;
  let isUnderWay = false;
  const running = (): Place | undefined => (runtime.at < 0 ? undefined : compiled?.locate(runtime.at));
  return {
    running,
    async run() {
      compiled = compile();
      loader.refresh();
      await bindImports(compiled.imports, runtime, loader);
      isUnderWay = true;
      Atomics.store(words, BREAKABLE, 1);
      const done = executor.run(compiled.body, runtime);
      Atomics.store(words, BREAKABLE, 0);
      await done;
      if (isUnderWay) notebook.declarations = compiled.declarations;
      isUnderWay = false;
      // The cell's functions keep `runtime` alive, and should not keep the result too.
      const value = runtime.result;
      runtime.result = undefined;
      return { value };
    },
    abandon() {
      const place = isUnderWay && running();
      if (place) notebook.declarations = compiled!.declarationsBefore(place);
      isUnderWay = false;
    },
  };
}

/** Binds all of a cell's imports or none. */
async function bindImports(imports: CellImport[], runtime: CellRuntime, loader: Loader): Promise<void> {
  const bound: [string, () => unknown][] = [];
  for (const { specifier, offset, bindings } of imports) {
    runtime.at = offset;
    const namespace = await loader.load(specifier);
    for (const [local, exported] of bindings) {
      bound.push([local, exported === undefined ? () => namespace : () => namespace[exported]]);
    }
  }
  runtime.check();
  for (const [name, get] of bound) runtime.scope.follow(name, get);
}

/** Shift-Tab among a call's arguments asks about the function. */
function calleeAround(code: string, offset: number): number | undefined {
  let found: number | undefined;
  (function visit(node: TS.Node): void {
    const isCall = ts.isCallExpression(node) || ts.isNewExpression(node);
    const isOpen = node.end >= code.trimEnd().length;
    if (isCall && node.expression.end <= offset && (offset <= node.end || isOpen)) found = node.expression.end - 1;
    ts.forEachChild(node, visit);
  })(parse("cell.ts", code));
  return found;
}
