import fs from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  anchorLoader,
  createGraph,
  hgtLoader,
  kHopSubgraph,
  linkLoader,
  neighborLoader,
  sampleNeighbors,
} from "../../src/graph.js";
import { fixture } from "../support/index.js";
import { anyDraw, anyGraph, anyTime, collect, list, of, plain, quiet, range, remote, sorted } from "./support.js";

const check = (property: any, numRuns: number) => fc.assert(property, { seed: 1, numRuns });

describe("against PyTorch Geometric's k_hop_subgraph", () => {
  const { graphs } = JSON.parse(fs.readFileSync(fixture("graph/khop.json"), "utf8"));
  it.each(["directional", "induced"] as const)("gives the same %s subgraphs", async (subgraph) => {
    for (const { cases, ...data } of graphs) {
      const graph = createGraph(data);
      for (const { seeds, hops, direction, ...expected } of cases) {
        const [batch] = await collect(
          neighborLoader(graph, { seeds, fanout: Array(hops).fill(-1), direction, subgraph, ...quiet }),
        );
        for (const found of [batch, kHopSubgraph(graph, seeds, { hops, direction, subgraph })]) {
          expect(sorted(found.nodeIds)).toEqual(expected.nodes);
          expect(sorted(found.edgeIds)).toEqual(expected[subgraph]);
        }
      }
    }
  });
});

/** The edges that a node may draw, by a scan of all edges. */
function eligible(graph: any, set: any, node: number, options: any, time: number) {
  const [near, far] = options.direction === "in" ? ["target", "source"] : ["source", "target"];
  const timeOf = (edge: number) =>
    options.timeLevel === "edge" ? set.edgeTime[edge] : graph.nodeSet(set[`${far}Type`]).nodeTime[set[far][edge]];
  return range(set.edgeCount)
    .filter((edge) => set[near][edge] === node && !(options.weighted && set.edgeWeight[edge] === 0))
    .filter(
      (edge) => !options.temporal || (timeOf(edge) <= time && timeOf(edge) >= time - (options.window ?? Infinity)),
    )
    .sort((a, b) => (options.temporal ? timeOf(a) - timeOf(b) : 0));
}

const levelsOf = (perHop: number[]) => perHop.flatMap((size, level) => Array(size).fill(level));

function expectNodes(graph: any, batch: any, seeds: any) {
  for (const set of graph.nodeSets) {
    const [ids, rows, owners] = [batch.nodeIds, batch.seedRows, batch.seedOf].map(
      (field) => field && list(of(graph, field, set.type)),
    );
    const levels = levelsOf(of(graph, batch.nodesPerHop, set.type));
    expect(levels.length).toBe(ids.length);
    expect(rows.map((row) => ids[row])).toEqual(of(graph, seeds, set.type));
    expect([...new Set(rows)]).toEqual(range(levels.filter((level) => level === 0).length));
    expect(new Set(ids.map((id, row) => `${id} ${owners?.[row]}`)).size).toBe(ids.length);
    expect(list(batch.graph.nodeSet(set.type).x.values)).toEqual(ids.flatMap((id) => [id, -id - 1]));
    expect(batch.graph.nodeSet(set.type).names).toEqual(ids.map((id) => `n${id}`));
  }
}

/** Each edge of a type, with the ids, trees and levels of its ends. */
function edgesIn(graph: any, batch: any, set: any) {
  const endAt = (end: string, i: number) => {
    const [type, row] = [set[`${end}Type`], of(graph, batch[end], set.type)[i]];
    const level = levelsOf(of(graph, batch.nodesPerHop, type))[row];
    return {
      row,
      id: of(graph, batch.nodeIds, type)[row],
      tree: batch.seedOf && of(graph, batch.seedOf, type)[row],
      level,
    };
  };
  const hops = levelsOf(of(graph, batch.edgesPerHop, set.type));
  const ids = list(of(graph, batch.edgeIds, set.type));
  expect(hops.length).toBe(ids.length);
  expect(list(batch.graph.edgeSet(set.type).edgeFeatures.values)).toEqual(ids);
  return ids.map((id, i): any => ({ id, hop: hops[i], source: endAt("source", i), target: endAt("target", i) }));
}

