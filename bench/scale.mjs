// Each workload at its own size and at ten times that: time and memory should grow no faster than the work.
import path from "node:path";
import { samplerWorkload } from "./sampler.mjs";
import { node, printTable, round } from "./support.mjs";
import { timeTrees, treeWorkloads, WORKLOADS } from "./trees.mjs";

const timeOther = (...args) => node(path.join(import.meta.dirname, "scale-time.mjs"), ...args);

export function measureGrowth() {
  const trees = treeWorkloads();
  const timers = {
    ...Object.fromEntries(WORKLOADS.map((name) => [name, (times) => timeTrees(path.join(trees, name), times)])),
    "One row": (times) => timeOther("row", times, path.join(trees, "usual")),
    GNNExplainer: (times) => timeOther("gnn", times),
    Sampling: (times) => timeOther("sampler", times, samplerWorkload()),
  };
  const rows = Object.entries(timers).map(([name, time]) => {
    console.error(`Timing ${name}`);
    const [small, large] = [time(1), time(10)];
    return {
      Workload: name,
      "Ten times the size, s": round(large.best),
      "Growth in time": `${round(large.best / small.best)}×`,
      "Peak memory, MB": Math.round(large.peakBytes / 1e6),
      "Growth in memory": `${round(large.peakBytes / small.peakBytes)}×`,
    };
  });
  printTable("Ten times the size", rows);
}
