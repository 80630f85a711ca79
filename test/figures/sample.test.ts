import { describe, expect, it } from "vitest";
import { createRandom } from "../../src/core/random.js";
import * as lab from "../../src/index.js";
import { expectClose } from "../support/index.js";
import { awkward, contributions, mean, range, sceneOf, wordsIn } from "./support.js";

const ROWS = 50_000;
const [HIGHEST, LOWEST, RARE_KIND, GAP, RARE_CLASS] = [123, 45_678, 30_001, 777, 20_002];
const random = createRandom(5);
const data = lab.tableFrom({
  x: range(ROWS).map((row) => (row === GAP ? null : random())),
  kind: range(ROWS).map((row) => (row === RARE_KIND ? "rare" : "common")),
});
// Three clusters of 70%, 20% and 10%.
const values = range(ROWS).map((row) => [(row % 10 < 7 ? -3 : row % 10 < 9 ? -6 : -9) + random(), random() - 0.5]);
values[HIGHEST] = [-9, 3];
values[LOWEST] = [-20, 0];
values[RARE_CLASS] = [-1, 2];
const big = lab.explanationFrom({ features: ["x", "kind"], values, base: 0, data, task: "classification" });
const drawn = (figure: lab.Figure): number[] => (figure.description as any).rows.ids;

describe("a figure of many rows", () => {
  const figure = lab.beeswarm(big);

  it("says how many it draws", () => {
    expect(new Set(drawn(figure)).size).toBe(2000);
    expect(wordsIn(sceneOf(figure))).toContain("2,000 of 50,000 rows");
  });

  it("keeps extremes, rare categories, rare classes and missing values", () => {
    expect(drawn(figure)).toEqual(expect.arrayContaining([HIGHEST, LOWEST, RARE_KIND, GAP, RARE_CLASS]));
  });

  it("gives each cluster its share", () => {
    const shares = [7, 9, 10].map((end) => mean(drawn(figure).map((row) => +(row % 10 < end))));
    expectClose(shares, [0.7, 0.9, 1], 0.02);
  });

  it("takes its statistics from every row", () => {
    const { importance } = (lab.beeswarm(big, { maxRows: 10 }).description as any).rows.outputs[0];
    expectClose(
      importance,
      big.features.map((name) => mean(contributions(big, name).map(Math.abs))),
      1e-9,
    );
  });

  it("is the same for the same seed", () => {
    expect(lab.beeswarm(big).toSvg()).toBe(figure.toSvg());
    expect(drawn(lab.beeswarm(big, { seed: 1 }))).not.toEqual(drawn(figure));
  });

  it("counts by the population when the explanation is itself a sample", () => {
    const population = { rowCount: 5_000_000, importance: Float64Array.of(1, 2) };
    const sample = new lab.Explanation({ ...big.select({ rows: range(2000) }), population });
    expect(lab.beeswarm(sample).alt).toMatch(/kind \(2\.00\), x \(1\.00\).*2,000 of 5,000,000 rows/);
    expect(lab.importancePlot(sample).alt).toContain("Over 5,000,000 rows");
    expect(lab.compacityPlot(sample).alt).toContain("2,000 of 5,000,000 rows");
  });
});

it.each([{ features: 40 }, { features: 30, outputs: 12 }])("keeps a notebook's output small: %j", (shape) => {
  const bundle = (lab.beeswarm(awkward(2, { rows: 3000, ...shape })) as any)[Symbol.for("Jupyter.display")]();
  expect(JSON.stringify(bundle, null, 1).length).toBeLessThan(1_000_000);
});
