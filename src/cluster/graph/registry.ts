// Which versions of which graphs there are. It is one hash, so that each change to it is all or nothing:
//   graph:NAME  the current version      version:ID       its name and tags, until its last chunk is deleted
//   manifest:ID once it is published     lease:ID:HOLDER  until when a publisher or a reader needs it
// A version that is neither current nor leased is deleted by whoever next publishes, removes or closes a graph.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Connection } from "../connection.js";
import { chunkKey, readManifest, shardKey, type Manifest, type Version } from "./manifest.js";
import { script } from "./script.js";

export const REGISTRY = "explainlab:{graphs}";
const LEASE_MS = 600_000;
const RENEWAL_MS = 60_000;
/** Tidying up after a failure or a close is given this long, as a shard may be gone. What is left waits its turn. */
const TIDYING_MS = 3000;
const KEYS_A_CALL = 512;

/** Leases go by the server's clock, as the ranks' may differ. */
const PRELUDE = `
  local registry = KEYS[1]
  local now = redis.call('TIME')[1] * 1000
  local function has(field) return redis.call('HEXISTS', registry, field) == 1 end
  -- A user who may only read, or a server that is full, gets no lease and reads all the same.
  local function lease(id, holder) redis.pcall('HSET', registry, 'lease:' .. id .. ':' .. holder, now + ${LEASE_MS}) end
`;

const BEGIN = script<null>(
  "Begin",
  `${PRELUDE} redis.call('HSET', registry, 'version:' .. ARGV[1], ARGV[3]) lease(ARGV[1], ARGV[2])`,
);

const RENEW = script<null>(
  "Renew",
  `${PRELUDE}
  if has('manifest:' .. ARGV[1]) or has('lease:' .. ARGV[1] .. ':' .. ARGV[2]) then lease(ARGV[1], ARGV[2]) end`,
);

const COMMIT = script<number>(
  "Commit",
  `${PRELUDE}
  if has('manifest:' .. ARGV[1]) then return 1 end
  if not has('lease:' .. ARGV[1] .. ':' .. ARGV[2]) then return 0 end
  redis.call('HSET', registry, 'graph:' .. ARGV[3], ARGV[1], 'manifest:' .. ARGV[1], ARGV[4])
  return 1`,
);

const OPEN = script<Buffer | null>(
  "Open",
  `${PRELUDE}
  local id = redis.call('HGET', registry, 'graph:' .. ARGV[1])
  if not id then return false end
  lease(id, ARGV[2])
  return redis.call('HGET', registry, 'manifest:' .. id)`,
);

/** Ends the leases of the graph named, if any, and gives the versions that nobody needs. */
const CONDEMN = script<Buffer[]>(
  "Condemn",
  `${PRELUDE}
  local removed, fields, needed, condemned = ARGV[1], redis.call('HKEYS', registry), {}, {}
  if removed then redis.call('HDEL', registry, 'graph:' .. removed) end
  for _, field in ipairs(fields) do
    local id = field:match('^lease:([^:]+)')
    if id then
      local version = redis.call('HGET', registry, 'version:' .. id)
      local isLive = version and tonumber(redis.call('HGET', registry, field)) > now
      if isLive and cjson.decode(version).name ~= removed then needed[id] = true
      else redis.call('HDEL', registry, field) end
    elseif field:match('^graph:') then needed[redis.call('HGET', registry, field) or ''] = true end
  end
  for _, field in ipairs(fields) do
    local id = field:match('^version:(.+)')
    if id and not needed[id] then
      redis.call('HDEL', registry, 'manifest:' .. id)
      condemned[#condemned + 1] = redis.call('HGET', registry, field)
    end
  end
  return condemned`,
);

/** Keeps a version from being deleted, until it is released or nothing refers to it. */
export class Lease {
  readonly holder: string;
  readonly #connection: Connection;
  readonly #id: string;
  readonly #stop: () => void;
  #released: Promise<void> | undefined;

