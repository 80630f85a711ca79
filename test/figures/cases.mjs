// The figures of docs/gallery.md. The snapshot and layout tests draw the same ones.
import path from "node:path";
import { fileURLToPath } from "node:url";

export const FILES = Object.fromEntries(
  ["../../notebooks/data/motor.csv", "../../notebooks/data/motor.json", "data/cost.ubj", "data/cover.ubj"].map(
    (file) => [path.basename(file), fileURLToPath(new URL(file, import.meta.url))],
  ),
);

/** Everything that a case's code may name: the library's exports, and results for the first `rows` policies. */
export async function scopeOf(library, rows) {
  const { explain, explainInteractions, explainSubsets, loadModel, readTable } = library;
  const policies = (await readTable(FILES["motor.csv"])).slice(0, rows);
  const [model, costModel, coverModel] = await Promise.all(
    ["motor.json", "cost.ubj", "cover.ubj"].map((name) => loadModel(FILES[name])),
  );
  const background = policies.slice(0, 20);
  const half = Math.floor(rows / 2);
  return {
    ...library,
    claims: await explain(model, policies),
    cost: await explain(costModel, policies),
    cover: await explain(coverModel, policies),
    interventional: await explain(model, policies, { background }),
    saabas: await explain(model, policies, { method: "saabas" }),
    sampled: await explain(model, policies.slice(0, 10), { method: "kernel", background, budget: 24 }),
    interactions: await explainInteractions(model, policies),
    subsets: await explainSubsets(model, { earlier: policies.slice(0, half), later: policies.slice(half) }),
  };
}

export function figureOf({ code }, scope) {
  return new Function(...Object.keys(scope), `return (async () => ${code})()`)(...Object.values(scope));
}

const COVERS = `names: { "class 0": "basic", "class 1": "theft", "class 2": "full" }`;

/** By section: a name, what it shows, and its code. */
const SECTIONS = {
  "All rows": [
    ["beeswarm", "Categories have their own colours, and missing values are rings.", `beeswarm(claims)`],
    [
      "beeswarm-dark",
      "A sample, display names, and the dark theme.",
      `beeswarm(cost, {
  top: 4,
  maxRows: 50,
  theme: "dark",
  names: { engine_kw: "Power of the engine, as stated by its maker (kW)" },
})`,
    ],
    ["importance", "Mean size of contribution.", `importancePlot(claims)`],
    ["importance-classes", "By class.", `importancePlot(cover, { top: 6, ${COVERS} })`],
    ["importance-cohorts", "By cohort.", `importancePlot(claims, { by: "parking", top: 4 })`],
    ["importance-subsets", "By subset.", `importancePlot(subsets, { top: 4 })`],
    ["importance-sampled", "With error bars, from a method that samples.", `importancePlot(sampled, { top: 5 })`],
    ["stacked-force", "Similar explanations stand side by side.", `stackedForce(claims)`],
    [
      "stacked-force-feature",
      "One feature, in the order of its values.",
      `stackedForce(claims, { feature: "driver_age", order: "driver_age" })`,
    ],
    ["heatmap", "Ordered by prediction.", `heatmapPlot(claims, { order: "output" })`],
    ["decision", "A line for each row.", `decisionPlot(claims)`],
    ["actual-vs-expected", "Whether the predictions come true.", `actualVsExpected(claims, { actual: "claimed" })`],
  ],
  "One row, or a few": [
    ["waterfall", "With a probability scale.", `waterfall(claims, { row: 7 })`],
    [
      "waterfall-money",
      "With a money scale, and the small features folded.",
      `waterfall(cost, { row: 3, top: 4, units: "€" })`,
    ],
    ["waterfall-sampled", "With standard errors.", `waterfall(sampled, { top: 5 })`],
    ["force", "As many features are named as have room.", `force(claims, { row: 7 })`],
    ["force-class", "One class of three.", `force(cover, { output: 2, ${COVERS} })`],
    ["compare", "What sets three rows apart.", `comparePlot(claims, { rows: [0, 7, 12], top: 5 })`],
    ["decision-rows", "The same rows as paths.", `decisionPlot(claims, { rows: [0, 7, 12] })`],
  ],
  "One feature, or a pair": [
    ["dependence", "The colour is chosen for you.", `dependencePlot(claims, { feature: "engine_kw" })`],
    [
      "dependence-missing",
      "Missing values have a place of their own.",
      `dependencePlot(claims, { feature: "credit_score", color: "region" })`,
    ],
    ["dependence-category", "A category.", `dependencePlot(claims, { feature: "region" })`],
    [
      "contribution-violins",
      "Up to ten values give violins, split by predicted class.",
      `contributionPlot(cover, { feature: "region", output: 1, ${COVERS} })`,
    ],
    [
      "contribution-regression",
      "Violins of a regression.",
      `contributionPlot(cost, { feature: "region", units: "€" })`,
    ],
    [
      "contribution-continuous",
      "A continuous feature, over its density.",
      `contributionPlot(claims, { feature: "credit_score" })`,
    ],
    [
      "contribution-discrete",
      "A discrete feature, over its counts.",
      `contributionPlot(claims, { feature: "no_claims_years" })`,
    ],
    ["interaction", "Click a cell to see that pair.", `interactionPlot(interactions)`],
  ],
  "Quality of an explanation": [
    ["compacity", "In a notebook or a page, each chart has a slider.", `compacityPlot(claims)`],
    ["stability", "Over all rows, and for one.", `stabilityPlot(stability(claims, { tolerance: 0.2 }), { row: 0 })`],
    [
      "consistency",
      "Three methods.",
      `consistencyPlot(consistency({ "path-dependent": claims, interventional, saabas }))`,
    ],
  ],
  Explorer: [["explorer", "Four linked charts.", `explorer(claims, { feature: "engine_kw", row: 7 })`]],
};

export const CASES = Object.entries(SECTIONS).flatMap(([section, cases]) =>
  cases.map(([name, about, code]) => ({ section, name, about, code })),
);
