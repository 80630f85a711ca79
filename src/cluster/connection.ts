// The one way to Redis: a request is retried through a failover, and fails in a stated time if none comes.
import { setTimeout as sleep } from "node:timers/promises";
import type { Cluster as RedisCluster, Redis } from "ioredis";
import { optionName } from "../core/errors.js";
import { loadPeer } from "../core/peers.js";
import { nameOf, readAddress, type Address, type ConnectOptions, type Endpoint } from "./connection-address.js";
import { causeOf, ClusterError, mayPass } from "./connection-faults.js";

export { ClusterError, type ConnectOptions, type RedisCluster };

export const INSTALL_CLIENTS = "npm install ioredis bullmq";
export const SLOT_COUNT = 16384;
const DEFAULT_TIMEOUT_SECONDS = 20;
const TICK_MS = 500;
const RETRY_MS = 100;

export function loadRedis(): typeof import("ioredis") {
  return loadPeer("ioredis", "reach a Redis Cluster", INSTALL_CLIENTS);
}

/** A key's slot: the CRC-16 of its hash tag, or of all of it if it has none. ioredis does not export its own. */
export function slotOf(key: string): number {
  let crc = 0;
  for (const byte of Buffer.from(/^[^{]*\{([^}]+)\}/.exec(key)?.[1] ?? key)) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc % SLOT_COUNT;
}

export interface RequestOptions {
  /** A key that the request touches, so that an error can name the shard. */
  key?: string;
  signal?: AbortSignal;
}

export class Connection {
  readonly timeoutSeconds: number;
  readonly #redis: RedisCluster;
  readonly #closers = new Set<() => Promise<void>>();
  /** How each request under way is ended. */
  readonly #pending = new Set<(error: unknown) => void>();
  #closing: Promise<void> | undefined;
  #isClosed = false;

  constructor({ seeds, access }: Address, timeoutSeconds: number) {
    this.timeoutSeconds = timeoutSeconds;
    this.#redis = new (loadRedis().Cluster)(seeds, {
      // Shards that are up serve their keys, whatever the state of the others.
      enableReadyCheck: false,
      slotsRefreshTimeout: 3000,
      clusterRetryStrategy: (times) => Math.min(100 * times, 1000),
      dnsLookup: (host, found) => found(null, host),
      redisOptions: { ...access, protocol: 2, maxRetriesPerRequest: null, disconnectTimeout: 100 },
    });
    // Requests report their own faults; unheard, these would be printed.
    this.#redis.on("error", () => {});
  }

  /** For BullMQ. Everything else goes through `request`. */
  get redis(): RedisCluster {
    return this.#redis;
  }

  /** Runs `send`, again and again while a shard is down, so it must be safe to repeat. */
  request<Result>(
    send: (redis: RedisCluster) => Promise<Result>,
    { key, signal }: RequestOptions = {},
  ): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.#isClosed) throw closedError();
      signal?.throwIfAborted();
      const end = (): void => {
        clearInterval(timer);
        this.#pending.delete(fail);
        signal?.removeEventListener("abort", abort);
      };
      const fail = (error: unknown): void => (end(), reject(error));
      const abort = (): void => fail(signal!.reason);
      // Ticks are counted, and not the clock read, so that time in which this process was busy is not held against Redis.
      const tick = Math.min(TICK_MS, 250 * this.timeoutSeconds);
      let waited = 0;
      const timer = setInterval(() => {
        if ((waited += tick) >= 1000 * this.timeoutSeconds) fail(this.#silence(key));
        // A primary that hangs closes no socket: only a new map of the slots shows that it has been replaced.
        else if (waited % (4 * TICK_MS) === 0) this.#redis.refreshSlotsCache();
      }, tick);
      this.#pending.add(fail);
      signal?.addEventListener("abort", abort);
      this.#persist(send, () => this.#pending.has(fail)).then(
        (result) => (end(), resolve(result)),
        (error) => fail(this.#restate(error, key)),
      );
    });
  }

  async #persist<Result>(send: (redis: RedisCluster) => Promise<Result>, isWanted: () => boolean): Promise<Result> {
    for (;;) {
      try {
        return await send(this.#redis);
      } catch (error) {
        if (!mayPass(error) || !isWanted()) throw error;
        this.#redis.refreshSlotsCache();
        await sleep(RETRY_MS);
        if (!isWanted()) throw error;
      }
    }
  }

  #subject(key: string | undefined): string {
    const shard = key === undefined ? undefined : this.shardOf(key);
    return shard ? `The Redis shard at ${shard}` : "A shard of the Redis Cluster";
  }

  #silence(key: string | undefined): ClusterError {
    const remedy = `check that it is running, or raise ${optionName("timeoutSeconds")}`;
    return new ClusterError(`${this.#subject(key)} is unreachable: no answer in ${this.timeoutSeconds} s; ${remedy}.`);
  }

  #restate(error: unknown, key: string | undefined): unknown {
    if ((error as Error | undefined)?.name !== "ReplyError") return error;
    return new ClusterError(`${this.#subject(key)} ${causeOf(error) ?? `answered: ${(error as Error).message}`}.`);
  }

  /** "host:port" of the primary that holds a key now. */
  shardOf(key: string): string | undefined {
    return this.#redis.slots[slotOf(key)]?.[0];
  }

  /** "host:port" of each primary, in order of their first slots. */
  shards(): string[] {
    return [...new Set(this.#redis.slots.flatMap((nodes) => nodes.slice(0, 1)))];
  }

  /** `count` hash tags such as "{stem.3}", dealt over the shards in turn. Store them: they depend on today's slots. */
  spreadTags(stem: string, count: number): string[] {
    const shards = this.shards();
    let next = 0;
    return Array.from({ length: count }, (_, at) => {
      for (;;) {
        const tag = `{${stem.replace(/[{}]/g, "_")}.${next++}}`;
        if (this.shardOf(tag) === shards[at % shards.length]) return tag;
      }
    });
  }

  /** Waits until the replicas have all that was written through this connection, so that a failover loses none of it. */
  async replicate(): Promise<void> {
    const wait = async (primary: Redis): Promise<void> => {
      const replicas = (await primary.info("replication")).match(/state=online/g)?.length ?? 0;
      if (replicas > 0) await primary.wait(replicas, Math.ceil(250 * this.timeoutSeconds));
    };
    await this.request((redis) => Promise.all(redis.nodes("master").map(wait)));
  }

  /** `close` first awaits `closer`, which may still make requests. Returns the function that withdraws it. */
  beforeClose(closer: () => Promise<void>): () => void {
    this.#closers.add(closer);
    return () => void this.#closers.delete(closer);
  }

  close(): Promise<void> {
    return (this.#closing ??= Promise.allSettled([...this.#closers].map((closer) => closer())).then(() => {
      this.#isClosed = true;
      for (const fail of this.#pending) fail(closedError());
      this.#redis.disconnect();
    }));
  }
}

