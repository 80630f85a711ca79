// The figures of graphs and molecules in docs/gallery.md. scripts/make-graph-tutorials.py made their data and models.
import { fileURLToPath } from "node:url";

const data = (name) => fileURLToPath(new URL(`../../notebooks/data/${name}`, import.meta.url));
const weights = (name) => fileURLToPath(new URL(`data/${name}.safetensors`, import.meta.url));

const twoLayers = (layer, hidden, outputs) => [
  { layer, name: "conv1", options: { in_channels: -1, out_channels: hidden } },
  { activation: "relu" },
  { layer, name: "conv2", options: { in_channels: -1, out_channels: outputs } },
];

/** The graphs and their models. `library` holds the exports of explainlab, and of its /graph, /gnn and /chem. */
export async function graphModelsOf({ loadGnn, moleculeGraph, readGraph, readTable, toUndirected }) {
  const papers = await readTable(data("papers.csv"));
  const words = papers.columnNames.slice(3);
  const features = {
    account: ["age", "spending", "verified"],
    device: ["emulated", "mobile"],
    shop: ["chargebacks", "size"],
  };
  const types = Object.keys(features);
  const tables = {
    nodes: Object.fromEntries(types.map((type) => [type, data(`payments/${type}s.csv`)])),
    edges: { account__uses__device: data("payments/uses.csv"), account__pays__shop: data("payments/pays.csv") },
  };
  const byType = Object.fromEntries(types.map((type) => [type, { features: features[type] }]));
  const smiles = (await readTable(data("molecules.csv"))).text("smiles").slice(400, 420);
  const readout = [{ pool: "add" }, { layer: "Linear", name: "lin", options: { in_channels: 16, out_channels: 1 } }];
  return {
    words,
    features,
    smiles,
    citations: toUndirected(
      await readGraph({ nodes: papers, edges: data("citations.csv") }, { features: words, label: "topic" }),
    ),
    payments: toUndirected(await readGraph(tables, { byType })),
    molecules: await moleculeGraph(smiles, { encoding: "pyg" }),
    topics: await loadGnn(weights("topics"), { architecture: twoLayers("GCNConv", 16, 4) }),
    fraud: await loadGnn(data("payments/fraud.safetensors"), {
      architecture: { hetero: { aggr: "sum", steps: twoLayers("SAGEConv", 8, 2) } },
    }),
    logP: await loadGnn(weights("logp"), {
      architecture: [...twoLayers("GraphConv", 16, 16), { activation: "relu" }, ...readout],
    }),
  };
}

/** The results that a case's code may name. */
export async function graphScopeOf(library) {
  const { explain, explainGraph, loadModel, moleculeTable, trainGnn } = library;
  const { words, features, smiles, citations, payments, molecules, topics, fraud, logP } = await graphModelsOf(library);
  const algorithm = "integrated-gradients";
  const bits = await moleculeTable(smiles);
  const network = await loadModel(data("fingerprints.onnx"));
  return {
    ...library,
    words,
    features,
    smiles,
    citations,
    payments,
    trained: await trainGnn(twoLayers("GCNConv", 16, 4), citations, { epochs: 80, patience: 20 }),
    paper: await explainGraph(topics, citations, { index: 120, nodeMask: "attributes" }),
    hub: await explainGraph(topics, citations, { index: 24, algorithm }),
    link: await explainGraph(topics, citations, { pairs: [[300, 301]], algorithm: "saliency" }),
    account: await explainGraph(fraud, payments, { type: "account", index: 12, algorithm, nodeMask: "attributes" }),
    molecule: await explainGraph(logP, molecules, { index: 3, algorithm, nodeMask: "object" }),
    fingerprints: await explain(network, bits.slice(3, 4), { background: bits.slice(10), budget: 256, threads: 1 }),
  };
}

const SECTIONS = {
  Graphs: [
    ["subgraph", "GNNExplainer's masks for a paper's topic: edges by width, and nodes by size.", `subgraphPlot(paper)`],
    [
      "subgraph-trimmed",
      "Signed contributions in a large neighbourhood, with all but eight edges masked.",
      `subgraphPlot(hub, { topK: 8, maxNodes: 24, theme: "dark" })`,
    ],
    ["subgraph-types", "A heterogeneous graph, with a shape for each node type.", `subgraphPlot(account)`],
    ["subgraph-link", "A predicted link.", `subgraphPlot(link, { threshold: 1 })`],
    ["subgraph-whole", "A prediction for a whole graph.", `subgraphPlot(molecule)`],
    ["graph-importance", "A node mask by feature.", `graphImportancePlot(paper, { features: words, top: 6 })`],
    ["graph-importance-types", "The same by node type.", `graphImportancePlot(account, { features })`],
  ],
  "Sampling and training": [
    [
      "batch",
      "A batch, hop by hop.",
      `batchPlot(await sampleNeighbors(citations, { seeds: [24, 111], fanout: [3, 3] }))`,
    ],
    [
      "batch-types",
      "A part of a large batch, with a colour for each node type.",
      `batchPlot(await sampleNeighbors(payments, { seeds: { account: [12, 40] }, fanout: [3, 6] }), { maxNodes: 12 })`,
    ],
    ["training", "The loss at each epoch. The dashed line marks the weights that were kept.", `lossPlot(trained)`],
  ],
  Molecules: [
    ["molecule", "A graph network's prediction of logP, by atom and bond.", `moleculePlot(molecule)`],
    [
      "molecule-shap",
      "SHAP values of a network over fingerprints, on the atoms that set the bits.",
      `moleculePlot(fingerprints, { smiles: smiles[3] })`,
    ],
    ["molecule-bit", "What sets one bit.", `moleculePlot("CC(=O)Oc1ccccc1C(=O)O", { bit: 1750 })`],
    [
      "molecule-own",
      "Values of your own.",
      `moleculePlot("C/C=C/[C@H]([NH3+])C(=O)[O-]", { atoms: [0, 1, 1, 2, 5, 2, 3, 4], theme: "dark" })`,
    ],
  ],
};

/** moleculePlot gives a promise of its figure. */
export const GRAPH_CASES = Object.entries(SECTIONS).flatMap(([section, cases]) =>
  cases.map(([name, about, code]) => ({ section, name, about, code: code.replace(/^molecule/, "await $&") })),
);
