// Reaching a cluster, and starting one.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import path from "node:path";
import { inspect } from "node:util";
import { describe, expect, it, onTestFinished } from "vitest";
import { ClusterError, connectCluster, startWorker as forkWorker } from "../../src/cluster.js";
import { connect, slotOf } from "../../src/cluster/connection.js";
import { readAddress } from "../../src/cluster/connection-address.js";
import { freePorts } from "../../src/core/ports.js";
import { modelFixture, rowsOf } from "../models/support.js";
import { isRunning, runCommand, startCommand } from "../support/command.js";
import { available, root, scratchFolder } from "../support/index.js";
import { hasRedis, killNode, startCluster, startWorker, until } from "./support.js";

const folder = scratchFolder();
const PASSWORD = 'hunter2 "@:/,#%';
const everything = (value: unknown) => inspect(value, { depth: 20, showHidden: true });
const failure = (...args: Parameters<typeof connectCluster>) =>
  connectCluster(...args).then(
    () => expect.fail("It connected"),
    (error) => error,
  );

it("reads URLs as people write them", () => {
  const read = (urls: unknown) => readAddress(urls, {});
  expect(read("redis://a:1, b:2,[::1]").seeds).toEqual([
    { host: "a", port: 1 },
    { host: "b", port: 2 },
    { host: "::1", port: 6379 },
  ]);
  expect(read(["redis://me:a,b%2F@a:1/0,redis://b:2"]).access).toEqual({ username: "me", password: "a,b/" });
  expect(read(new URL("rediss://db.example:7000")).access.tls).toMatchObject({ servername: "db.example" });
});

it.each([
  [["redis://:hunter2/x@a:1"], "must have the form"],
  [["http://:hunter2@a:1"], "must have the form"],
  [["redis://a:1?password=hunter2"], "must have the form"],
  [["redis://:hunter2@a:1/3"], "only database 0"],
  [[["redis://:hunter2@a:1", "redis://:other@b:1"]], "differ in their passwords"],
  [["redis://a:1", "redis://:hunter2@b:1"], "as one array"],
  [["redis://a:1", { password: ["hunter2"] }], "password must be text"],
  [["redis://a:1", { tls: { ca: "absent.pem" } }], "no such file"],
  [[[]], "Give the URL"],
])("refuses %j without repeating a password", ([urls, options = {}]: any, message) => {
  expect(() => readAddress(urls, options)).toThrow(message);
  expect(() => readAddress(urls, options)).not.toThrow("hunter2");
});

it("refuses bad options before it starts a cluster or a worker", async () => {
  const absent = path.join(folder, "absent.pem");
  await expect(startCluster({ tls: {} as any })).rejects.toThrow("tls.cert must be text, not undefined");
  await expect(startCluster({ tls: { cert: absent, key: absent, ca: absent } })).rejects.toThrow(
    `${absent}: no such file`,
  );
  await expect(forkWorker("redis://127.0.0.1", { thread: 1 } as any)).rejects.toThrow('did you mean "threads"?');
});

it("gives up on a server that never answers, and on a port that is closed", async () => {
  const server = net.createServer((socket) => socket.on("error", () => {}).resume()).listen(0, "127.0.0.1");
  await once(server, "listening");
  const url = `redis://127.0.0.1:${(server.address() as net.AddressInfo).port}`;
  expect((await failure(url, { timeoutSeconds: 0.5 })).message).toContain("is unreachable: no answer in 0.5 s");
  await once(server.close(), "close");
  expect(await failure(url)).toEqual(
    new ClusterError(
      `Redis at ${url.slice(8)} refused the connection; check the URL, or start a cluster with: explainlab cluster up.`,
    ),
  );
});

