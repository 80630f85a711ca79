// Workers, clients and shards that die in the middle of a run.
import fs from "node:fs";
import path from "node:path";
import { afterEach, describe, expect, it } from "vitest";
import { connectCluster, type LocalCluster } from "../../src/cluster.js";
import { connect } from "../../src/cluster/connection.js";
import { explain, loadModel, writeTable } from "../../src/index.js";
import { modelFixture, rowsOf } from "../models/support.js";
import { startCommand } from "../support/command.js";
import { scratchFolder } from "../support/index.js";
import { Kernel } from "../support/kernel.js";
import {
  allKeys,
  expectSameBits,
  hasRedis,
  killNode,
  sharedCluster,
  startCluster,
  startWorker,
  until,
} from "./support.js";

const folder = scratchFolder();
const file = modelFixture("onnx-network", "model.onnx");
const few = await rowsOf("onnx-network");
const rows = few.take(Array.from({ length: 1200 }, (_, row) => row % few.rowCount));
const options = { background: few, method: "kernel", budget: 10, seed: 9 } as const;
const [JOBS, queued] = [100, { ...options, jobRows: 12 }];
const expected = await explain(await loadModel(file), rows, options);

const cleanups: (() => unknown)[] = [];
afterEach(async () => {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
});

async function worker(local: LocalCluster) {
  const started = await startWorker(local);
  cleanups.push(() => started.stop("SIGKILL"));
  return started;
}

async function client(local: LocalCluster, timeoutSeconds = 100) {
  const [cluster, connection] = [await connectCluster(local.urls, { timeoutSeconds }), await connect(local.urls)];
  cleanups.push(() => Promise.all([cluster.close(), connection.close()]));
  return { cluster, connection, redis: connection.redis };
}

/** The start of the keys of the run that is under way. */
async function runPrefix({ redis }) {
  await until(() => redis.hlen("explainlab:runs"));
  return `explainlab:run:{${(await redis.hkeys("explainlab:runs"))[0]}}`;
}

/** Calls `act` once, when a fifth of the work is done. */
function midway(act: () => unknown) {
  let hasActed = false;
  return ({ fraction }) => {
    if (fraction >= 0.2 && !hasActed) act();
    hasActed ||= fraction >= 0.2;
  };
}

