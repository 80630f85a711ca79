// A run's keys, and the steps on them that must be atomic. They share one hash tag, and so one shard. BullMQ holds
// only each job's name: its JSON would swell the typed arrays, which go in keys beside it.
import { readFileSync } from "node:fs";
import { packagePath } from "../../core/package.js";
import { loadPeer } from "../../core/peers.js";
import { INSTALL_CLIENTS, type Connection, type RedisCluster } from "../connection.js";

export function loadBull(): typeof import("bullmq") {
  return loadPeer("bullmq", "queue jobs", INSTALL_CLIENTS);
}

/** A hash of the runs under way, each with its `Notice` as JSON. Every release must keep to this and to `release`. */
const BOARD = "explainlab:runs";
export const QUEUE = "jobs";

export interface Notice {
  /** Another release might give other bits, so a worker serves only its own. */
  release: string;
  kind: string;
  /** Whether results outlive a client that is cut off. */
  resumes: boolean;
}

export const RELEASE: string = JSON.parse(readFileSync(packagePath("package.json"), "utf8")).version;

/** A run whose client has been silent for this long is cleared away. */
const LEASE_MS = 30_000;
/** A worker that has been silent for this long counts as gone, and another may take its job. */
export const SILENCE_MS = 5000;
const RESULT_SECONDS = 24 * 3600;

const NAMES = `
local lease, shared, inputs, results, workers, queue = unpack(KEYS)
local function now() local time = redis.call("TIME") return time[1] * 1000 + math.floor(time[2] / 1000) end`;

// BullMQ only marks a job that has stalled too often, with "defa". The next worker fails it, and there may be none.
const AUDIT = `${NAMES}
redis.call("SET", lease, 1, "PX", ${LEASE_MS})
redis.call("EXPIRE", results, ${RESULT_SECONDS})
redis.call("ZREMRANGEBYSCORE", workers, 0, now() - ${SILENCE_MS})
local lost, failed = {}, {}
for _, job in ipairs(ARGV) do
  if redis.call("HEXISTS", results, job) == 1 then
  elseif redis.call("HEXISTS", queue .. job, "defa") == 1 or redis.call("ZSCORE", queue .. "failed", job) then
    table.insert(failed, job)
  elseif redis.call("HEXISTS", inputs, job) + redis.call("EXISTS", queue .. job) < 2 then table.insert(lost, job) end
end
return { redis.call("EXISTS", shared), redis.call("ZRANGE", workers, 0, -1), lost, failed }`;

const ATTEND = `${NAMES}
if redis.call("EXISTS", lease) == 0 then return 0 end
redis.call("ZADD", workers, now(), ARGV[1])
return 1`;

// Only the first answer finds the input there: a job done twice counts once, and a late one leaves no key.
const ANSWER = `${NAMES}
if redis.call("HDEL", inputs, ARGV[1]) == 0 then return 0 end
redis.call("HSET", results, ARGV[1], ARGV[2])
redis.call("EXPIRE", results, ${RESULT_SECONDS})
return 1`;

// BullMQ's own obliterate takes several steps, and a process that died between them would leave the queue paused.
const CLEAR = `${NAMES}
if ARGV[1] == "abandoned" and redis.call("EXISTS", lease) == 1 then return 0 end
for _, jobs in ipairs({
  redis.call("LRANGE", queue .. "wait", 0, -1),
  redis.call("LRANGE", queue .. "active", 0, -1),
  redis.call("ZRANGE", queue .. "failed", 0, -1),
}) do
  for _, job in ipairs(jobs) do redis.call("DEL", queue .. job, queue .. job .. ":lock") end
end
for at = 3, #ARGV do redis.call("DEL", ARGV[at]) end
redis.call("UNLINK", lease, shared, inputs, workers)
if ARGV[2] == "drop" then redis.call("UNLINK", results) end
return 1`;

