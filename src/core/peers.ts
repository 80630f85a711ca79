// Heavy dependencies that few users need are optional peers, which may sit beside this package or in the user's folder.
import { createRequire } from "node:module";
import path from "node:path";
import { InputError } from "./errors.js";

function requiresThatFind(name: string): NodeJS.Require[] {
  return [import.meta.url, path.join(process.cwd(), "index.js")].map(createRequire).filter((from) => {
    try {
      return from.resolve(name);
    } catch {
      return false;
    }
  });
}

function requireThatFinds(name: string): NodeJS.Require | undefined {
  return requiresThatFind(name)[0];
}

/** The file of each copy of a peer: the one beside this package, and then the user's. */
export function peerPaths(name: string): string[] {
  return [...new Set(requiresThatFind(name).map((from) => from.resolve(name)))];
}

export function hasPeer(name: string): boolean {
  return requireThatFinds(name) !== undefined;
}

/** Loads an optional peer, or says how to install it. `purpose` finishes "… is needed to". */
export function loadPeer<Module>(name: string, purpose: string, install: string = `npm install ${name}`): Module {
  const from = requireThatFinds(name);
  if (!from) throw new InputError(`${name} is needed to ${purpose}; install it with: ${install}`);
  return from(name) as Module;
}
