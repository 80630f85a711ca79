// Loads packages as a module in a given folder would, with this package as the fallback for "explainlab".
import Module, { createRequire, isBuiltin } from "node:module";
import path from "node:path";
import { types } from "node:util";

export type Namespace = Record<string, unknown>;

const ownRequire = createRequire(import.meta.url);

/** What `import` refuses and `require` takes: folders, paths with no extension, JSON, addons. */
const NEEDS_REQUIRE = /^ERR_(MODULE_NOT_FOUND|UNSUPPORTED_DIR|PACKAGE_PATH_NOT|IMPORT_A|UNKNOWN_FILE_EXTENSION)/;

function requireIn(folder: string): NodeJS.Require {
  return createRequire(path.join(folder, "cell.js"));
}

/** Whether `specifier` is one that the kernel supplies in `folder`. tslab is always ours, being wired to the kernel. */
function isSupplied(specifier: string, folder: string): boolean {
  if (specifier === "tslab") return true;
  if (!/^explainlab(\/|$)/.test(specifier)) return false;
  try {
    return !requireIn(folder).resolve("explainlab/package.json");
  } catch {
    return true;
  }
}

/** `import()` resolves from the module that calls it, and only a module compiled in `folder` can stand there. */
function importIn(folder: string, specifier: string): Promise<Namespace> {
  const file = path.join(folder, "cell.cjs");
  const standIn = new Module(file) as Module & { _compile(code: string, file: string): void };
  standIn._compile("module.exports = (specifier) => import(specifier);", file);
  return standIn.exports(specifier);
}

export async function importPackage(specifier: string, folder: string): Promise<Namespace> {
  if (isBuiltin(specifier)) return import(specifier);
  if (isSupplied(specifier, folder)) return asNamespace(ownRequire(specifier));
  try {
    const namespace = await importIn(folder, specifier);
    if (!isCommonJs(namespace)) return namespace;
    // A module that wraps a CommonJS one may add exports of its own.
    return Object.defineProperties({ ...namespace }, Object.getOwnPropertyDescriptors(asNamespace(namespace.default)));
  } catch (error) {
    if (!NEEDS_REQUIRE.test((error as NodeJS.ErrnoException).code ?? "")) throw error;
    try {
      requireIn(folder).resolve(specifier);
    } catch {
      throw error;
    }
    return asNamespace(requireIn(folder)(specifier));
  }
}

function isCommonJs(namespace: Namespace): boolean {
  return "default" in namespace && Object.values(ownRequire.cache).some((one) => one?.exports === namespace.default);
}

/** A CommonJS module as TypeScript types it: every property is a named export, which Node alone cannot always see. */
export function asNamespace(exported: unknown): Namespace {
  const module = Object(exported) as Namespace;
  if (types.isModuleNamespaceObject(exported) || (module.__esModule && "default" in module)) return module;
  const namespace: Namespace = { default: exported };
  for (const key in module) {
    if (key !== "default") Object.defineProperty(namespace, key, { get: () => module[key], enumerable: true });
  }
  return namespace;
}

/** Wraps the `require` of `folder` so that it, too, finds the supplied packages. */
export function withSupplied(require: NodeJS.Require, folder: string): NodeJS.Require {
  return Object.assign((id: string) => (isSupplied(id, folder) ? ownRequire(id) : require(id)), require);
}
