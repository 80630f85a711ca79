// @langchain/core ships each class twice, once for import and once for require, and may be installed in two places.
// Ours extend the copy that the user most likely has, and the others are taught to own them too.
import { createRequire } from "node:module";
import type * as Documents from "@langchain/core/documents";
import type * as Mathematics from "@langchain/core/utils/math";
import type * as Stores from "@langchain/core/vectorstores";
import { currentHost } from "../../core/host.js";
import { loadPeer, peerPaths } from "../../core/peers.js";

const require = createRequire(import.meta.url);
const PEER = "@langchain/core";

type Copy = (module: string) => unknown;

function copies(): Copy[] {
  const folders = peerPaths(`${PEER}/vectorstores`).map((file) => file.slice(0, -"vectorstores.cjs".length));
  // Cells, and programs in CommonJS, require.
  const isRequiring =
    currentHost() || require.main || folders.some((folder) => `${folder}vectorstores.cjs` in require.cache);
  const endings = isRequiring ? [".cjs", ".js"] : [".js", ".cjs"];
  const all = folders.reverse().flatMap((folder) =>
    endings.map(
      (ending): Copy =>
        (module) =>
          require(folder + module + ending),
    ),
  );
  return all.filter((copy) => {
    try {
      return copy("vectorstores") && copy("documents/index");
    } catch {
      // Node cannot require an ES module that an import is still loading.
      return false;
    }
  });
}

const [main, ...others] = copies();

/** Without the peer this module still loads, and using it says what to install. */
export function needLangChain(): void {
  if (!main) loadPeer(PEER, "use a Postgres store as LangChain's VectorStore");
}

export const VectorStore: typeof Stores.VectorStore = main
  ? (main("vectorstores") as typeof Stores).VectorStore
  : (Object as unknown as typeof Stores.VectorStore);

export function createDocument(fields: Documents.DocumentInput): Documents.Document {
  return new (main("documents/index") as typeof Documents).Document(fields);
}

export function mathematics(): typeof Mathematics {
  return main("utils/math") as typeof Mathematics;
}

/** Makes `instanceof VectorStore` true of `ours` with every copy. */
export function introduce(ours: abstract new (...args: never[]) => object): void {
  for (const copy of others) {
    const theirs = (copy("vectorstores") as typeof Stores).VectorStore;
    const before = theirs[Symbol.hasInstance];
    Object.defineProperty(theirs, Symbol.hasInstance, {
      configurable: true,
      value(this: unknown, value: unknown): boolean {
        return (
          before.call(this, value) ||
          (this === theirs && Object.prototype.isPrototypeOf.call(ours.prototype, value as object))
        );
      },
    });
  }
}
