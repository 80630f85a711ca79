// Races `partition` against METIS, with each one's default options, into 2, 4 and 8 parts.
import fs from "node:fs";
import path from "node:path";
import { createGraph, partition } from "explainlab/graph";
import { cache, inShared, printTable, round, torchPython } from "./support.mjs";

export function racePartition() {
  const folder = path.join(cache, "partition");
  fs.mkdirSync(folder, { recursive: true });
  const peers = torchPython(path.join(import.meta.dirname, "partition.py"), inShared("data/cora/edges.csv"), folder);
  const rows = peers.map(({ name, file, method, cuts, seconds }) => {
    const ends = new Int32Array(new Uint8Array(fs.readFileSync(file)).buffer);
    const graph = createGraph({
      edges: { source: ends.slice(0, ends.length / 2), target: ends.slice(ends.length / 2) },
    });
    partition(graph, { parts: 4, method });
    const start = process.cpuUsage();
    const ours = [2, 4, 8].map((parts) => ({ parts, ...partition(graph, { parts, method }) }));
    const { user, system } = process.cpuUsage(start);
    const gaps = ours.flatMap(({ parts, assignment }) =>
      Array.from({ length: parts }, (_, part) =>
        Math.abs((assignment.filter((own) => own === part).length * parts) / graph.nodeCount - 1),
      ),
    );
    return {
      Graph: `${name}, ${graph.edgeCount / 2} edges`,
      Method: method,
      Cut: ours.map(({ edgeCut }) => edgeCut).join(", "),
      "Over METIS's": ours.map(({ edgeCut }, at) => (edgeCut / cuts[at]).toFixed(2)).join(", "),
      "Furthest from equal": `${(100 * Math.max(...gaps)).toFixed(1)}%`,
      "CPU a call, ms": round((user + system) / 3000),
      "Over METIS's time": `${round((user + system) / 1e6 / seconds)}×`,
    };
  });
  printTable("Partitioning", rows);
}
