// Explaining graph networks: GNNExplainer on Cora against PyTorch Geometric, Shapley values, and a graph's size.
import fs from "node:fs";
import path from "node:path";
import { createGnn, explainGraph, fidelity, loadGnn } from "explainlab/gnn";
import { createGraph, readGraph, treeGraph } from "explainlab/graph";
import { inShared, printTable, round, torchPythonLines } from "./support.mjs";

const folder = inShared("cases/gnn/cora-gcn");
const CORA_WORDS = 1433;
const upTo = (length, first = 0) => Array.from({ length }, (_, at) => first + at);

export async function loadCora() {
  const graph = await readGraph(inShared("data/cora"));
  const x = new Float32Array(graph.nodeCount * CORA_WORDS);
  graph.nodes.attributes.words.values.forEach((words, node) => {
    for (const word of words.split(" ")) x[node * CORA_WORDS + Number(word)] = 1;
  });
  const { architecture, output } = JSON.parse(fs.readFileSync(path.join(folder, "expected.json"), "utf8"));
  const gnn = await loadGnn(path.join(folder, "weights.pt"), { architecture });
  return { gnn, graph: createGraph({ ...graph.toData(), x }), output };
}

/** The results, and the mean time of one. */
async function timeEach(nodes, work) {
  const [start, cpuStart, results] = [performance.now(), process.cpuUsage(), []];
  for (const node of nodes) results.push(await work(node));
  const { user, system } = process.cpuUsage(cpuStart);
  const [wall, cpu] = [performance.now() - start, (user + system) / 1000].map((total) => total / nodes.length);
  return { results, wall, cpu };
}

const PEER_NAMES = {
  whole: "PyG, whole graph",
  croppedExact: "PyG, cropped to 3 hops",
  cropped: "PyG, cropped to 2 hops",
};

async function raceGnnExplainer({ gnn, graph, output }) {
  console.error("Timing PyTorch Geometric");
  const peers = torchPythonLines(inShared("bench/gnn_explainer.py"), folder).map((peer) => ({
    name: PEER_NAMES[peer.mode],
    wall: 1000 * peer.secondsPerNode,
    cpu: 1000 * peer.cpuSecondsPerNode,
    error: peer.largestOutputError,
  }));
  // As the peer does: one node to warm up, then nodes 0 to 9, with both masks laid out over the whole graph.
  const explain = async (index) => {
    const { edgeMask, nodeMask, prediction } = await explainGraph(gnn, graph, { index, nodeMask: "attributes" });
    if (edgeMask.length + nodeMask.length !== graph.edgeCount + graph.x.values.length)
      throw new Error("A mask is short.");
    return Math.max(...prediction.values.map((value, at) => Math.abs(value - output[index][at])));
  };
  await explain(0);
  const { results, ...times } = await timeEach(upTo(10), explain);
  const ours = { name: "explainlab", ...times, error: Math.max(...results) };
  const rows = [ours, ...peers].map(({ name, wall, cpu, error }) => ({
    Explainer: name,
    "ms a node": round(wall),
    "CPU ms": round(cpu),
    "Times ours": `${round(wall / ours.wall)}×`,
    "By CPU time": `${round(cpu / ours.cpu)}×`,
    "Largest error in a logit": error.toFixed(5),
  }));
  printTable("GNNExplainer on Cora: 100 epochs, attribute and edge masks", rows);
}

async function compareOnCora({ gnn, graph }) {
  const rows = [];
  for (const algorithm of ["shapley", "integrated-gradients", "saliency", "gnnexplainer", "nearness", "random"]) {
    const { results, wall, cpu } = await timeEach(upTo(30), (index) => explainGraph(gnn, graph, { index, algorithm }));
    const { drop } = await fidelity(results, { topK: 5 });
    rows.push({
      Algorithm: algorithm,
      "ms a node": round(wall),
      "CPU ms": round(cpu),
      "Probability lost without the top 5 edges": drop.toFixed(3),
    });
  }
  printTable("Cora's nodes 0 to 29", rows);
}

/** The same nodes have the same neighbourhoods in both trees. */
async function compareSizes() {
  const convolution = (name, width) => ({ layer: "GCNConv", name, options: { in_channels: 16, out_channels: width } });
  const architecture = [convolution("conv1", 16), { activation: "relu" }, convolution("conv2", 4)];
  const runs = [];
  for (const nodeCount of [1000, 1_000_000]) {
    const x = new Float32Array(16 * nodeCount).map((_, at) => Math.sin(at));
    const graph = createGraph({ ...treeGraph({ nodeCount, branching: 4 }).toData(), x });
    const gnn = await createGnn(architecture, graph);
    const explain = (index) => explainGraph(gnn, graph, { index, nodeMask: "attributes" });
    runs.push({ nodeCount, explain, first: await timeEach([5], explain), best: Infinity });
  }
  // Rounds take turns, so that a slow spell of the machine falls on both alike.
  for (let turn = 0; turn < 5; turn++) {
    for (const run of runs) run.best = Math.min(run.best, (await timeEach(upTo(10, 5), run.explain)).wall);
  }
  const rows = runs.map(({ nodeCount, first, best }) => ({
    Nodes: nodeCount.toLocaleString("en-US"),
    "First call, ms": round(first.wall),
    "ms a node after that": round(best),
    "Against the smaller": `${round(best / runs[0].best)}×`,
  }));
  printTable("GNNExplainer on one node of a tree", rows);
}

export async function raceExplainers() {
  const cora = await loadCora();
  await raceGnnExplainer(cora);
  await compareOnCora(cora);
  await compareSizes();
}
