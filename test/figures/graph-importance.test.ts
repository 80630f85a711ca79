import { expect, it } from "vitest";
import { explainGraph, graphImportancePlot } from "../../src/gnn.js";
import { expectClose } from "../support/index.js";
import { controlsOf, graphModels, star } from "./graph-support.js";
import { lengths, sceneOf, sum, textsIn } from "./support.js";

const { citations, topics, payments, fraud, features, words } = await graphModels();

it("has a bar for each feature of each type: the sizes of its values, summed over nodes", async () => {
  const why = await explainGraph(fraud, payments, {
    type: "account",
    index: 12,
    algorithm: "integrated-gradients",
    nodeMask: "attributes",
  });
  const expected = Object.entries<string[]>(features)
    .flatMap(([type, names]) =>
      names.map((name, j) => {
        const column = Array.from<number>((why.nodeMask as any)[type]).filter((_, at) => at % names.length === j);
        return { name: `${type}: ${name}`, size: sum(column.map(Math.abs)) };
      }),
    )
    .sort((a, b) => b.size - a.size);
  const figure = graphImportancePlot(why, { features });
  expectClose(
    lengths(sceneOf(figure)).filter(Boolean),
    expected.map(({ size }) => size),
    1e-4,
  );
  expect(
    textsIn(sceneOf(figure))
      .filter(({ anchor }) => anchor === "end")
      .map(({ text }) => text),
  ).toEqual(expected.map(({ name }) => name));
  const devices = expected.filter(({ name }) => name.startsWith("device")).map(({ size }) => size);
  expectClose(lengths(sceneOf(figure, controlsOf(figure).show.change("1"))), devices, 1e-4);
  expect(() => graphImportancePlot(why, { features: { shop: ["one"] } })).toThrow(
    /1 name for the 2 features of "shop"/,
  );
  expect(() => graphImportancePlot(why, { features: ["one"] })).toThrow(/name the node type/);
});

it("charts a mask of common attributes as it is, and asks for a mask of features if there is none", async () => {
  const why = await explainGraph(topics, citations, { index: 120, nodeMask: "common-attributes", epochs: 10 });
  const largest = Array.from<number>(why.nodeMask as any).sort((a, b) => b - a);
  expectClose(lengths(sceneOf(graphImportancePlot(why, { top: 5, features: words }))), largest.slice(0, 5), 1e-4);
  const plain = await star([1]);
  expect(() => graphImportancePlot(plain)).toThrow(/explain with nodeMask: "attributes"/);
});
