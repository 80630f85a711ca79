// The figures of distributions in docs/gallery.md. scripts/make-severity-tutorial.mjs made their data and network.
import { fileURLToPath } from "node:url";

export const SEVERITY_FILES = {
  "severity.csv": fileURLToPath(new URL("../../notebooks/data/severity.csv", import.meta.url)),
  "severity.json": fileURLToPath(new URL("data/severity.json", import.meta.url)),
};

const lognormal = (y, median, spread) =>
  Math.exp(-0.5 * (Math.log(y / median) / spread) ** 2) / (y * spread * Math.sqrt(2 * Math.PI));

function truth(y, { driver_age, vehicle, car_value, region }) {
  const risk = -2 + 2 * Math.exp((18 - driver_age) / 12) + (vehicle === "sport") + 0.6 * (region === "rural");
  const [writeOff, repair] = [1 / (1 + Math.exp(-risk)), 0.9 * Math.sqrt(car_value) * (region === "city" ? 1.2 : 1)];
  return writeOff * lognormal(y, 0.6 * car_value, 0.15) + (1 - writeOff) * lognormal(y, repair, 0.35);
}

/** `library` holds the exports of explainlab and of its /distribution. */
export async function distributionScopeOf(library) {
  const claims = await library.readTable(SEVERITY_FILES["severity.csv"]);
  const drn = await library.loadDrn(SEVERITY_FILES["severity.json"]);
  const rows = claims
    .slice(3000)
    .filter((row) => row.vehicle === "sport" && row.driver_age < 35)
    .slice(0, 4);
  const background = claims.slice(0, 40);
  const others = { "Gaussian GLM": await library.fitGlm(claims, { target: "cost", family: "gaussian" }) };
  const severity = await library.explainDistribution(drn, rows, { background });
  const compared = await library.explainDistribution(drn, rows, { background, others });
  return { ...library, drn, rows, background, others, truth, severity, compared };
}

export const DISTRIBUTION_CASES = [
  [
    "adjustment",
    "What a network did to a GLM's chance of each interval.",
    `adjustmentPlot(severity, { truth, observed: "cost" })`,
  ],
  [
    "adjustment-bins",
    "The same for each of the network's bins.",
    `adjustmentPlot(severity, { intervals: "bins", theme: "dark" })`,
  ],
  [
    "density",
    "From the GLM's quantile to the network's.",
    `densityPlot(severity, { property: { quantile: 0.75 }, truth })`,
  ],
  ["density-mean", "Small steps are magnified.", `densityPlot(severity, { row: 1, top: 3, units: "€1,000" })`],
  ["cdf", "On the CDF, beside another model.", `cdfPlot(compared, { property: { quantile: 0.99 }, observed: "cost" })`],
].map(([name, about, code]) => ({ section: "Distributions", name, about, code }));
