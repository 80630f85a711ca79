// A real Redis Cluster on loopback, to try things on. It keeps nothing on disk, and leaves nothing when it stops.
import { spawn, spawnSync, type ChildProcess } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Redis } from "ioredis";
import { InputError } from "../core/errors.js";
import { fileError } from "../core/files.js";
import { checkOptions, checkValue, isInteger, isNumber, isObject, isText, type Rules } from "../core/options.js";
import { freePorts, LOOPBACK } from "../core/ports.js";
import { TASK_RULES } from "../core/progress.js";
import { ClusterError, loadRedis, SLOT_COUNT } from "./connection.js";

export interface LocalClusterOptions {
  /** Primaries, each of which holds a shard. Default: 3. */
  nodes?: number;
  /** Replicas of each primary. Default: 0. */
  replicas?: number;
  /** The first node's port; the others follow it. Default: any free ports. */
  port?: number;
  /** What the nodes ask of clients. Default: nothing. */
  password?: string;
  /** Paths of PEM files. With them the nodes speak only TLS. */
  tls?: { cert: string; key: string; ca: string };
  /** How long a primary may be silent before its replica takes over. Default: 5. */
  failoverSeconds?: number;
  /** Stops the start. */
  signal?: AbortSignal;
}

/** A Redis Cluster that this process started. */
export interface LocalCluster {
  /** One for each node, primaries first. They hold no password. */
  urls: string[];
  /** In the same order. */
  nodes: { port: number; pid: number }[];
  /** @internal Resolves when no node is left running. */
  ended: Promise<void>;
  /** Stops every node, and with them all that they hold. */
  close(): Promise<void>;
}

interface Server {
  port: number;
  busPort: number;
  child: ChildProcess;
  ended: Promise<void>;
  /** Its last words, once it has ended. */
  fault?: string;
}

const RULES: Rules<LocalClusterOptions> = {
  nodes: isInteger(1, 64),
  replicas: isInteger(0, 4),
  port: isInteger(1, 65535),
  password: isText,
  tls: isObject,
  failoverSeconds: isNumber(0.5, 3600),
  signal: TASK_RULES.signal,
};
export const OLDEST_REDIS = 7;
export const INSTALL_SERVER =
  process.platform === "darwin" ? "brew install redis" : "sudo apt-get install redis-server";
const START_SECONDS = 120;

export function serverVersion(): string | undefined {
  return /v=([\d.]+)/.exec(spawnSync("redis-server", ["--version"], { encoding: "utf8" }).stdout ?? "")?.[1];
}

/** Starts a Redis Cluster on this machine's loopback. It ends with `close()`, or with this process. */
export async function startCluster(options: LocalClusterOptions = {}): Promise<LocalCluster> {
  checkOptions("startCluster", options, RULES);
  if (options.tls) checkPemFiles(options.tls);
  if (options.replicas && (options.nodes ?? 3) < 3) {
    throw new InputError("Replicas need at least 3 nodes, as a majority of the primaries must vote for a failover.");
  }
  loadRedis();
  const version = serverVersion();
  if (!version || parseInt(version) < OLDEST_REDIS) {
    const found = version ? `this one is ${version}` : `install it with: ${INSTALL_SERVER}`;
    throw new InputError(`redis-server ${OLDEST_REDIS} or later is needed to start a cluster; ${found}`);
  }
  for (let attempt = 1; ; attempt++) {
    try {
      return await launch(options);
    } catch (error) {
      // Another program may take a free port between our look at it and the server's start.
      if (attempt === 5 || !/Address already in use/.test((error as Error).message)) throw error;
    }
  }
}

function checkPemFiles(tls: NonNullable<LocalClusterOptions["tls"]>): void {
  checkOptions("startCluster: tls", tls, { cert: isText, key: isText, ca: isText });
  for (const name of ["cert", "key", "ca"] as const) {
    checkValue(`startCluster: tls.${name}`, tls[name], isText);
    try {
      fs.readFileSync(tls[name]);
    } catch (error) {
      throw fileError(tls[name], error);
    }
  }
}

async function choosePorts(total: number, first: number | undefined): Promise<[ports: number[], bus: number[]]> {
  const wanted = Array.from({ length: total }, (_, at) => (first === undefined ? 0 : first + at));
  if (wanted[total - 1] > 65535)
    throw new InputError(`${total} ports from ${first} run past 65535; choose a lower port.`);
  const free = await freePorts(...wanted, ...wanted.map(() => 0));
  const taken = wanted.find((port) => port > 0 && !free.includes(port));
  if (taken)
    throw new InputError(`Port ${taken} is in use, and ${total} are needed from ${first} up; choose another port.`);
  return [free.slice(0, total), free.slice(total)];
}

async function launch(options: LocalClusterOptions): Promise<LocalCluster> {
  const { nodes = 3, replicas = 0, tls } = options;
  const [ports, busPorts] = await choosePorts(nodes * (1 + replicas), options.port);
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "explainlab-cluster-"));
  const servers = ports.map((port, at) => startServer(folder, port, busPorts[at], options));
  const ended = Promise.all(servers.map((server) => server.ended)).then(() => {});
  // Nothing is saved, so there is nothing for a gentler signal to finish.
  const kill = (): void => servers.forEach(({ child }) => child.kill("SIGKILL"));
  const remove = (): void => fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  const atExit = (): void => (kill(), remove());
  process.on("exit", atExit);
  const close = async (): Promise<void> => {
    kill();
    await ended;
    remove();
    process.off("exit", atExit);
  };
  try {
    await form(servers, options);
  } catch (error) {
    await close();
    throw error;
  }
  const urls = ports.map((port) => `${tls ? "rediss" : "redis"}://${LOOPBACK}:${port}`);
  return { urls, nodes: servers.map(({ port, child }) => ({ port, pid: child.pid! })), ended, close };
}

