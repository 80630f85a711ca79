// Postgres in this process: PGlite, with AGE and pgvector.
import fs from "node:fs/promises";
import type * as Lite from "@electric-sql/pglite";
import { InputError } from "../../core/errors.js";
import { fileError } from "../../core/files.js";
import { hasPeer, loadPeer } from "../../core/peers.js";
import { mapValues } from "../../graph/arrays.js";
import { prepareSession, type Answer, type Driver } from "./driver.js";
import { lockFolder, readyFolder } from "./folder.js";

const TIDY_BYTES = 2 ** 25;

type Peers = [typeof Lite, { age: Lite.Extension }, { vector: Lite.Extension }];

/** PGlite's extensions are compiled against one version of it, so the three are pinned together. */
const EMBEDDED_PEERS: readonly string[] = [
  "@electric-sql/pglite@0.6.3",
  "@electric-sql/pglite-age@0.1.3",
  "@electric-sql/pglite-pgvector@0.1.3",
];

export const EMBEDDED_INSTALL: string = `npm install ${EMBEDDED_PEERS.join(" ")}`;

const EMBEDDED_NAMES = EMBEDDED_PEERS.map((peer) => peer.slice(0, peer.lastIndexOf("@")));

export function hasEmbeddedPeers(): boolean {
  return EMBEDDED_NAMES.every(hasPeer);
}

function loadEmbeddedPeers(): unknown[] {
  return EMBEDDED_NAMES.map((name) => loadPeer(name, "run Postgres in this process", EMBEDDED_INSTALL));
}

/** Makes the folder if need be, and returns the one name that all paths to it share. */
export async function realFolder(folder: string): Promise<string> {
  // A missing peer should leave no empty folder behind.
  loadEmbeddedPeers();
  try {
    await fs.mkdir(folder, { recursive: true });
    return await fs.realpath(folder);
  } catch (error) {
    throw fileError(folder, error);
  }
}

export async function openFolder(folder: string, shown: string): Promise<Driver> {
  const unlock = await lockFolder(folder, shown);
  try {
    const finish = await readyFolder(folder, shown);
    const driver = await startEmbedded(folder).catch((error) => {
      const cause = String(error?.message ?? error).split("\n")[0];
      throw new InputError(`${shown}: Postgres could not start here (${cause}); if it is damaged, restore a copy.`);
    });
    await finish();
    return { ...driver, place: shown, close: () => driver.close().finally(unlock) };
  } catch (error) {
    unlock();
    throw fileError(shown, error);
  }
}

export async function startEmbedded(dataDir?: string): Promise<Driver> {
  const [{ PGlite, types }, { age }, { vector }] = loadEmbeddedPeers() as Peers;
  const database = await PGlite.create({ dataDir, extensions: { age, vector } });
  database.parsers = mapValues(types.parsers, () => (text: string) => text);
  database.serializers = { [types.BYTEA]: (bytes) => bytes };
  const query: Driver["query"] = async (text, parameters) =>
    (await database.query(text, parameters, { rowMode: "array" })) as Answer;
  await prepareSession(query);
  // The planner's default is for spinning disks, and would have it read every edge to find a batch's.
  await query("set random_page_cost = 1");
  const logged = async (): Promise<number> => Number((await query("select pg_current_wal_lsn() - '0/0'")).rows[0][0]);
  let tidied = await logged();
  // Nothing else would ever reclaim old rows, or the log, which in memory grows by all that is written.
  const tidy = async (): Promise<void> => {
    if ((await logged()) - tidied < TIDY_BYTES) return;
    await query("vacuum");
    await query("checkpoint");
    tidied = await logged();
  };
  return { place: "memory", query, tidy, close: () => database.close() };
}
