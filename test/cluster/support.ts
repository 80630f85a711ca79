// Real Redis servers and real worker processes, on ports that the system chooses.
import { Redis } from "ioredis";
import { afterAll, beforeAll, expect } from "vitest";
import { INSTALL_SERVER, serverVersion, startCluster, type LocalCluster } from "../../src/cluster/local.js";
import { startCommand } from "../support/command.js";
import { available } from "../support/index.js";

export { startCluster };

export const hasRedis = () => available(serverVersion(), "redis-server", INSTALL_SERVER);

/** A cluster for all the tests of a file or a `describe`. Its fields are filled in before the first test. */
export function sharedCluster(options: Parameters<typeof startCluster>[0] = {}) {
  const local = {} as LocalCluster;
  beforeAll(async () => void Object.assign(local, await startCluster(options)));
  afterAll(() => local.close?.());
  return local;
}

/** Kills the node at "host:port", as `connection.shardOf(key)` names it. SIGSTOP makes it hang instead. */
export function killNode(local: LocalCluster, address: string, signal = "SIGKILL") {
  process.kill(local.nodes.find(({ port }) => address.endsWith(`:${port}`))!.pid, signal);
}

/** Asks each node that is alive, with a client of its own. */
export async function askNodes<Answer>(local: LocalCluster, ask: (node: Redis) => Promise<Answer>) {
  const answers: Answer[] = [];
  for (const { port } of local.nodes) {
    const node = new Redis({ host: "127.0.0.1", port, lazyConnect: true, retryStrategy: null }).on("error", () => {});
    const isAlive = await node.connect().then(
      () => true,
      () => false,
    );
    if (isAlive) answers.push(await ask(node).finally(() => node.disconnect()));
  }
  return answers;
}

/** Every key on the primaries, sorted. */
export async function allKeys(local: LocalCluster) {
  const keysOf = async (node: Redis) => ((await node.role())[0] === "master" ? node.keys("*") : []);
  return (await askNodes(local, keysOf)).flat().sort();
}

/** Waits for a condition, for as long as a slow machine may need. */
export const until = (holds: () => unknown) => expect.poll(holds, { timeout: 90_000, interval: 20 }).toBeTruthy();

/** Starts `explainlab worker` with one thread, and resolves once it takes jobs. */
export async function startWorker(local: Pick<LocalCluster, "urls">, flags: string[] = [], env?: NodeJS.ProcessEnv) {
  const worker = startCommand(["worker", "--redis", local.urls.join(","), "--threads", "1", ...flags], { env });
  await worker.printed("Waiting for jobs");
  const stop = (signal: NodeJS.Signals = "SIGTERM") => (worker.child.kill(signal), worker.done);
  return { ...worker, stop };
}

/** Names the first difference, where a diff of two long arrays would take minutes. */
export function expectSameBits(actual?: Float64Array | Float32Array, expected?: Float64Array | Float32Array) {
  expect(actual?.length).toBe(expected?.length);
  const at = actual?.findIndex((value, i) => !Object.is(value, expected![i])) ?? -1;
  if (at >= 0) expect.fail(`Number ${at} is ${actual![at]}, not ${expected![at]}`);
}