export function closedError(): ClusterError {
  return new ClusterError("The connection to the cluster is closed; make another with connectCluster.");
}

/** Resolves once any of the nodes named has let us in. */
export async function connect(urls: string | readonly string[], options: ConnectOptions = {}): Promise<Connection> {
  const address = readAddress(urls, options);
  const { timeoutSeconds = DEFAULT_TIMEOUT_SECONDS } = options;
  const enough = new AbortController();
  await Promise.any(address.seeds.map((seed) => probe(seed, address, timeoutSeconds, enough.signal)))
    .catch(({ errors }: AggregateError) =>
      Promise.reject(errors.find((one) => !/refused the conn/.test(one.message)) ?? errors[0]),
    )
    .finally(() => enough.abort());
  const connection = new Connection(address, timeoutSeconds);
  try {
    await connection.request((redis) => redis.ping());
    return connection;
  } catch (error) {
    await connection.close();
    throw error;
  }
}

/** Asks one node directly, as the cluster client retries in silence and hides why it cannot connect. */
async function probe(seed: Endpoint, { access }: Address, seconds: number, enough: AbortSignal): Promise<void> {
  const quiet = { lazyConnect: true, retryStrategy: null, enableReadyCheck: false, disconnectTimeout: 100 };
  const node = new (loadRedis().Redis)({ ...seed, ...access, ...quiet, protocol: 2, connectTimeout: 0 });
  let first: unknown;
  node.on("error", (error) => (first ??= error));
  const late = sleep(1000 * seconds, undefined, { signal: enough }).then(() => undefined);
  const fault = (cause: string): ClusterError => new ClusterError(`Redis at ${nameOf(seed)} ${cause}.`);
  const hint = `check the URL, and whether it needs ${access.tls ? "redis:// without" : "rediss:// for"} TLS`;
  try {
    const slots = await Promise.race([node.connect().then(() => node.cluster("SLOTS")), late]).catch((error) => {
      throw fault(causeOf(first ?? error) ?? causeOf(error) ?? `closed the connection; ${hint}`);
    });
    if (!slots) throw fault(`is unreachable: no answer in ${seconds} s; ${hint}`);
    if (slots.length === 0)
      throw fault("belongs to a cluster with no slots yet; form it with: redis-cli --cluster create");
  } finally {
    node.disconnect();
  }
}
