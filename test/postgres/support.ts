import { randomUUID } from "node:crypto";
import { afterAll, beforeAll, expect } from "vitest";
import { createRandom } from "../../src/core/random.js";
import { createGraph, type Graph } from "../../src/graph.js";
import type { Store } from "../../src/postgres.js";

/** Gives a store for a new graph. All are in one database, as starting one takes seconds. */
export type Fresh = () => Promise<Store>;

export const uniqueName = () => `test_${randomUUID().slice(0, 8)}`;

export function storesIn(open: () => Promise<Store>): Fresh {
  const stores: Store[] = [];
  beforeAll(async () => void stores.push(await open()));
  afterAll(async () => {
    for (const store of stores) await store.close();
  });
  return async () => stores[stores.push(await stores[0].withGraph(uniqueName())) - 1];
}

export const AWKWARD = [
  `it's "quoted"`,
  "$$ $q$ $qq$ $1 $name",
  "back\\slash \\n \\u0041 \\",
  "論文 עברית Ελληνικά 🙂",
  "`tick` }]) // /* ; --",
  "line\nbreak\ttab\r\u0001",
  "\ufeff {a,b} NULL",
  '1234567890123456789::vertex, "NaN"',
  "__proto__",
];

export const range = (size: number) => Array.from({ length: size }, (_, i) => i);

export function expectSameGraph(actual: Graph, expected: Graph) {
  expect(JSON.stringify(actual.schema)).toBe(JSON.stringify(expected.schema));
  expect(actual.toData()).toStrictEqual(expected.toData());
}

/** Users and items, with a hub, repeated edges, tied times, weights of 0 and a relation that two edge types share. */
export function shop() {
  const random = createRandom(3);
  const below = (size: number) => Math.floor(random() ** 2 * size);
  const edges = (size: number, sources: number, targets: number) => ({
    source: range(size).map(() => below(sources)),
    target: range(size).map(() => below(targets)),
    edgeWeight: Float32Array.from(range(size), () => below(5) / 3),
    edgeTime: range(size).map(() => 1.7e12 + below(20) + 0.25),
    edgeFeatures: range(size).map(() => [random(), random()]),
  });
  const nodes = (size: number) => ({
    x: range(size).map(() => [random(), 0, random()]),
    names: range(size).map((i) => `n${i}`),
    nodeTime: range(size).map(() => 1.7e12 + below(20)),
    splits: { train: range(size).filter((i) => i % 3) },
  });
  return createGraph({
    nodes: { user: { ...nodes(30), y: range(30).map((i) => i % 4) }, item: nodes(20), tag: { nodeCount: 0 } },
    edges: {
      user__buys__item: { ...edges(150, 30, 20), edgeSplits: { held: [1, 5, 9, 40, 77] } },
      item__rev_buys__user: edges(120, 20, 30),
      user__likes__user: edges(60, 30, 30),
      user__likes__item: edges(25, 30, 20),
      item__has__tag: { source: [], target: [] },
    },
  });
}

/** One type of it. */
export function friends() {
  const { nodes, edges } = shop().toData();
  const { source, target, ...rest } = edges.user__likes__user;
  return createGraph({ ...nodes.user, edges: { source, target }, ...rest, edgeSplits: { held: [0, 3, 8] } });
}

/** "a b c" for each text, so that near texts have near vectors. */
export const embeddings = {
  embedQuery: async (text: string) => [..."abc"].map((letter) => text.split(letter).length - 0.99),
  embedDocuments: (texts: string[]) => Promise.all(texts.map(embeddings.embedQuery)),
};

export function gate() {
  let open!: () => void;
  return { passed: new Promise<void>((resolve) => (open = resolve)), open };
}
