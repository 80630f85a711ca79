import fs from "node:fs";
import { expect, it } from "vitest";
import { createGraph, toUndirected } from "../../../src/graph.js";
import * as postgres from "../../../src/postgres.js";
import { expectClose, fixture } from "../../support/index.js";
import type { Fresh } from "../support.js";
import { people } from "./graphs.js";

export const networkx = JSON.parse(fs.readFileSync(fixture("postgres/measures.json"), "utf8"));

export function analysis(fresh: Fresh) {
  it.each(["directed", "undirected"])("equals NetworkX on a %s graph", async (kind) => {
    const [store, { names, edges }, expected] = [await fresh(), networkx, networkx[kind]];
    const [source, target] = [0, 1].map((end) => edges.map((edge: any) => names.indexOf(edge[end])));
    await store.saveGraph(
      createGraph({ names, edges: { source, target }, edgeWeight: edges.map((edge: any) => edge[2]) }),
    );
    const graph = await store.toGraphology({ key: "name", undirected: kind === "undirected" });
    const found = {
      pageRank: await postgres.pageRank(graph),
      unweightedPageRank: await postgres.pageRank(graph, { weight: false, damping: 0.6 }),
      degree: await postgres.degreeCentrality(graph),
      inDegree: await postgres.degreeCentrality(graph, { direction: "in" }),
      betweenness: await postgres.betweennessCentrality(graph),
      weightedBetweenness: await postgres.betweennessCentrality(graph, { weight: "weight" }),
      closeness: await postgres.closenessCentrality(graph),
      weightedCloseness: await postgres.closenessCentrality(graph, { weight: "weight" }),
    };
    for (const [name, scores] of Object.entries(found)) {
      expectClose(
        names.map((key: string) => scores.get(key)),
        expected[name],
        1e-11,
        name,
      );
      expect([...scores.values()]).toEqual([...scores.values()].sort((a, b) => b - a));
    }
    const paths = await Promise.all(names.map((name: string) => postgres.shortestPath(graph, "n4", name)));
    expect(paths.map((path) => path?.length ?? null)).toEqual(expected.distances);
    paths.forEach((path, at) => path && expect([path.nodes[0], path.nodes.at(-1)]).toEqual(["n4", names[at]]));
  });

  it("exports what is asked for", async () => {
    const store = await people(fresh);
    const whole = await store.toGraphology();
    const [{ firm }] = await store.cypher("MATCH (firm:Firm) RETURN firm");
    expect([whole.type, whole.order, whole.size]).toEqual(["directed", 4, 4]);
    expect(whole.getNodeAttributes(firm.id)).toEqual({ ...firm.properties, nodeType: "Firm" });
    const bare = await store.toGraphology({ relations: ["OWNS"], attributes: false });
    expect(bare.mapEdges((_, own, _from, _to, from, to) => [from, own, to])).toEqual([
      [{ nodeType: "Person" }, { edgeType: "Person__OWNS__Firm" }, { nodeType: "Firm" }],
    ]);
    const part = await store.toGraphology({ labels: ["Person"], key: "age", attributes: ["weight"] });
    expect(part.mapEdges((_, { weight }, from, to) => [from, to, weight])).toEqual([
      ["27", "31", 2],
      ["31", "45", undefined],
    ]);
    await expect(store.toGraphology({ key: "name" })).rejects.toThrow('has no text or number as "name"');
    await expect(store.toGraphology({ key: "split", labels: ["Person"] })).rejects.toThrow('two nodes have "train"');
    await store.cypher("MATCH (n:Firm) SET n.name = '__proto__'");
    await expect(store.toGraphology({ key: "name", labels: ["Firm"] })).rejects.toThrow('cannot take "__proto__"');
    await store.saveGraph(toUndirected(createGraph({ edges: { source: [0, 1, 1], target: [1, 2, 1] } })));
    expect([(await store.toGraphology()).size, (await store.toGraphology({ undirected: true })).size]).toEqual([5, 3]);
  });
}