function expectDraws(graph: any, batch: any, options: any, times: number[]) {
  const [near, far] = options.direction === "in" ? ["target", "source"] : ["source", "target"];
  const reached = new Set<string>();
  for (const set of graph.edgeSets) {
    const edges = edgesIn(graph, batch, set);
    for (const edge of edges) {
      expect([edge.source.id, edge.target.id, edge.source.tree]).toEqual([
        set.source[edge.id],
        set.target[edge.id],
        edge.target.tree,
      ]);
      expect(edge[near].level).toBe(edge.hop);
      if (edge[far].level === edge.hop + 1) reached.add(`${set[`${far}Type`]} ${edge[far].row}`);
      else expect(edge[far].level).toBeLessThanOrEqual(edge.hop);
    }
    const type = set[`${near}Type`];
    levelsOf(of(graph, batch.nodesPerHop, type)).forEach((level, row) => {
      const fanout = options.fanout[level] ?? 0;
      const time = times[batch.seedOf && of(graph, batch.seedOf, type)[row]];
      const allowed = eligible(graph, set, of(graph, batch.nodeIds, type)[row], options, time);
      const drawn = edges.filter((edge) => edge[near].row === row).map((edge) => edge.id);
      const repeats = options.replace && fanout >= 0 && allowed.length > 0;
      expect(drawn.length).toBe(repeats ? fanout : fanout < 0 ? allowed.length : Math.min(fanout, allowed.length));
      expect(drawn.filter((edge) => !allowed.includes(edge))).toEqual([]);
      if (!repeats) expect(new Set(drawn).size).toBe(drawn.length);
      if (options.temporal === "last") expect(drawn).toEqual(allowed.slice(allowed.length - drawn.length));
    });
  }
  const hopNodes = graph.nodeSets.flatMap((set: any) =>
    levelsOf(of(graph, batch.nodesPerHop, set.type)).filter(Boolean),
  );
  expect(reached.size).toBe(hopNodes.length);
}

const anyCase = fc
  .tuple(anyGraph, anyDraw, fc.array(fc.tuple(fc.nat(), anyTime), { minLength: 2, maxLength: 5 }))
  .map(([graph, draw, picks]) => {
    const parts = graph.heterogeneous ? [picks.slice(0, -1), picks.slice(-1)] : [picks];
    const byType = (valueOf: any) => {
      const entries = graph.nodeSets.map((set: any, at: number) => [
        set.type,
        parts[at].map((pick) => valueOf(pick, set)),
      ]);
      return graph.heterogeneous ? Object.fromEntries(entries) : entries[0][1];
    };
    const seeds = byType(([id]: number[], set: any) => id % set.nodeCount);
    const seedTimes = draw.temporal && byType(([, time]: number[]) => time);
    return { graph, options: { ...draw, seeds, seedTimes }, times: picks.map(([, time]) => time) };
  });

