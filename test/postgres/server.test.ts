// What only a real server can show. This one is the system's own Postgres, started here, with no extension added.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { inspect } from "node:util";
import pg from "pg";
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { freePorts } from "../../src/core/ports.js";
import { PostgresVectorStore } from "../../src/langchain.js";
import { InputError, openStore } from "../../src/postgres.js";
import { openDatabase } from "../../src/postgres/connection/open.js";
import { runSql } from "../../src/postgres/plain-sql.js";
import { available, scratchFolder } from "../support/index.js";
import { embeddings } from "./support.js";

const folder = scratchFolder();
const PASSWORD = "s3cr@t/#word";
const DEBIAN = "/usr/lib/postgresql";
const versions = fs.existsSync(DEBIAN) ? fs.readdirSync(DEBIAN).map((name) => path.join(DEBIAN, name, "bin")) : [];
const programs = [...versions, ...process.env.PATH!.split(path.delimiter)].find((bin) =>
  fs.existsSync(path.join(bin, "initdb")),
);

async function expectRefusal(opening: Promise<unknown>, message: string) {
  const error: any = await opening.catch((error) => error);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toContain(message);
  expect(inspect(error, { showHidden: true, depth: 9 })).not.toMatch(/s3cr|(#|%23)word/);
}

it.each([
  [`postgres://me:${PASSWORD}@127.0.0.1:1/db`, "cannot be read"],
  ["postgres://me:12/s3cr@127.0.0.1:1/db", "cannot be read"],
  ["postgres://me:s3cr@127.0.0.1:port/db", "cannot be read"],
  ["mysql://me:s3cr@127.0.0.1/db", "name a folder, or a server as postgres://"],
  ["host=127.0.0.1 password=s3cr", "name a folder, or a server as postgres://"],
  ["me:s3cr@127.0.0.1/db", "name a folder, or a server as postgres://"],
])("refuses the location %s, without showing it", (location, message) => expectRefusal(openStore(location), message));

it("checks the graph's name and the options before it starts anything", async () => {
  for (const graph of ["1", "a'b", "pg_x", "public"])
    await expectRefusal(openStore({ graph }), "the graph's name cannot be");
  await expectRefusal(openStore(undefined, { grap: "abc" } as any), 'did you mean "graph"?');
  await expectRefusal(openStore(""), "a folder or a postgres:// URL");
});

describe.runIf(available(programs, "Postgres", "apt-get install postgresql"))("a server", () => {
  let port: number;
  let stop = async () => {};
  const url = (password = PASSWORD, name = "postgres") =>
    `postgres://me:${encodeURIComponent(password)}@127.0.0.1:${port}/${name}`;
  const ask = async (text: string) => {
    const client = new pg.Client(url());
    await client.connect();
    return (await client.query(text).finally(() => client.end())).rows;
  };

  beforeAll(async () => {
    // Postgres will not run as root.
    const user = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : undefined;
    if (user) fs.chownSync(folder, user.uid, user.gid);
    fs.writeFileSync(path.join(folder, "password"), PASSWORD, { mode: 0o644 });
    const how = { ...user, cwd: folder, env: { LC_ALL: "C" }, stdio: "ignore" } as const;
    execFileSync(
      path.join(programs!, "initdb"),
      ["data", "-U", "me", "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8", "-N"],
      how,
    );
    [port] = await freePorts(0);
    const server = spawn(
      path.join(programs!, "postgres"),
      ["-D", "data", "-h", "127.0.0.1", "-p", `${port}`, "-k", "", "-F"],
      how,
    );
    const ended = once(server, "exit");
    stop = async () => void (server.kill("SIGINT"), await ended);
    await vi.waitFor(() => ask("select 1"), { timeout: 120_000, interval: 100 });
  });
  afterAll(() => stop());

  it("says what is wrong with a connection, and never the password", async () => {
    await expectRefusal(openStore(url("s3cr-wrong")), `me@127.0.0.1:${port}/postgres: the password was refused`);
    await expectRefusal(openStore(url(PASSWORD, "absent")), "there is no such database");
    if (!process.env.PGPASSWORD) await expectRefusal(openStore(url("")), "the server needs a password");
  });

  it("says which extension it lacks, or may not create", async () => {
    await ask(`create role guest login password '${PASSWORD}'`);
    const guest = url().replace("//me", "//guest");
    await expectRefusal(openStore(guest), 'lacks the extension "age" (Apache AGE)');
    await expectRefusal(
      PostgresVectorStore.initialize(embeddings, { location: guest }),
      'lacks the extension "vector" (pgvector)',
    );
    await expect
      .poll(() => ask("select 1 from pg_stat_activity where usename = 'guest'"), { timeout: 60_000 })
      .toEqual([]);
  });

  const sleepers = "from pg_stat_activity where wait_event = 'PgSleep'";
  async function asleep(signal?: AbortSignal) {
    const database = await openDatabase("test", url());
    const sleeping = runSql(database, "select pg_sleep(600)", [], { signal }).catch((error) => error);
    await expect.poll(() => ask(`select 1 ${sleepers}`), { timeout: 60_000 }).toHaveLength(1);
    return { database, sleeping };
  }

  it("stops a running statement on a signal", async () => {
    const controller = new AbortController();
    const { database, sleeping } = await asleep(controller.signal);
    controller.abort(new Error("enough"));
    expect((await sleeping).message).toBe("enough");
    expect((await runSql(database, "select 1", [], {})).rows).toEqual([[1]]);
    await database.close();
  });

  it("connects again after losing its connection, but not inside a transaction", async () => {
    const { database, sleeping } = await asleep();
    await ask(`select pg_terminate_backend(pid) ${sleepers}`);
    await expectRefusal(sleeping, "the connection was lost");
    await runSql(database, "create table kept (n int)", [], {});
    const broken = database.transaction(async (own) => {
      await runSql(own, "insert into kept values (1)", [], {});
      await runSql(own, "select pg_terminate_backend(pg_backend_pid())", [], {}).catch(() => {});
      await runSql(own, "insert into kept values (2)", [], {}).catch(() => {});
    });
    await expectRefusal(broken, "the connection was lost");
    expect((await runSql(database, "select * from kept", [], {})).rows).toEqual([]);
    await stop();
    await runSql(database, "select 1", [], {}).catch(() => {});
    await expectRefusal(runSql(database, "select 1", [], {}), "nothing answers there");
    await database.close();
  });
});
