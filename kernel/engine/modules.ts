// Loads what cells import. The user's own files are compiled here, and again once they change. They become
// System.register modules, the one form that a script can hold which keeps top-level await, live bindings and cycles.
import { readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { pathToFileURL } from "node:url";
import vm from "node:vm";
import { asNamespace, importPackage, withSupplied, type Namespace } from "./packages.js";
import { fileVersion, OPTIONS } from "./program.js";
import { createSource, originalPosition, registerScript } from "./sources.js";
import { parse, ts } from "./typescript.js";

export interface Loader {
  load(specifier: string): Promise<Namespace>;
  /** Forgets the user's files if any has changed, so that the next import runs them again. */
  refresh(): void;
}

interface LocalModule {
  version: string | undefined;
  namespace: Namespace;
  /** Called when an export changes. */
  importers: ((namespace: Namespace) => void)[];
  ready?: Promise<void>;
  /** The modules whose loading this one has waited for. */
  needs: Set<LocalModule>;
}

type Declare = (
  exportValue: (name: string | Namespace, value?: unknown) => unknown,
  context: object,
) => { setters: ((namespace: Namespace) => void)[]; execute(): unknown };

const EXTENSIONS = [".ts", ".tsx", ".mts", ".js", ".mjs", ".cjs", ".json"];

export function importMeta(file: string): object {
  return { url: pathToFileURL(file).href, filename: file, dirname: path.dirname(file) };
}

export function createLoader(root: string): Loader {
  const modules = new Map<string, LocalModule>();

  async function load(specifier: string, folder: string, from?: LocalModule, link?: (namespace: Namespace) => void) {
    const file = findLocal(specifier, folder);
    if (!file) {
      const namespace = await importPackage(specifier, folder);
      link?.(namespace);
      return namespace;
    }
    const module = modules.get(file) ?? start(file);
    from?.needs.add(module);
    if (!from || !reaches(module, from)) await module.ready;
    if (link) module.importers.push(link);
    link?.(module.namespace);
    return module.namespace;
  }

  function start(file: string): LocalModule {
    const module: LocalModule = { version: fileVersion(file), namespace: {}, importers: [], needs: new Set() };
    modules.set(file, module);
    // Not at once: the importer has yet to note that it needs this module, which is how a cycle is found.
    module.ready = Promise.resolve().then(() => evaluate(file, module));
    module.ready.catch(() => (module.version = "failed"));
    return module;
  }

  async function evaluate(file: string, module: LocalModule): Promise<void> {
    const folder = path.dirname(file);
    const text = readFileSync(file, "utf8").replace(/^\ufeff/, "");
    if (!/\.(m?ts|tsx|mjs)$/.test(file) && !(file.endsWith(".js") && ts.isExternalModule(parse(file, text)))) {
      const require = createRequire(file);
      delete require.cache[require.resolve(file)];
      module.namespace = asNamespace(require(file));
      return;
    }
    const [specifiers, declare] = compile(file, path.relative(root, file), text);
    const context = { meta: importMeta(file), import: (specifier: string) => load(specifier, folder) };
    const { setters, execute } = declare((name, value) => {
      Object.assign(module.namespace, typeof name === "string" ? { [name]: value } : name);
      for (const link of module.importers) link(module.namespace);
      return value;
    }, context);
    for (const [i, specifier] of specifiers.entries()) await load(specifier, folder, module, setters[i]);
    await execute();
  }

  return {
    load: (specifier) => load(specifier, root),
    refresh() {
      if ([...modules].some(([file, { version }]) => fileVersion(file) !== version)) modules.clear();
    },
  };
}

/** In a cycle, waiting for a module that waits for this one would never end. */
function reaches(from: LocalModule, to: LocalModule): boolean {
  const seen = new Set([from]);
  for (const module of seen) for (const next of module.needs) seen.add(next);
  return seen.has(to);
}

/** As TypeScript has it, "./a", "./a.js" and "./a.ts" all name a.ts. */
function findLocal(specifier: string, folder: string): string | undefined {
  if (!/^\.\.?(\/|$)/.test(specifier) && !path.isAbsolute(specifier)) return undefined;
  const base = path.resolve(folder, specifier);
  if (path.relative(folder, base).split(path.sep).includes("node_modules")) return undefined;
  const isFolder = statSync(base, { throwIfNoEntry: false })?.isDirectory();
  const stems = isFolder ? [base, path.join(base, "index")] : [base];
  const candidates = [
    base.replace(/\.(m?)js$/, ".$1ts"),
    base,
    ...stems.flatMap((stem) => EXTENSIONS.map((end) => stem + end)),
  ];
  return candidates.find((file) => statSync(file, { throwIfNoEntry: false })?.isFile());
}

function compile(file: string, name: string, text: string): [string[], Declare] {
  const { outputText, sourceMapText } = ts.transpileModule(`${text}\nexport {};`, {
    // The compiler would keep a file named .mts or .mjs as an ES module.
    fileName: file.replace(/\.m(.s)$/, ".$1"),
    compilerOptions: { ...OPTIONS, module: ts.ModuleKind.System, declaration: false },
  });
  const source = createSource(name, text);
  const label = registerScript(({ line, column }) => {
    const position = originalPosition(sourceMapText!, { line: line - 1, column });
    return position && { source, ...position };
  });
  let registered!: [string[], Declare];
  const system = { register: (...args: typeof registered) => (registered = args) };
  const folder = path.dirname(file);
  const run = vm.runInThisContext(`(function (System, require, __filename, __dirname) {\n${outputText}\n})${label}`);
  run(system, withSupplied(createRequire(file), folder), file, folder);
  return registered;
}