describe.runIf(hasRedis())("with redis-server", () => {
  const hasOpenssl = available(
    spawnSync("openssl", ["version"]).status === 0,
    "openssl",
    "sudo apt-get install openssl",
  );

  it.runIf(hasOpenssl)("works over TLS with a password, and never shows it", async () => {
    const [cert, key] = ["cert.pem", "key.pem"].map((name) => path.join(folder, name));
    const request =
      "req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
    execFileSync("openssl", [...request.split(" "), "-out", cert, "-keyout", key], { stdio: "ignore" });
    const local = await startCluster({ password: PASSWORD, tls: { cert, key, ca: cert } });
    onTestFinished(local.close);
    const [[url], tls] = [local.urls, { ca: cert }];
    const withPassword = (password: string) => url.replace("//", `//:${encodeURIComponent(password)}@`);

    for (const [urls, options, message] of [
      [url, { tls }, "asks for a password"],
      [withPassword("hunter2"), { tls }, "refused the user name or password"],
      [withPassword(PASSWORD), {}, "certificate that is not trusted"],
      [withPassword(PASSWORD), { tls: { ...tls, servername: "other" } }, "certificate for another name"],
      [withPassword(PASSWORD).replace("rediss", "redis"), {}, "whether it needs rediss://"],
    ] as const) {
      const error = await failure(urls, options);
      expect([error.name, error.message]).toEqual(["ClusterError", expect.stringContaining(message)]);
      expect(everything(error)).not.toContain("hunter2");
    }
    await expect(forkWorker(withPassword("hunter2"), { tls })).rejects.toThrow("refused the user name or password");

    const worker = await startWorker(local, ["--tls-ca", cert], { EXPLAINLAB_REDIS_PASSWORD: PASSWORD });
    onTestFinished(() => void worker.stop("SIGKILL"));
    const cluster = await connectCluster(withPassword(PASSWORD), {
      tls: { ca: fs.readFileSync(cert, "utf8"), cert, key },
      timeoutSeconds: 100,
    });
    const shap = await cluster.explain(modelFixture("lgb-v4-binary", "model.txt"), await rowsOf("lgb-v4-binary"));
    await cluster.close();
    const outputs = [
      await worker.stop("SIGINT"),
      await runCommand(["worker", "--redis", withPassword("hunter2"), "--tls-ca", cert]),
      await runCommand(["worker", withPassword("hunter2")]),
      await runCommand(["worker", "--redis", withPassword("hunter2")]),
    ];
    expect(outputs.map(({ code }) => code)).toEqual([0, 1, 2, 1]);
    expect(outputs[3].stderr).toContain("give its authority as --tls-ca.");
    expect(everything([cluster, shap, outputs, local])).not.toContain("hunter2");
  });

  it("tells a lone server from a cluster", async () => {
    const [port] = await freePorts(0);
    const server = spawn("redis-server", ["--port", `${port}`, "--bind", "127.0.0.1", "--save", ""], {
      cwd: folder,
      stdio: "ignore",
    });
    onTestFinished(() => void server.kill("SIGKILL"));
    await until(async () => (await failure(`127.0.0.1:${port}`)).message.includes("is not part of a Redis Cluster"));
  });

  it("finds slots as Redis does, and outlasts a primary that hangs", async () => {
    const local = await startCluster({ replicas: 1, failoverSeconds: 2 });
    onTestFinished(local.close);
    const connection = await connect(local.urls, { timeoutSeconds: 100 });
    onTestFinished(() => connection.close());
    for (const key of ["plain", "a{é}b{c}", "{}{x}", "{open", "}{{y}}"]) {
      expect(slotOf(key), key).toBe(await connection.redis.cluster("KEYSLOT", key));
    }
    const tags = connection.spreadTags("stem", 3);
    expect(tags.map((tag) => connection.shardOf(tag))).toEqual(connection.shards());
    await connection.request((redis) => redis.set(tags[0], "kept"));
    await connection.replicate();
    killNode(local, connection.shardOf(tags[0])!, "SIGSTOP");
    expect(await connection.request((redis) => redis.get(tags[0]))).toBe("kept");
  });

  it("lets a script end after close(), and takes its servers and workers with it", async () => {
    const script = `
      import { connectCluster, startCluster, startWorker } from "explainlab/cluster";
      import { readTable } from "explainlab";
      const local = await startCluster({ nodes: 1 });
      const [cluster, worker] = [await connectCluster(local.urls, { timeoutSeconds: 100 }), await startWorker(local.urls)];
      await cluster.explain(process.argv[1], await readTable(process.argv[2]));
      console.log(JSON.stringify([worker.pid, local.nodes[0].pid]));
      if (process.argv[3] === "exit") process.exit();
      for (const one of [cluster, worker, local]) await one.close();`;
    for (const ending of ["close", "exit"]) {
      const files = ["model.txt", "rows.csv"].map((name) => modelFixture("lgb-v4-binary", name));
      const pids = execFileSync(process.execPath, ["--input-type=module", "-e", script, ...files, ending], {
        cwd: root,
        timeout: 110_000,
      });
      await until(() => !JSON.parse(pids.toString()).some(isRunning));
    }
  });

  it("cluster up starts nodes from --port upward, and leaves nothing after Ctrl-C", async () => {
    const temporary = fs.mkdtempSync(path.join(folder, "tmp-"));
    // The system gives single free ports, so a free run of them may take a few tries.
    for (let tries = 0; ; tries++) {
      const [port] = await freePorts(0);
      const up = startCommand(["cluster", "up", "--nodes", "2", "--port", `${port}`], { env: { TMPDIR: temporary } });
      onTestFinished(() => void up.child.kill());
      const fault = await up.printed("Ctrl-C").catch((error) => error);
      if (fault && tries < 20 && /in use|past 65535/.test(fault.message)) continue;
      expect(fault).toBeUndefined();
      const cluster = await connectCluster(`redis://127.0.0.1:${port + 1}`);
      expect(inspect(cluster)).toContain(`127.0.0.1:${port}, 127.0.0.1:${port + 1}`);
      await cluster.close();
      expect(await runCommand(["cluster", "up", "--port", `${port}`])).toMatchObject({
        code: 1,
        stderr: expect.stringContaining(`Port ${port} is in use`),
      });
      up.child.kill("SIGINT");
      const { code, stdout, stderr } = await up.done;
      const pids = [...stdout.matchAll(/process (\d+)/g)].map(([, pid]) => Number(pid));
      expect([code, stderr, pids.map(isRunning), fs.readdirSync(temporary)]).toEqual([0, "", [false, false], []]);
      return;
    }
  });
});

it.each([
  [["cluster", "down"], 2, 'the only one is "up"'],
  [["cluster", "up", "--nodes", "2", "--replicas", "1"], 1, "Replicas need at least 3 nodes"],
  [["cluster", "up", "--port", "0"], 1, "redis-server 7 or later is needed"],
  [["worker"], 2, "missing --redis URL"],
  [["explain", "a", "b", "--out", "c", "--timeout", "5"], 2, "--timeout needs --redis"],
])("explainlab %j says what is wrong", async (args, code, message) => {
  expect(await runCommand(args, { env: { PATH: "" } })).toMatchObject({
    code,
    stderr: expect.stringContaining(message),
  });
});
