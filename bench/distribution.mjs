// A quantile's adjustment explained, and a network trained, beside the drn package: the same weights, rows and background.
import fs from "node:fs";
import path from "node:path";
import { explainDistribution, fitDrn, fitGlm, loadDrn, propertyModel } from "../dist/src/distribution.js";
import { explain, readTable } from "../dist/src/index.js";
import { inShared, printTable, round, THREADS, torchPython } from "./support.mjs";

/** The package takes seconds for each row. */
const [ROWS, BACKGROUND, EPOCHS] = [2, 30, 30];

async function timed(work) {
  const start = performance.now();
  const result = await work();
  return { result, seconds: (performance.now() - start) / 1000 };
}

/** As for the peer, one run comes first to load and compile what is needed. */
async function median(work) {
  const runs = [];
  for (let run = 0; run < 4; run++) runs.push(await timed(work));
  return runs.slice(1).sort((a, b) => a.seconds - b.seconds)[1];
}

export async function raceDistribution() {
  const folder = inShared("cases/distribution/insurance-gamma");
  const { cutpoints, training } = JSON.parse(fs.readFileSync(path.join(folder, "expected.json"), "utf8"));
  const [train, test] = await Promise.all(["train.csv", "test.csv"].map((name) => readTable(path.join(folder, name))));
  const baseline = await fitGlm(train, { target: "y", family: "gamma" });
  const drn = await loadDrn(path.join(folder, "weights.safetensors"), { baseline });
  const options = { background: train.slice(0, BACKGROUND), threads: THREADS };
  const adjustment = (rows) => explain(propertyModel(drn, { quantile: 0.9 }, { minus: baseline }), rows, options);

  const cold = await timed(() => adjustment(test.slice(0, ROWS)));
  const warm = await median(() => adjustment(test.slice(0, ROWS)));
  const slider = await median(() => explainDistribution(drn, test.slice(0, ROWS), options));
  const whole = await median(() => adjustment(test));
  const split = train.rowCount - training.validationRows;
  const fit = await timed(() =>
    fitDrn(train.slice(0, split), {
      ...{ baseline, cutpoints, validation: train.slice(split), epochs: EPOCHS, patience: EPOCHS },
      ...{ hidden: training.hidden_size, dropout: training.dropout_rate, learningRate: training.learning_rate },
      ...{ klPenalty: training.kl_alpha, roughnessPenalty: training.dv_alpha },
    }),
  );

  const peer = torchPython(path.join(import.meta.dirname, "distribution.py"), folder, ROWS, BACKGROUND, THREADS);
  const line = (task, { seconds }, theirs) => ({
    Task: task,
    "explainlab (s)": round(seconds),
    "drn (s)": theirs ? round(theirs) : "",
    Ratio: theirs ? round(theirs / seconds) : "",
  });
  printTable(`A DRN of 8 features and ${cutpoints.length - 1} bins, against ${BACKGROUND} background rows`, [
    line(`The 90% quantile's adjustment, ${ROWS} rows`, warm, peer.explaining),
    line("The same, as the process's first call", cold, peer.explaining),
    line(`The mean and 102 quantiles, ${ROWS} rows`, slider),
    line(`The 90% quantile's adjustment, ${test.rowCount} rows`, whole),
    line(`Training for ${EPOCHS} epochs, with loading TensorFlow.js`, fit, peer.training),
  ]);
  const gap = Math.max(...peer.values.map((value, i) => Math.abs(value - warm.result.values[i])));
  console.log(`\nThe two sets of contributions differ by at most ${round(gap)}; the package works in float32.`);
  if (!(gap < 1e-3)) throw new Error("The two did not explain the same thing.");
}
