// @langchain/core ships each class twice, once for import and once for require, and may be installed in two places.
// Ours extend the copy that the user most likely has, and the others are taught to own them too.
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import type * as Documents from "@langchain/core/documents";
import type * as Mathematics from "@langchain/core/utils/math";
import type * as Stores from "@langchain/core/vectorstores";
import { InputError } from "../../core/errors.js";
import { currentHost } from "../../core/host.js";
import { loadPeer, peerPaths } from "../../core/peers.js";

const require = createRequire(import.meta.url);
const PEER = "@langchain/core";

interface Copy {
  folder: string;
  ending: ".js" | ".cjs";
}

const fileOf = ({ folder, ending }: Copy, module: string): string => folder + module + ending;

function findCopies(): Copy[] {
  const folders = peerPaths(`${PEER}/vectorstores`).map((file) => file.slice(0, -"vectorstores.cjs".length));
  // Cells, and programs in CommonJS, require.
  const isRequiring =
    currentHost() || require.main || folders.some((folder) => `${folder}vectorstores.cjs` in require.cache);
  // If an ES module is required while an import is reading one that it depends on, Node fails every later import of
  // it. One open request is the one that has just finished reading our own modules.
  const mayBeImporting = process.getActiveResourcesInfo().filter((kind) => /^(FSReq|CloseReq)/.test(kind)).length > 1;
  const endings = isRequiring || mayBeImporting ? ([".cjs", ".js"] as const) : ([".js", ".cjs"] as const);
  return folders.reverse().flatMap((folder) => endings.map((ending) => ({ folder, ending })));
}

const [main, ...others] = findCopies();
const load = <Module>(module: string): Module => require(fileOf(main, module));

/** Without the peer this module still loads, and using it says what to install. */
export function needLangChain(): void {
  if (main) return;
  loadPeer(PEER, "use a Postgres store as LangChain's VectorStore");
  throw new InputError(`${PEER} was installed after explainlab/langchain was loaded; restart the kernel or program.`);
}

export const VectorStore: typeof Stores.VectorStore = main
  ? load<typeof Stores>("vectorstores").VectorStore
  : (Object as unknown as typeof Stores.VectorStore);

const Document = main && load<typeof Documents>("documents/index").Document;

export function createDocument(fields: Documents.DocumentInput): Documents.Document {
  return new Document(fields);
}

export function mathematics(): typeof Mathematics {
  return require(fileOf({ ...main, ending: ".cjs" }, "utils/math"));
}

type Class = abstract new (...args: never[]) => object;

async function teach(copy: Copy, module: string, name: string, ours: Class): Promise<void> {
  const file = fileOf(copy, module);
  const theirs: Class = (copy.ending === ".cjs" ? require(file) : await import(pathToFileURL(file).href))[name];
  const before = theirs[Symbol.hasInstance];
  Object.defineProperty(theirs, Symbol.hasInstance, {
    configurable: true,
    value(this: unknown, value: object): boolean {
      return (
        (this === theirs && Object.prototype.isPrototypeOf.call(ours.prototype, value)) || before.call(this, value)
      );
    },
  });
}

/** Once this resolves, `instanceof` holds for our stores and their documents with every copy. */
export function introduce(ours: Class): Promise<unknown> {
  return Promise.allSettled(
    others.flatMap((copy) => [
      teach(copy, "vectorstores", "VectorStore", ours),
      teach(copy, "documents/index", "Document", Document),
    ]),
  );
}
