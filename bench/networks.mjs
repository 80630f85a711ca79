// Training and running graph networks, against PyTorch Geometric. Both sides use one thread, and count CPU time.
import fs from "node:fs";
import path from "node:path";
import { createGnn, evaluateGnn, trainGnn } from "explainlab/gnn";
import { barabasiAlbertGraph, createGraph } from "explainlab/graph";
import { createRandom } from "../dist/src/core/random.js";
import { writeSafetensors } from "../dist/src/tensors/files/index.js";
import { loadCora } from "./gnn.mjs";
import { cache, printTable, round, torchPython } from "./support.mjs";

const folder = path.join(cache, "networks");
const LAYERS = {
  GCNConv: { out_channels: 64 },
  SAGEConv: { out_channels: 64 },
  GATConv: { out_channels: 16, heads: 4 },
  GATv2Conv: { out_channels: 16, heads: 4 },
  GENConv: { out_channels: 64 },
};

async function timed(work) {
  const start = process.cpuUsage();
  const result = await work();
  const { user, system } = process.cpuUsage(start);
  return [(user + system) / 1e6, result];
}

const floats = (values, shape = [values.length]) => ({ values: Float32Array.from(values), shape });
const edgesOf = ({ edges }) => floats([...edges.source, ...edges.target], [2, edges.edgeCount]);

function hand(name, tensors) {
  const bytes = Buffer.concat(writeSafetensors(new Map(Object.entries(tensors)), {}));
  fs.writeFileSync(path.join(folder, `${name}.safetensors`), bytes);
}

/** As in Kipf and Welling's recipe, each paper's words sum to 1. */
async function trainOnCora() {
  const data = (await loadCora()).graph.toData();
  const { values, shape } = data.x;
  const rows = Array.from({ length: shape[0] }, (_, node) => values.subarray(node * shape[1], (node + 1) * shape[1]));
  const totals = rows.map((row) => row.reduce((a, b) => a + b));
  const graph = createGraph({ ...data, x: rows.map((row, node) => row.map((value) => value / totals[node])) });
  const [train, test] = ["train", "test"].map((name) => floats(graph.nodes.split(name)));
  hand("cora", { x: graph.x, edges: edgesOf(graph), y: floats(graph.y.values), train, test });
  const steps = [{ layer: "GCN", options: { hidden_channels: 16, num_layers: 2, out_channels: 7, dropout: 0.5 } }];
  return timed(async () => {
    const gnn = await trainGnn(steps, graph, { weightDecay: 5e-4, validation: false });
    return (await evaluateGnn(gnn, graph)).accuracy;
  });
}

export async function raceNetworks() {
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(path.join(folder, "layers.json"), JSON.stringify(LAYERS));
  const [bare, random] = [barabasiAlbertGraph({ nodeCount: 50_000, linksPerNode: 5 }), createRandom(0)];
  const graph = createGraph({ ...bare.toData(), x: new Float32Array(64 * bare.nodeCount).map(() => random() - 0.5) });
  hand("large", { x: graph.x, edges: edgesOf(graph) });
  const ours = {};
  for (const [layer, options] of Object.entries(LAYERS)) {
    const [gnn, runs] = [await createGnn([{ layer, name: "", options }], graph), []];
    for (let run = 0; run < 3; run++) runs.push(await timed(() => gnn.predict(graph)));
    hand(layer, { ...gnn.weights, output: runs[0][1] });
    ours[layer] = Math.min(...runs.map(([seconds]) => seconds));
  }
  const [seconds, accuracy] = await trainOnCora();
  const peer = torchPython(path.join(import.meta.dirname, "networks.py"), folder);
  const row = (work, own, [other], check) => ({
    Work: work,
    "Ours, s": round(own),
    "PyG, s": round(other),
    "Times faster": round(other / own),
    Check: check,
  });
  printTable("Graph networks", [
    row(
      "Train a GCN on Cora, 200 epochs",
      seconds,
      peer.training,
      `test accuracy ${accuracy}; PyG ${round(peer.training[1])}`,
    ),
    ...Object.keys(LAYERS).map((layer) =>
      row(
        `${layer}, 50,000 nodes, 500,000 edges, 64 wide`,
        ours[layer],
        peer[layer],
        `differs by ${peer[layer][1].toExponential(0)}`,
      ),
    ),
  ]);
}
