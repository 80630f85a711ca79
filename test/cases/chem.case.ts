import { expect, it } from "vitest";
import { bitNames, moleculeGraph, moleculePlot, moleculeTable } from "../../src/chem.js";
import { evaluateGnn, explainGraph, loadGnn, subgraphPlot, trainGnn } from "../../src/gnn.js";
import { readGraph } from "../../src/graph.js";
import { readTable } from "../../src/index.js";
import { labelFaults, range, sceneOf } from "../figures/support.js";
import { expectClose } from "../support/index.js";
import { gnnCase } from "./gnn.js";
import { shared } from "./shared.js";

const esol = await readTable(shared("data", "esol.csv"));

it("gives the descriptors that ESOL's file has", async () => {
  const columns = { amw: "Molecular Weight", tpsa: "Polar Surface Area", NumRings: "Number of Rings" };
  const table = await moleculeTable(esol, { fingerprint: false, descriptors: Object.keys(columns) });
  for (const [ours, theirs] of Object.entries(columns))
    expectClose(table.column(ours), esol.column(theirs), 0.02, ours);
});

it("traces every bit of ESOL's fingerprints to atoms", async () => {
  const options = { radius: 3, chirality: true };
  const table = await moleculeTable(esol, options);
  const used = table.columnNames.filter((name) => table.column(name).some(Boolean));
  expect(Object.keys(await bitNames(esol, options))).toEqual(used);
});

it("draws ESOL's molecules with every label, and none overlapping", async () => {
  for (const smiles of esol.text("smiles").filter((_, row) => row % 4 === 0)) {
    const figure = await moleculePlot(smiles!);
    for (const width of [400, 720]) expect(labelFaults(sceneOf(figure, {}, width)), smiles!).toEqual([]);
    expect(figure.alt).not.toContain("no room");
  }
});

it("learns solubility from ESOL's graphs better than its published formula", async () => {
  const label = "measured log solubility in mols per litre";
  const [train, test] = [false, true].map((isTest) => esol.filter((_, row) => (row % 5 === 0) === isTest));
  const layer = [{ layer: "GraphConv", options: { out_channels: 32 } }, { activation: "relu" }];
  const steps: any = [...layer, ...layer, { pool: "add" }, { layer: "Linear", options: { out_channels: 1 } }];
  const gnn = await trainGnn(steps, await moleculeGraph(train, { label }), {
    epochs: 100,
    learningRate: 0.005,
    validation: 0.1,
    patience: 30,
  });
  const formula = test
    .toObjects()
    .map((row: any) => (row[label] - row["ESOL predicted log solubility in mols per litre"]) ** 2);
  const { rmse } = await evaluateGnn(gnn, await moleculeGraph(test, { label }));
  expect(rmse).toBeLessThan(Math.sqrt(formula.reduce((a, b) => a + b) / formula.length));
});

it("names every atom of MUTAG's graphs in a subgraph plot", async () => {
  const { expected, file } = gnnCase("mutag-gin");
  const gnn = await loadGnn(file("weights.safetensors"), { architecture: expected.architecture });
  const graph = await readGraph(shared("data", "mutag"));
  for (const index of range(20).map((i) => 9 * i)) {
    const figure = subgraphPlot(await explainGraph(gnn, graph, { index, algorithm: "saliency" }));
    for (const width of [400, 1400]) expect(labelFaults(sceneOf(figure, {}, width))).toEqual([]);
    expect(figure.alt).not.toMatch(/no room|Drawn:/);
  }
});
