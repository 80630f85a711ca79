import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { barabasiAlbertGraph, createGraph, splitLinks, splitNodes } from "../../src/graph.js";
import { anyGraph, graphOf, list, range, sorted } from "../sampling/support.js";
import { pairsOf } from "./support.js";

const base = barabasiAlbertGraph({ nodeCount: 102 });
const NAMES = ["train", "validation", "test"] as const;

describe("splitNodes", () => {
  const graph = createGraph({ ...base.toData(), y: range(102).map((id) => id % 3), nodeTime: range(102).reverse() });
  const partsOf = (options: object) => NAMES.map((name) => list(splitNodes(graph, options).nodes.split(name)));

  it("gives each node to one split, by share or count", () => {
    const parts = partsOf({ test: 12, seed: 4 });
    expect([parts.map((ids) => ids.length), sorted(parts.flat())]).toEqual([[80, 10, 12], range(102)]);
    expect(partsOf({ test: 12, seed: 5 })).not.toEqual(parts);
    expect(() => partsOf({ test: 0.95 })).toThrow("ask for 107 nodes");
  });

  it("takes the blank label, -1, for no class", () => {
    const partly = createGraph({ ...base.toData(), y: range(102).map((id) => (id < 4 ? id % 2 : -1)) });
    expect(list(splitNodes(partly, { trainPerClass: 2 }).nodes.split("train"))).toEqual([0, 1, 2, 3]);
  });

  it("trains on a number of each class, or on the oldest", () => {
    const parts = partsOf({ trainPerClass: 2 });
    expect([sorted(parts[0].map((id) => id % 3)), new Set(parts.flat()).size]).toEqual([[0, 0, 1, 1, 2, 2], 36]);
    expect(partsOf({ byTime: true, test: 2, validation: 1 }).slice(1)).toEqual([[2], [0, 1]]);
  });
});

describe("splitLinks", () => {
  it("lists an undirected link once, and lets each stage see those before it", () => {
    const split = splitLinks(base, { supervision: 0.5, negatives: 2 });
    expect(NAMES.map((name) => [split[name].links.source.length, split[name].graph.edgeCount])).toEqual([
      [70, 140],
      [20, 280],
      [40, 320],
    ]);
    const negatives = NAMES.flatMap((name) =>
      list(split[name].negatives.source).map((from, i) => sorted([from, split[name].negatives.target[i]])),
    );
    const all = new Set([
      ...pairsOf(base.edges),
      ...negatives.filter(([a, b]) => a !== b).map((pair) => pair.join(">")),
    ]);
    expect(all.size).toBe(base.edgeCount + 260);
  });

  it("never lets a held-out pair carry a message, as a repeat or a reverse", () => {
    const property = fc.property(anyGraph, fc.nat(), fc.boolean(), fc.boolean(), (graph, seed, byTime, isFirst) => {
      const set = graph.edgeSets.at(isFirst ? 0 : -1);
      const split = splitLinks(graph, {
        edgeType: set.type,
        validation: 0.2,
        test: 0.3,
        supervision: 0.3,
        seed,
        byTime,
      });
      const keysOf = (ends: any, pairs: any) =>
        list(pairs.source).map((from, i) => `${[ends.sourceType + from, ends.targetType + pairs.target[i]].sort()}`);
      const links = NAMES.map((name) => keysOf(set, split[name].links));
      NAMES.forEach((name, stage) => {
        const seen = new Set(split[name].graph.edgeSets.flatMap((edges) => keysOf(edges, edges)));
        expect(
          links
            .slice(stage)
            .flat()
            .filter((key) => seen.has(key)),
        ).toEqual([]);
        expect(
          links
            .slice(0, stage)
            .flat()
            .filter((key) => !seen.has(key)),
        ).toEqual([]);
        expect(split[name].links).toEqual(graph.edgeEnds(set.type, split[name].edgeIds));
      });
      expect(new Set([...links.flat(), ...keysOf(set, split.train.graph.edgeSet(set.type))])).toEqual(
        new Set(keysOf(set, set)),
      );
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it("holds out the newest links, and refuses negatives that do not exist", () => {
    const graph = graphOf("0>1 1>2 2>0 0>1", { edgeTime: [1, 3, 2, 9] });
    const split = splitLinks(graph, { byTime: true, validation: 1, test: 1 });
    expect(NAMES.map((name) => list(split[name].edgeIds))).toEqual([[0, 3], [2], [1]]);
    expect(() => splitLinks(graph, { negatives: 1 })).toThrow("only 0 pairs are no edge");
  });
});