describe.runIf(hasRedis())("on one cluster", () => {
  const local = sharedCluster();

  it("loses and repeats no row when a worker is killed with a job in hand", async () => {
    const [{ cluster, redis }, first] = [await client(local), await worker(local)];
    const result = cluster.explain(file, rows, queued);
    const prefix = await runPrefix({ redis });
    for (;;) {
      first.child.kill("SIGSTOP");
      const [job] = await redis.lrange(`${prefix}:jobs:active`, 0, -1);
      if (job && (await redis.hexists(`${prefix}:inputs`, job))) break;
      first.child.kill("SIGCONT");
      await until(() => redis.llen(`${prefix}:jobs:active`));
    }
    await first.stop("SIGKILL");
    await worker(local);
    const { values, standardErrors } = await result;
    expectSameBits(values, expected.values);
    expectSameBits(standardErrors, expected.standardErrors);
    expect(await allKeys(local)).toEqual([]);
  });

  it("gives up on a job that five workers have died of, although no sixth comes", async () => {
    const { cluster, redis } = await client(local);
    const endless = few.take(Array.from({ length: 200_000 }, (_, row) => row % few.rowCount));
    let failure: Error | undefined;
    const result = cluster.explain(file, endless, { ...options, jobRows: 200_000 }).catch((error) => (failure = error));
    const prefix = await runPrefix({ redis });
    for (let deaths = 0; deaths < 5; deaths++) {
      await until(() => failure ?? redis.llen(`${prefix}:jobs:wait`));
      expect(failure).toBeUndefined();
      const doomed = await worker(local);
      await until(() => redis.llen(`${prefix}:jobs:active`));
      const [job] = await redis.lrange(`${prefix}:jobs:active`, 0, -1);
      await doomed.stop("SIGKILL");
      // Stands for the five seconds in which its lock would run out.
      await redis.del(`${prefix}:jobs:${job}:lock`);
    }
    expect(await result).toMatchObject({
      name: "ClusterError",
      message: expect.stringContaining("5 workers in turn died or hung on one job"),
    });
    await until(async () => (await allKeys(local)).length === 0);
  });

  it("resumes a run that was stopped, and does no job twice", async () => {
    const [{ cluster, redis }, first, stop] = [await client(local), await worker(local), new AbortController()];
    const onProgress = midway(() => stop.abort(new Error("Enough")));
    await expect(cluster.explain(file, rows, { ...queued, signal: stop.signal, onProgress })).rejects.toThrow("Enough");
    expect(await first.stop()).toMatchObject({ code: 0, stderr: "" });
    await until(async () => (await allKeys(local)).length === 1);
    const [results] = await allKeys(local);
    const [kept, seconds] = [await redis.hlen(results), await redis.ttl(results)];
    expect([kept >= JOBS / 5, kept < JOBS, seconds > 0]).toEqual([true, true, true]);

    const second = await worker(local);
    expectSameBits((await cluster.explain(file, rows, queued)).values, expected.values);
    await second.printed(" done.");
    expect((await second.stop()).stdout).toContain(`: ${JOBS - kept} jobs done.`);
    expect(await allKeys(local)).toEqual([]);
  });

  it("takes over the run of a command that was killed, and clears away one that no one takes over", async () => {
    const [{ redis }, data] = [await client(local), path.join(folder, "rows.csv")];
    await writeTable(rows, data);
    const start = (...flags: string[]) =>
      startCommand([
        "explain",
        file,
        data,
        "--out",
        path.join(folder, "out"),
        "--redis",
        local.urls[0],
        "--timeout",
        "100",
        ...flags,
      ]);
    const kill = async (...flags: string[]) => {
      const command = start(...flags);
      const prefix = await runPrefix({ redis });
      await until(() => redis.llen(`${prefix}:jobs:wait`));
      command.child.kill("SIGKILL");
      await command.done;
      return prefix;
    };
    // Stands for the half minute in which the lease would run out.
    await redis.del(`${await kill("--seed", "1")}:lease`);
    const sweeper = await worker(local);
    await until(async () => (await allKeys(local)).length === 0);
    await sweeper.stop();

    await kill();
    await worker(local);
    expect(await start().done).toMatchObject({ code: 0 });
    expect(fs.readFileSync(path.join(folder, "out/contributions.csv"), "utf8").trim().split("\n")).toHaveLength(1201);
    expect(await allKeys(local)).toEqual([]);
  });

  it("sends again whatever Redis loses of a run", async () => {
    const [{ cluster, redis }] = [await client(local), await worker(local)];
    const onProgress = midway(() => Promise.all(redis.nodes("master").map((node) => node.flushall())));
    expectSameBits((await cluster.explain(file, rows, { ...queued, onProgress })).values, expected.values);
    expect(await allKeys(local)).toEqual([]);
  });

  it("says so when there is no worker, or only one of another release", async () => {
    const { cluster, redis } = await client(local, 3);
    await expect(cluster.explain(file, few)).rejects.toThrow(
      "No worker took a job in 3 s; start one with: explainlab worker",
    );
    await until(async () => (await allKeys(local)).length === 0);
    const result = cluster.explain(file, few).catch((error) => error);
    await redis.zadd(`${await runPrefix({ redis })}:workers`, "inf", "0.0.1 stranger");
    expect((await result).message).toContain("those present run explainlab 0.0.1");
    await until(async () => (await allKeys(local)).length === 0);
  });

  it("shows a bar in a notebook, and stops on the interrupt button", async () => {
    const kernel = await new Kernel().start(folder);
    cleanups.push(() => kernel.client.stop());
    await kernel.value(`import { readTable } from "explainlab"; import { connectCluster } from "explainlab/cluster";
      const cluster = await connectCluster("${local.urls[0]}", { timeoutSeconds: 100 });
      const rows = await readTable(${JSON.stringify(modelFixture("onnx-network", "rows.csv"))});`);
    const [bar, cell] = [
      kernel.next("display_data"),
      `(await cluster.explain(${JSON.stringify(file)}, rows)).rowCount`,
    ];
    const outcome = kernel.run(cell);
    expect((await bar).content.data["text/html"]).toContain("<progress");
    kernel.interrupt();
    expect((await outcome).reply.ename).toBe("Interrupted");
    await until(async () => (await allKeys(local)).length === 0);
    await worker(local);
    expect(await kernel.value(cell)).toBe(`${few.rowCount}`);
  });

  it("ends a run when its connection is closed", async () => {
    const { cluster, redis } = await client(local);
    const result = cluster.explain(file, few).catch((error) => error);
    await runPrefix({ redis });
    await cluster.close();
    expect((await result).message).toContain("is closed");
    await expect(cluster.explain(file, few)).rejects.toThrow("is closed");
    expect(await allKeys(local)).toEqual([]);
  });
});

describe.runIf(hasRedis())("when the run's primary is killed", () => {
  async function killMidway(replicas: number, timeoutSeconds: number) {
    const local = await startCluster({ replicas, failoverSeconds: 2 });
    cleanups.push(local.close);
    const [{ cluster, connection }] = [await client(local, timeoutSeconds), await worker(local)];
    let shard: string;
    const onProgress = midway(async () => killNode(local, (shard = connection.shardOf(await runPrefix(connection))!)));
    const result = await cluster.explain(file, rows, { ...queued, onProgress }).catch((error) => error);
    return { local, result, shard: shard! };
  }

  it("carries on with its replica", async () => {
    const { local, result, shard } = await killMidway(1, 100);
    expect([shard, result.message]).toEqual([expect.any(String), undefined]);
    expectSameBits(result.values, expected.values);
    expect(await allKeys(local)).toEqual([]);
  });

  it("names the shard, if it has none", async () => {
    const { result, shard } = await killMidway(0, 5);
    expect(result.message).toContain(`The Redis shard at ${shard} is unreachable: no answer in 5 s`);
  });
});
