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
