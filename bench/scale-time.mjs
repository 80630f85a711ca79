// Times one workload in a process of its own, for its peak memory. Usage: node scale-time.mjs NAME TIMES [FOLDER]
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { createRandom } from "../dist/src/core/random.js";
import { readInt32 } from "./support.mjs";

const [name, times, folder] = [process.argv[2], Number(process.argv[3]), process.argv[4]];
const repeat = (items) => Array.from({ length: times }, () => items).flat();

/** The model with all its trees `times` over. */
async function loadEnlarged(loadModel) {
  const saved = JSON.parse(fs.readFileSync(path.join(folder, "model.json"), "utf8"));
  const { model } = saved.learner.gradient_booster;
  model.trees = repeat(model.trees).map((tree, id) => ({ ...tree, id }));
  model.tree_info = repeat(model.tree_info);
  model.iteration_indptr = [...model.trees.keys(), model.trees.length];
  model.gbtree_model_param.num_trees = String(model.trees.length);
  const file = path.join(fs.mkdtempSync(path.join(os.tmpdir(), "explainlab-")), "model.json");
  fs.writeFileSync(file, JSON.stringify(saved));
  return loadModel(file).finally(() => fs.rmSync(path.dirname(file), { recursive: true }));
}

/** 500 calls of one row each, on a model of more trees. */
async function row() {
  const { explain, loadModel, readTable } = await import("explainlab");
  const [model, table] = [await loadEnlarged(loadModel), await readTable(path.join(folder, "rows.csv"))];
  return async () => {
    for (let i = 0; i < 500; i++) await explain(model, table.slice(i, i + 1));
  };
}

/** Nodes 0 to 9 of each copy of Cora, in one graph. */
async function gnn() {
  const { explainGraph } = await import("explainlab/gnn");
  const { batchGraphs } = await import("explainlab/graph");
  const cora = await (await import("./gnn.mjs")).loadCora();
  const graph = batchGraphs(repeat([cora.graph]));
  return async () => {
    for (let i = 0; i < 10 * times; i++) {
      const index = Math.floor(i / 10) * cora.graph.nodeCount + (i % 10);
      await explainGraph(cora.gnn, graph, { index, nodeMask: "attributes" });
    }
  };
}

/** Building the index, and 50 batches for each copy of the graph. Edges start in any copy, so that none fits a cache. */
async function sampler() {
  const { createGraph, neighborLoader } = await import("explainlab/graph");
  const [sources, targets, order] = ["source", "target", "seeds"].map((file) => readInt32(folder, file));
  const random = createRandom(0);
  const anyCopy = (node) => node + order.length * Math.floor(random() * times);
  const source = new Int32Array(times * sources.length).map((_, at) => anyCopy(sources[at % sources.length]));
  const target = source.map((_, at) => targets[at % targets.length] + order.length * Math.floor(at / targets.length));
  const seeds = order.slice(0, 1024 * 50 * times).map(anyCopy);
  return async () => {
    const graph = createGraph({ nodeCount: times * order.length, edges: { source, target } });
    for await (const batch of neighborLoader(graph, { fanout: [15, 10, 5], seeds, batchSize: 1024, threads: 1 })) {
      if (batch.edgeIds.length === 0) throw new Error("A batch is empty.");
    }
  };
}

async function timeOnce(work) {
  const start = performance.now();
  await work();
  return { seconds: (performance.now() - start) / 1000, peakBytes: 1024 * process.resourceUsage().maxRSS };
}

const work = await { row, gnn, sampler }[name]();
const [first, second] = [await timeOnce(work), await timeOnce(work)];
console.log(JSON.stringify({ best: Math.min(first.seconds, second.seconds), peakBytes: first.peakBytes }));
