// Where the compiler finds the types of what cells import.
import { createRequire } from "node:module";
import path from "node:path";
import { packagePath } from "../../src/core/package.js";
import { slashed, ts, type TS } from "./typescript.js";

export interface Resolver extends TS.ModuleResolutionHost {
  /** Where a file that the compiler names really is. */
  onDisk(file: string): string;
  /** Forgets what it has read, so that a package which was just installed is found. */
  refresh(): void;
  resolveModule(name: string, from: string): TS.ResolvedModuleWithFailedLookupLocations;
  resolveTypes(name: string, from: string): TS.ResolvedTypeReferenceDirectiveWithFailedLookupLocations;
}

const OURS = slashed(packagePath());
const TSLAB = slashed(path.dirname(createRequire(import.meta.url).resolve("tslab/package.json")));

/**
 * The compiler sees this package, and tslab, in a node_modules at the root of the disk: the last place that it looks,
 * from any folder. Their real paths would not do. The types of a cell's variables are carried to later cells as
 * text, and a type in some other folder's node_modules has no name that the compiler will write.
 */
export function createResolver(folder: string): Resolver {
  const shelf = slashed(path.join(path.parse(folder).root, "node_modules"));
  const shelved = Object.entries({ [`${shelf}/explainlab`]: OURS, [`${shelf}/tslab`]: TSLAB }).filter(
    ([place]) => !ts.sys.directoryExists(place),
  );
  function onDisk(file: string): string {
    const found = shelved.find(([place]) => file === place || file.startsWith(`${place}/`));
    return found ? found[1] + file.slice(found[0].length) : file;
  }
  const host: TS.ModuleResolutionHost = {
    fileExists: (file) => ts.sys.fileExists(onDisk(file)),
    readFile: (file) => ts.sys.readFile(onDisk(file)),
    directoryExists: (file) => file === shelf || ts.sys.directoryExists(onDisk(file)),
    realpath: (file) => (onDisk(file) === file ? ts.sys.realpath!(file) : file),
    getCurrentDirectory: () => folder,
  };
  const { Bundler, Node10 } = ts.ModuleResolutionKind;
  // With no cache, each import in a package would parse its package.json again.
  const [modernRules, classicRules] = [Bundler, Node10].map((moduleResolution) => {
    const options = { moduleResolution, customConditions: ["node"], resolveJsonModule: true };
    const cache = ts.createModuleResolutionCache(folder, (name) => name, options);
    return { cache, resolve: (name: string, from: string) => ts.resolveModuleName(name, from, options, host, cache) };
  });
  const refresh = (): void => [modernRules, classicRules].forEach(({ cache }) => cache.clear());

  /** By a package's `exports` first. The older rules find the inner files that carried-over types are named by. */
  function resolveModule(name: string, from: string): TS.ResolvedModuleWithFailedLookupLocations {
    const modern = modernRules.resolve(name, from);
    if (/\.([cm]?ts|tsx|json)$/.test(modern.resolvedModule?.extension ?? "")) return modern;
    const classic = classicRules.resolve(name, from);
    if (classic.resolvedModule) return classic;
    return modern.resolvedModule || onDisk(from) === from ? modern : resolveModule(name, onDisk(from));
  }

  // Node's types are always our copy: a second one would clash, and a newer one needs a newer compiler.
  const resolveTypes: Resolver["resolveTypes"] = (name, from) =>
    ts.resolveTypeReferenceDirective(name, name === "node" ? `${OURS}/package.json` : from, { typeRoots: [] }, host);
  return { ...host, onDisk, refresh, resolveModule, resolveTypes };
}
