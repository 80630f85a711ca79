// A model that real XGBoost trained on the California districts, explained for all of them.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect, it } from "vitest";
import { loadModel, readTable } from "../../src/index.js";
import { cli, expectClose, scratchFolder } from "../support/index.js";
import { shared } from "./shared.js";

const folder = scratchFolder();
const [model, data] = [shared("cases/tabular/xgb-regression/model.ubj"), shared("data/housing.csv")];
const run = (...args: string[]) => execFileSync(process.execPath, [cli, ...args], { cwd: folder });

it("from the command line", async () => {
  run("explain", model, data, "--out", "results");
  const written = await readTable(path.join(folder, "results/contributions.csv"));
  expect(written.rowCount).toBe(20_640);
  expectClose(written.column("contribution_sum"), await (await loadModel(model)).predict(await readTable(data)), 1e-6);
});

it("from a notebook", () => {
  const sources = [
    `import { beeswarm, explain, loadModel, readTable } from "explainlab";
     const shap = await explain(await loadModel(${JSON.stringify(model)}), await readTable(${JSON.stringify(data)}));
     shap`,
    "beeswarm(shap)",
  ];
  const cells = sources.map((source, i) => ({
    cell_type: "code",
    id: `c${i}`,
    metadata: {},
    outputs: [],
    execution_count: null,
    source,
  }));
  fs.writeFileSync(
    path.join(folder, "in.ipynb"),
    JSON.stringify({ nbformat: 4, nbformat_minor: 5, metadata: {}, cells }),
  );
  run("run", "in.ipynb", "--out", "out.ipynb");
  const [summary, figure] = JSON.parse(fs.readFileSync(path.join(folder, "out.ipynb"), "utf8")).cells.map(
    (cell: any) => cell.outputs.at(-1).data,
  );
  expect(String(summary["text/plain"])).toContain("Explanation: 20,640 rows, 8 features");
  expect(String(figure["image/svg+xml"])).toContain("of 20,640 rows");
});
