// Races explainlab against its Python peers. Usage: npm run bench [-- NAME...], where a name is a suite or a workload.
import { raceKernel } from "./kernel.mjs";
import { raceSampler } from "./sampler.mjs";
import { measureStream } from "./stream.mjs";
import { describeMachine } from "./support.mjs";
import { raceTrees, WORKLOADS } from "./trees.mjs";

const NAMES = ["trees", ...WORKLOADS, "kernel", "stream", "sampler"];
const wanted = process.argv.length > 2 ? process.argv.slice(2) : NAMES;
const unknown = wanted.find((name) => !NAMES.includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}"; choose from ${NAMES.join(", ")}.`);
  process.exit(2);
}

console.log(describeMachine());
const workloads = WORKLOADS.filter((name) => wanted.includes("trees") || wanted.includes(name));
if (workloads.length > 0) raceTrees(workloads);
if (wanted.includes("kernel")) await raceKernel();
if (wanted.includes("stream")) measureStream();
if (wanted.includes("sampler")) raceSampler();