describe("for any graph and options", () => {
  it("draws the right number of eligible edges for each node, and numbers nodes hop by hop", () =>
    check(
      fc.asyncProperty(anyCase, async ({ graph, options, times }) => {
        const batch = await sampleNeighbors(graph, { ...options, subgraph: "directional" });
        expectNodes(graph, batch, options.seeds);
        expectDraws(graph, batch, options, times);
      }),
      400,
    ));

  it("completes an induced or bidirectional batch from the directional one", () =>
    check(
      fc.asyncProperty(
        anyCase.filter(({ options }) => options.subgraph !== "directional"),
        async ({ graph, options, times }) => {
          const [batch, drawn] = [
            await sampleNeighbors(graph, options),
            await sampleNeighbors(graph, { ...options, subgraph: "directional" }),
          ];
          expect(batch.nodeIds).toEqual(drawn.nodeIds);
          for (const set of graph.edgeSets) {
            const edges = edgesIn(graph, batch, set);
            if (options.subgraph === "induced") {
              const has = (end: string, edge: number) =>
                of(graph, batch.nodeIds, set[`${end}Type`]).includes(set[end][edge]);
              expect(sorted(edges.map(({ id }) => id))).toEqual(
                range(set.edgeCount).filter((edge) => has("source", edge) && has("target", edge)),
              );
              for (const { id, source, target } of edges)
                expect([source.id, target.id]).toEqual([set.source[id], set.target[id]]);
              continue;
            }
            const twin = graph.edgeSets.find(
              (other: any) => other.sourceType === set.targetType && other.targetType === set.sourceType,
            );
            const isStored = ({ source, target }: any) =>
              range(set.edgeCount).some((edge) => {
                const age = times[source.tree] - set.edgeTime[edge];
                const isTimely = options.timeLevel !== "edge" || (age >= 0 && age <= (options.window ?? Infinity));
                return set.source[edge] === target.id && set.target[edge] === source.id && isTimely;
              });
            const turned = edgesIn(graph, drawn, twin).filter((edge) => twin === set || isStored(edge));
            const expected = [
              ...edgesIn(graph, drawn, set).map(({ source, target }) => `${source.row}>${target.row}`),
              ...turned.map(({ source, target }) => `${target.row}>${source.row}`),
            ];
            expect(new Set(edges.map(({ source, target }) => `${source.row}>${target.row}`))).toEqual(
              new Set(expected),
            );
            for (const { id, source, target } of edges) {
              const order = twin === set ? sorted : list;
              expect(order([source.id, target.id])).toEqual(order([set.source[id], set.target[id]]));
            }
          }
        },
      ),
      250,
    ));

  const loadersOf = (graph: any, draw: any): ((source: any, more?: object) => any)[] => {
    const edgeType = graph.edgeSets.at(-1).type;
    const common = { ...draw, batchSize: 4, shuffle: true };
    const labels = { positive: graph.edgeEnds(edgeType, Int32Array.from(range(graph.edgeSets.at(-1).edgeCount >> 2))) };
    const { direction, seed, fanout } = draw;
    return [
      (source, more) => neighborLoader(source, { ...common, ...more }),
      (source, more) =>
        linkLoader(source, {
          ...common,
          batchSize: 12,
          edgeType,
          negatives: seed % 2 ? "binary" : "triplet",
          excludeSeeds: true,
          ...more,
        }),
      (source, more) =>
        anchorLoader(source, {
          ...common,
          labels: graph.heterogeneous ? { [edgeType]: labels } : labels,
          expandLabels: seed % 2 > 0,
          ...more,
        }),
      (source, more) =>
        hgtLoader(source, { budget: fanout, candidates: 2, batchSize: 4, direction, seed, ...quiet, ...more }),
    ];
  };
  const epochOf = async (loader: any) => (await collect(loader)).map(plain);

  it("gives the same batches from a remote source", () =>
    check(
      fc.asyncProperty(anyGraph, anyDraw, async (graph, draw) => {
        for (const load of loadersOf(graph, draw))
          expect(await epochOf(load(remote(graph)))).toEqual(await epochOf(load(graph)));
      }),
      80,
    ));

  it("gives the same batches on two threads", () =>
    check(
      fc.asyncProperty(anyGraph, anyDraw, async (graph, draw) => {
        for (const load of loadersOf(graph, draw))
          expect(await epochOf(load(graph, { threads: 2 }))).toEqual(await epochOf(load(graph)));
      }),
      30,
    ));

  it("keeps excluded links out, and draws as if they were not there", () =>
    check(
      fc.asyncProperty(anyGraph, anyDraw, async (graph, draw) => {
        const set = graph.edgeSets.at(-1);
        const seeds = range(Math.min(3, set.edgeCount));
        const isHeld = (other: any, edge: number) =>
          seeds.some((link) =>
            [
              ["source", "target"],
              ["target", "source"],
            ].some(([from, to]) => {
              const isTyped = other[`${from}Type`] === set.sourceType && other[`${to}Type`] === set.targetType;
              return isTyped && other[from][edge] === set.source[link] && other[to][edge] === set.target[link];
            }),
          );
        const options = { ...draw, seeds, edgeType: set.type, excludeSeeds: true };
        for (const batch of await collect<any>(linkLoader(graph, options))) {
          for (const other of graph.edgeSets)
            expect(list(of(graph, batch.edgeIds, other.type)).filter((edge) => isHeld(other, edge))).toEqual([]);
        }
        for (const batch of await collect<any>(linkLoader(graph, { ...options, subgraph: "directional" }))) {
          const edgeSets = graph.edgeSets.map((other: any) => {
            const hidden = (end: string) =>
              other[end].map((id: number, edge: number) => (isHeld(other, edge) ? -1 : id));
            return Object.create(other, { source: { value: hidden("source") }, target: { value: hidden("target") } });
          });
          expectDraws(
            { ...graph, edgeSets, nodeSet: (type: string) => graph.nodeSet(type) },
            batch,
            draw,
            seeds.map(() => draw.seedTimes),
          );
        }
      }),
      150,
    ));
});
