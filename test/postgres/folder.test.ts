import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { expect, it, onTestFinished } from "vitest";
import { openStore } from "../../src/postgres.js";
import { lockFolder } from "../../src/postgres/connection/folder.js";
import { root, scratchFolder } from "../support/index.js";

const scratch = scratchFolder();
const entry = (name: string) => JSON.stringify(pathToFileURL(path.join(root, "dist/src", name)));

function folderWith(files: Record<string, string>) {
  const folder = fs.mkdtempSync(path.join(scratch, "a $ 'földer"));
  for (const [name, content] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), content);
  return folder;
}

/** Commits twice, and then hangs, as a long query would, part of the way through a second save. */
const WRITER = `
  import fs from "node:fs";
  import { createGraph } from ${entry("graph.js")};
  import { openStore } from ${entry("postgres.js")};
  const ring = (size) => {
    const source = Int32Array.from({ length: size }, (_, i) => i);
    return createGraph({ nodeCount: size, x: Float32Array.from(source), edges: { source, target: source.map((i) => (i + 1) % size) } });
  };
  const store = await openStore(process.argv[1], { graph: "rings" });
  await store.saveGraph(ring(3));
  await store.transaction((own) => own.cypher("MATCH (n) SET n.seen = true"));
  await store.saveGraph(ring(21_000), {
    onProgress({ fraction }) {
      if (fraction < 0.9) return;
      fs.writeSync(1, "writing");
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
    },
  });`;

it(
  "keeps others out of a folder, and reopens after a kill with what was committed and no more",
  { timeout: 600_000 },
  async () => {
    // It starts as a first opening that was killed would leave it.
    const folder = folderWith({ "explainlab.unfinished": "", PG_VERSION: "19" });
    const writer = spawn(process.execPath, ["--input-type=module", "-e", WRITER, folder], {
      stdio: ["ignore", "pipe", "inherit"],
    });
    const ended = once(writer, "exit");
    onTestFinished(() => void writer.kill("SIGKILL"));
    expect(String(await Promise.race([once(writer.stdout, "data"), ended]))).toBe("writing");
    await expect(openStore(folder)).rejects.toThrow(
      `${folder}: another process (id ${writer.pid}) has this folder open`,
    );
    writer.kill("SIGKILL");
    await ended;

    const [store, twin] = await Promise.all([folder, `${folder}/.`].map((name) => openStore(name, { graph: "rings" })));
    expect((await store.loadGraph()).toData()).toEqual({
      nodeCount: 3,
      x: { values: Float32Array.of(0, 1, 2), shape: [3, 1] },
      nodeAttributes: { seen: Uint8Array.of(1, 1, 1) },
      edges: { source: Int32Array.of(0, 1, 2), target: Int32Array.of(1, 2, 0) },
    });
    await store.close();
    await twin.cypher("CREATE (:node)");
    const [, again] = await Promise.all([twin.close(), openStore(pathToFileURL(folder), { graph: "rings" })]);
    expect(await again.cypher("MATCH (n) RETURN count(n) AS n")).toEqual([{ n: 4 }]);
    await again.close();
    expect(fs.readdirSync(folder).filter((name) => name.startsWith("explainlab"))).toEqual([]);
  },
);

it("leaves alone a folder that is not its own", async () => {
  const folder = folderWith({ "notes.txt": "mine" });
  await expect(openStore(folder)).rejects.toThrow("this folder has other files, and no database");
  await expect(openStore(path.join(folder, "notes.txt"))).rejects.toThrow("a file of that name is in the way");
  expect(fs.readdirSync(folder)).toEqual(["notes.txt"]);
  await expect(openStore(folderWith({ PG_VERSION: "15\n" }))).rejects.toThrow("this database is from Postgres 15");
  await expect(openStore(folderWith({ PG_VERSION: "19\n" }))).rejects.toThrow("Postgres could not start here");
});

it("heeds a lock from another machine, but not one that was copied with its folder", async () => {
  const [folder, copy] = [folderWith({}), folderWith({})];
  const unlock = await lockFolder(folder, "folder");
  await expect(lockFolder(folder, "folder")).rejects.toThrow("has this folder open");
  fs.cpSync(folder, copy, { recursive: true });
  (await lockFolder(copy, "copy"))();
  const file = path.join(folder, fs.readdirSync(folder)[0]);
  fs.writeFileSync(file, JSON.stringify({ ...JSON.parse(fs.readFileSync(file, "utf8")), host: "elsewhere" }));
  await expect(lockFolder(folder, "folder")).rejects.toThrow(
    `on elsewhere) has this folder open; if it has ended, delete ${file}`,
  );
  unlock();
});
