// The suite through pg. EXPLAINLAB_TEST_POSTGRES names a server to use in place of PGlite's socket: give it a database
// that can be thrown away.
import { PGlite } from "@electric-sql/pglite";
import { age } from "@electric-sql/pglite-age";
import { vector } from "@electric-sql/pglite-pgvector";
import { PGLiteSocketServer } from "@electric-sql/pglite-socket";
import { inspect } from "node:util";
import { afterAll, beforeAll, expect, it } from "vitest";
import { PostgresVectorStore } from "../../src/langchain.js";
import { openStore, TripletStore } from "../../src/postgres.js";
import { suite } from "./suite/index.js";
import { embeddings, expectSameGraph, friends, range, storesIn, uniqueName } from "./support.js";

let url = process.env.EXPLAINLAB_TEST_POSTGRES!;
let stop = async () => {};

beforeAll(async () => {
  if (url) return;
  const db = await PGlite.create({ extensions: { age, vector } });
  const server = new PGLiteSocketServer({ db, host: "127.0.0.1", port: 0, maxConnections: 10 });
  await server.start();
  url = `postgres://postgres:hush-hush@${server.getServerConn()}/postgres`;
  stop = () => server.stop().then(() => db.close());
});
afterAll(() => stop());

suite(storesIn(() => openStore(url)));

it("shows one connection what another has written", async () => {
  const graph = uniqueName();
  const [one, other] = [await openStore(url, { graph }), await openStore(new URL(url), { graph })];
  expect([(await other.schema()).nodes, (await other.source()).schema.nodes[0].count]).toEqual([[], 0]);
  await one.saveGraph(friends());
  expectSameGraph(await other.loadGraph(), friends());
  expect((await other.schema()).nodes).toEqual([]);
  expect((await other.schema({ refresh: true })).nodes).toMatchObject([{ label: "node", count: 30 }]);
  for (const store of [one, other]) await store.close();
});

it("merges by id when two connections write at once", async () => {
  const graph = uniqueName();
  const stores = [await openStore(url, { graph }), await openStore(url, { graph })];
  const facts = range(20).map((i) => [`a${i}`, "knows", "hub"] as const);
  await Promise.all(stores.map((store) => new TripletStore(store).upsertTriplets(facts)));
  expect(await stores[0].loadGraph()).toMatchObject({ nodeCount: 21, edgeCount: 20 });
  for (const store of stores) await store.close();
});

it("shows no password", async () => {
  const store = await openStore(url);
  const vectors = await PostgresVectorStore.fromTexts(["a"], {}, embeddings, { location: url, table: uniqueName() });
  const shown = [store, vectors, store.features].map((value) => inspect(value, { depth: 9 }) + JSON.stringify(value));
  expect(shown[0]).toContain("127.0.0.1");
  expect(shown.join()).not.toContain(new URL(url).password);
  for (const one of [store, vectors]) await one.close();
  await expect(vectors.similaritySearch("a")).rejects.toThrow("it is closed");
});