export interface Audit {
  hasShared: boolean;
  /** The release of each worker that has been heard from lately. */
  releases: string[];
  /** Jobs of which Redis has no trace, and jobs that BullMQ has given up on. */
  lost: string[];
  failed: string[];
}

export async function readBoard(connection: Connection): Promise<Map<string, Notice>> {
  const notices = await connection.request((redis) => redis.hgetall(BOARD), { key: BOARD });
  return new Map(Object.entries(notices).map(([id, notice]) => [id, JSON.parse(notice)]));
}

export class RunStore {
  /** BullMQ's prefix for the run's queue. */
  readonly prefix: string;
  readonly #connection: Connection;
  readonly #id: string;

  constructor(connection: Connection, id: string) {
    this.prefix = `explainlab:run:{${id}}`;
    this.#connection = connection;
    this.#id = id;
  }

  request<Result>(send: (redis: RedisCluster) => Promise<Result>): Promise<Result> {
    return this.#connection.request(send, { key: this.prefix });
  }

  #key(name: string): string {
    return `${this.prefix}:${name}`;
  }

  #script(lua: string, values: (string | Buffer)[]): Promise<unknown> {
    const keys = ["lease", "shared", "inputs", "results", "workers", `${QUEUE}:`].map((name) => this.#key(name));
    return this.request((redis) => redis.eval(lua, keys.length, ...keys, ...values));
  }

  async announce(notice: Notice): Promise<void> {
    await this.#connection.request((redis) => redis.hset(BOARD, this.#id, JSON.stringify(notice)), { key: BOARD });
  }

  /** Renews the client's lease, and looks into the jobs that it waits for. */
  async audit(jobs: string[]): Promise<Audit> {
    const [shared, workers, lost, failed] = (await this.#script(AUDIT, jobs)) as [number, string[], string[], string[]];
    return { hasShared: shared === 1, releases: workers.map((worker) => worker.split(" ")[0]), lost, failed };
  }

  /** A worker's sign of life. Says whether the client is still there. */
  async attend(worker: string): Promise<boolean> {
    return (await this.#script(ATTEND, [`${RELEASE} ${worker}`])) === 1;
  }

  async putShared(bytes: Buffer): Promise<void> {
    await this.request((redis) => redis.set(this.#key("shared"), bytes));
  }

  shared(): Promise<Buffer | null> {
    return this.request((redis) => redis.getBuffer(this.#key("shared")));
  }

  async putInput(job: string, bytes: Buffer): Promise<void> {
    await this.request((redis) => redis.hset(this.#key("inputs"), job, bytes));
  }

  input(job: string): Promise<Buffer | null> {
    return this.request((redis) => redis.hgetBuffer(this.#key("inputs"), job));
  }

  async answer(job: string, bytes: Buffer): Promise<boolean> {
    return (await this.#script(ANSWER, [job, bytes])) === 1;
  }

  answered(): Promise<string[]> {
    return this.request((redis) => redis.hkeys(this.#key("results")));
  }

  results(jobs: string[]): Promise<(Buffer | null)[]> {
    return this.request((redis) => redis.hmgetBuffer(this.#key("results"), ...jobs));
  }

  /** Those of these jobs, or else all. */
  async dropResults(jobs?: string[]): Promise<void> {
    const key = this.#key("results");
    await this.request((redis) => (jobs ? redis.hdel(key, ...jobs) : redis.unlink(key)));
  }

  /** Removes the run. One that is said to be abandoned is left alone if its client's lease still holds. */
  async clear(why: "ended" | "abandoned", keepsResults: boolean): Promise<void> {
    const queueKeys = Object.values(new (loadBull().QueueKeys)(this.prefix).getKeys(QUEUE));
    if ((await this.#script(CLEAR, [why, keepsResults ? "keep" : "drop", ...queueKeys])) === 0) return;
    await this.#connection.request((redis) => redis.hdel(BOARD, this.#id), { key: BOARD });
  }
}