  constructor(connection: Connection, id: string, holder: string) {
    [this.#connection, this.#id, this.holder] = [connection, id, holder];
    this.#stop = keepRenewing(connection, id, holder, new WeakRef(this));
  }

  /** It never fails: a lease that cannot be given back runs out. */
  release(): Promise<void> {
    this.#stop();
    return (this.#released ??= giveBack(this.#connection, this.#id, this.holder));
  }
}

/** It stands apart from the class so that no closure holds the lease: a notebook drops graphs without closing them. */
function keepRenewing(connection: Connection, id: string, holder: string, lease: WeakRef<Lease>): () => void {
  const end = (): Promise<void> => (stop(), giveBack(connection, id, holder));
  const renew = (): unknown => (lease.deref() ? RENEW(connection, [REGISTRY], id, holder).catch(() => {}) : end());
  const [timer, withdraw] = [setInterval(renew, RENEWAL_MS).unref(), connection.beforeClose(end)];
  const stop = (): void => (clearInterval(timer), withdraw());
  return stop;
}

function giveBack(connection: Connection, id: string, holder: string): Promise<void> {
  const ending = connection.request((redis) => redis.hdel(REGISTRY, `lease:${id}:${holder}`), { key: REGISTRY });
  return briefly(ending.then(() => sweep(connection)));
}

/** Waits a little for tidying, whose failure is nobody's concern. */
export async function briefly(tidying: Promise<unknown>): Promise<void> {
  await Promise.race([tidying.catch(() => {}), sleep(TIDYING_MS, undefined, { ref: false })]);
}

/** Records a version before any of it is written, so that it is found if its publisher dies. */
export async function begin(connection: Connection, version: Version): Promise<Lease> {
  const holder = randomUUID();
  await BEGIN(connection, [REGISTRY], version.id, holder, JSON.stringify(version));
  return new Lease(connection, version.id, holder);
}

/** Makes a version the current one, unless it has been given up for dead or removed. */
export async function commit(connection: Connection, manifest: Manifest, { holder }: Lease): Promise<boolean> {
  return (await COMMIT(connection, [REGISTRY], manifest.id, holder, manifest.name, JSON.stringify(manifest))) === 1;
}

export async function openCurrent(
  connection: Connection,
  name: string,
): Promise<{ manifest: Manifest; lease: Lease } | undefined> {
  const holder = randomUUID();
  const text = await OPEN(connection, [REGISTRY], name, holder);
  if (!text) return undefined;
  const lease = new Lease(connection, (JSON.parse(String(text)) as Version).id, holder);
  try {
    return { manifest: readManifest(String(text)), lease };
  } catch (error) {
    await lease.release();
    throw error;
  }
}

export async function manifestOf(connection: Connection, id: string): Promise<Manifest | undefined> {
  const text = await connection.request((redis) => redis.hget(REGISTRY, `manifest:${id}`), { key: REGISTRY });
  return text === null ? undefined : readManifest(text);
}

export async function graphNames(connection: Connection): Promise<string[]> {
  const fields = await connection.request((redis) => redis.hkeys(REGISTRY), { key: REGISTRY });
  return fields.flatMap((field) => (field.startsWith("graph:") ? field.slice("graph:".length) : [])).sort();
}

/** Deletes every version that nobody needs, and all versions of the graph `removed`. */
export async function sweep(connection: Connection, removed?: string): Promise<void> {
  const condemned = await CONDEMN(connection, [REGISTRY], ...(removed === undefined ? [] : [removed]));
  // Were the registry to fall back in a failover, it would name a version that is gone.
  if (condemned.length > 0) await connection.replicate();
  await Promise.all(condemned.map((text) => deleteVersion(connection, JSON.parse(String(text)))));
}

export async function deleteVersion(connection: Connection, version: Version): Promise<void> {
  const deleting = version.tags.map(async (_, tag) => {
    const key = shardKey(version, tag);
    const chunks = await connection.request((redis) => redis.smembers(key), { key });
    const keys = [...chunks.map((chunk) => chunkKey(version, tag, chunk)), key];
    for (let at = 0; at < keys.length; at += KEYS_A_CALL) {
      await connection.request((redis) => redis.unlink(keys.slice(at, at + KEYS_A_CALL)), { key });
    }
  });
  await Promise.all(deleting);
  await connection.request((redis) => redis.hdel(REGISTRY, `version:${version.id}`), { key: REGISTRY });
}