function startServer(folder: string, port: number, busPort: number, options: LocalClusterOptions): Server {
  const { password, tls, failoverSeconds = 5 } = options;
  const settings = {
    bind: LOOPBACK,
    port: tls ? 0 : port,
    dir: folder,
    save: "",
    dbfilename: `${port}.rdb`,
    loglevel: "warning",
    "cluster-enabled": "yes",
    "cluster-port": busPort,
    "cluster-announce-ip": LOOPBACK,
    "cluster-config-file": `${port}.nodes`,
    "cluster-node-timeout": Math.round(1000 * failoverSeconds),
    "cluster-require-full-coverage": "no",
    "cluster-replica-validity-factor": 0,
    "repl-diskless-sync-delay": 0,
    ...(password && { requirepass: password, masterauth: password }),
    ...(tls && {
      "tls-port": port,
      "tls-cert-file": path.resolve(tls.cert),
      "tls-key-file": path.resolve(tls.key),
      "tls-ca-cert-file": path.resolve(tls.ca),
      "tls-auth-clients": "optional",
      "tls-cluster": "yes",
      "tls-replication": "yes",
    }),
  };
  // The settings go by standard input, where neither a listing of processes nor a file shows the password.
  const child = spawn("redis-server", ["-"]);
  const escaped = (value: unknown): string => Buffer.from(String(value)).toString("hex").replace(/../g, "\\x$&");
  child.stdin.on("error", () => {});
  child.stdin.end(
    Object.entries(settings)
      .map(([name, value]) => `${name} "${escaped(value)}"\n`)
      .join(""),
  );
  let said = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (more) => (said = (said + more).slice(-2000)));
  const ended = new Promise<void>((resolve) => {
    const end = (): void => {
      server.fault = said.trim().split("\n").slice(-2).join(" ");
      resolve();
    };
    child.on("close", end).on("error", end);
  });
  const server: Server = { port, busPort, child, ended };
  return server;
}

/** Deals out the slots, introduces the nodes, and waits until all agree on who is what. */
async function form(servers: Server[], { nodes = 3, password, tls, signal }: LocalClusterOptions): Promise<void> {
  // These are our own children on loopback, whatever name their certificate bears.
  const secure = tls && { ca: fs.readFileSync(tls.ca), checkServerIdentity: () => undefined };
  const access = {
    host: LOOPBACK,
    password,
    tls: secure,
    lazyConnect: true,
    retryStrategy: null,
    disconnectTimeout: 100,
  };
  const clients = servers.map(({ port }) =>
    new (loadRedis().Redis)({ ...access, port, protocol: 2, commandTimeout: 1000 * START_SECONDS }).on(
      "error",
      () => {},
    ),
  );
  const deadline = Date.now() + 1000 * START_SECONDS;
  const untilAll = async (holds: (client: Redis, at: number) => Promise<unknown>): Promise<void> => {
    for (const [at, client] of clients.entries()) {
      while (!(await holds(client, at).catch(() => false))) {
        signal?.throwIfAborted();
        const dead = servers.find(({ fault }) => fault !== undefined);
        if (dead) throw new ClusterError(`redis-server on port ${dead.port} stopped: ${dead.fault}`);
        if (Date.now() > deadline) throw new ClusterError(`The cluster did not form in ${START_SECONDS} s.`);
        await sleep(25);
      }
    }
  };
  const tell = async (client: Redis, ...words: (string | number)[]): Promise<string> =>
    String(await client.call("CLUSTER", ...words));
  try {
    await untilAll(async (client, at) => {
      if (client.status !== "ready") await client.connect();
      return (await client.info("server")).includes(`process_id:${servers[at].child.pid}\r`);
    });
    for (const [at, client] of clients.entries()) {
      const [from, to] = [at, at + 1].map((edge) => Math.round((edge * SLOT_COUNT) / nodes));
      if (at < nodes) await tell(client, "ADDSLOTSRANGE", from, to - 1);
      await tell(client, "SET-CONFIG-EPOCH", at + 1);
      for (const { port, busPort } of servers.slice(0, at)) await tell(client, "MEET", LOOPBACK, port, busPort);
    }
    const ids = await Promise.all(clients.map((client) => tell(client, "MYID")));
    await untilAll(async (client, at) => at < nodes || tell(client, "REPLICATE", ids[at % nodes]));
    await untilAll(async (client, at) => {
      const [info, members] = [await tell(client, "INFO"), await tell(client, "NODES")];
      const isWhole = info.includes("cluster_state:ok") && info.includes(`cluster_slots_ok:${SLOT_COUNT}`);
      if (!isWhole || (members.match(/slave /g)?.length ?? 0) < servers.length - nodes) return false;
      return at < nodes || (await client.info("replication")).includes("master_link_status:up");
    });
  } finally {
    for (const client of clients) client.disconnect();
  }
}
