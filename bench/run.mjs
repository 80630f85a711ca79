// Races explainlab against its Python peers. Usage: npm run bench [-- NAME...], where a name is a suite or a workload.
import { describeMachine } from "./support.mjs";
import { raceTrees, WORKLOADS } from "./trees.mjs";

/** Each suite's file, and the function in it that runs the suite. */
const SUITES = {
  row: ["./trees.mjs", "raceOneRow"],
  scale: ["./scale.mjs", "measureGrowth"],
  kernel: ["./kernel.mjs", "raceKernel"],
  stream: ["./stream.mjs", "measureStream"],
  start: ["./start.mjs", "measureStart"],
  postgres: ["./postgres.mjs", "measurePostgres"],
  gnn: ["./gnn.mjs", "raceExplainers"],
  networks: ["./networks.mjs", "raceNetworks"],
  distribution: ["./distribution.mjs", "raceDistribution"],
  sampler: ["./sampler.mjs", "raceSampler"],
  partition: ["./partition.mjs", "racePartition"],
  queue: ["./queue.mjs", "measureQueue"],
  remote: ["./remote.mjs", "measureRemote"],
};

const NAMES = ["trees", ...WORKLOADS, ...Object.keys(SUITES)];
const wanted = process.argv.length > 2 ? process.argv.slice(2) : NAMES;
const unknown = wanted.find((name) => !NAMES.includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}"; choose from ${NAMES.join(", ")}.`);
  process.exit(2);
}

console.log(describeMachine());
const workloads = WORKLOADS.filter((name) => wanted.includes("trees") || wanted.includes(name));
if (workloads.length > 0) raceTrees(workloads);
for (const [name, [file, run]] of Object.entries(SUITES)) {
  if (wanted.includes(name)) await (await import(file))[run]();
}
