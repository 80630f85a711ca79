// Writes the generated claims of notebooks/claim-severity.ipynb, and the gallery's network of them. Run it after a build.
import path from "node:path";
import { createRandom } from "../dist/src/core/random.js";
import { fitDrn, fitGlm } from "../dist/src/distribution.js";
import { tableFrom } from "../dist/src/index.js";
import { root } from "./stamps.mjs";

const random = createRandom(8);
const pick = (...choices) => choices[Math.floor(random() * choices.length)];
const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());

/** A claim is a repair or, less often, a write-off. The tutorial states the same law as a density. */
function claim() {
  const [driver_age, car_value] = [18 + Math.floor(62 * random()), Math.round(120 + 240 * random()) / 10];
  const [vehicle, region] = [pick("family", "family", "sport", "van"), pick("city", "town", "rural")];
  const risk = -2 + 2 * Math.exp((18 - driver_age) / 12) + (vehicle === "sport") + 0.6 * (region === "rural");
  const isWriteOff = random() < 1 / (1 + Math.exp(-risk));
  const repair = 0.9 * Math.sqrt(car_value) * (region === "city" ? 1.2 : 1);
  const cost = isWriteOff ? 0.6 * car_value * Math.exp(0.15 * normal()) : repair * Math.exp(0.35 * normal());
  return { driver_age, vehicle, car_value, region, years_insured: Math.floor(10 * random()), cost: +cost.toFixed(2) };
}

const claims = tableFrom(Array.from({ length: 4000 }, claim));
await claims.save(path.join(root, "notebooks/data/severity.csv"));

const train = claims.slice(0, 3000);
const baseline = await fitGlm(train, { target: "cost", family: "gamma" });
const drn = await fitDrn(train, { baseline, hidden: [24, 24], cutpoints: { count: 50 }, learningRate: 0.01 });
await drn.save(path.join(root, "test/figures/data/severity.json"));
