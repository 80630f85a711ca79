import * as library from "../../src/index.js";
import { createRandom } from "../../src/core/random.js";
import { compose } from "../../src/figures/draw/index.js";
import { textsOf } from "../../src/figures/draw/paths.js";
import type { Mark, Scene } from "../../src/figures/draw/scene.js";
import { textWidth } from "../../src/figures/draw/text.js";
import type { State } from "../../src/figures/draw/view.js";
import { scopeOf } from "./cases.mjs";

export const motorScope = (rows: number): Promise<any> => scopeOf(library, rows);

export function sceneOf({ description }: library.Figure, state: State = {}, width = 720) {
  return compose(description, { ...description.state, ...state }, width, "light");
}

/** The marks of one type in the `chart`th chart; each part's page comes before its charts. */
export function marks<Type extends Mark["type"]>(scene: Scene, type: Type, chart = 1) {
  return scene.panels[chart].marks.filter((mark): mark is Extract<Mark, { type: Type }> => mark.type === type);
}

export const dotsOf = (scene: Scene, chart = 1) => marks(scene, "dots", chart).flatMap(({ dots }) => dots);
export const barsOf = (scene: Scene, chart = 1) =>
  marks(scene, "rects", chart).flatMap(({ rects }) => rects.filter(({ color }) => color));
export const textsIn = (scene: Scene) =>
  scene.panels.flatMap((panel) => panel.marks.flatMap((mark) => textsOf(panel, mark)));
export const wordsIn = (scene: Scene) =>
  textsIn(scene)
    .map(({ text }) => text)
    .join(" ");

export const sum = (values: ArrayLike<number>) => Array.from(values).reduce((total, value) => total + value, 0);
export const mean = (values: ArrayLike<number>) => sum(values) / values.length;
export const range = (length: number) => [...Array(length).keys()];

/** [row]: one feature's contributions. */
export function contributions(
  { values, features, outputs, rowCount }: library.Explanation,
  feature: string,
  output = 0,
) {
  return range(rowCount).map(
    (row) => values[(row * features.length + features.indexOf(feature)) * outputs.length + output],
  );
}

/** Labels that leave the picture or run into each other. */
export function labelFaults(scene: Scene) {
  const boxes = textsIn(scene).map(({ x, y, text, size, bold, anchor }) => {
    const width = textWidth(text, size, bold);
    const left = x - width * { start: 0, middle: 0.5, end: 1 }[anchor];
    return { text, left, right: left + width, top: y - 0.75 * size, bottom: y + 0.2 * size };
  });
  return boxes.flatMap((a, i) => [
    ...(a.left >= 0 && a.right <= scene.width && a.top >= 0 && a.bottom <= scene.height ? [] : [`clipped: ${a.text}`]),
    ...boxes
      .slice(0, i)
      .filter((b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom)
      .map((b) => `overlap: ${a.text} / ${b.text}`),
  ]);
}

export const HOSTILE = [
  '<img src=x onerror="window.attacked=1">',
  "</script><script>window.attacked=1</script>",
  "<a href='x'>link</a> &amp; <b>",
  "$x^2$ and $y$",
  "%{x} <br> ]]> <!--",
  "__proto__",
  "constructor",
  "tab\tnull\0break\n",
];

const LONG = [
  "Years since the policyholder last made a claim of any kind, at fault or not",
  "averageHouseholdIncomeInPostcodeDistrictLastYear",
  "W".repeat(70),
  "a",
  "面積と築年数",
];

/** A generated explanation with long names, categories, gaps, infinities and constants, at any scale. */
export function awkward(
  seed: number,
  { rows = 40, features = 7, outputs = 1, scale = 1, names = LONG, task = "regression" } = {},
) {
  const random = createRandom(seed);
  const featureNames = range(features).map((j) => names[j] ?? `feature ${j}`);
  const cell = (j: number) =>
    [
      () => (random() < 0.1 ? null : (random() - 0.3) * scale),
      () => (random() < 0.1 ? null : names[Math.floor(random() * names.length)]),
      () => `kind ${Math.floor(random() * 30)}`,
      () => Math.floor(random() * 10) * 1000003,
      () => 5,
      () => (random() < 0.05 ? Infinity : 2000 + random()),
    ][j % 6]();
  const data = new Map(featureNames.map((name, j) => [name, range(rows).map(() => cell(j))]));
  const amount = (j: number) => (j === 4 ? 0 : ((random() - 0.5) * scale) / (1 + j * j * random()));
  return library.explanationFrom({
    features: featureNames,
    values: range(rows).map(() => range(features).map((j) => range(outputs).map(() => amount(j)))),
    base: range(outputs).map(() => scale * 10 * random()),
    outputs: range(outputs).map((k) => names[k] ?? `output ${k}`),
    data: library.tableFrom(Object.fromEntries(data)),
    task: task as any,
    units: task === "classification" && scale <= 10 ? "log-odds" : "",
  });
}

/** One of each figure that an explanation with data is enough for. */
export function everyFigure(explanation: library.Explanation) {
  const { features, rowCount } = explanation;
  const plain = [
    "beeswarm",
    "importancePlot",
    "waterfall",
    "force",
    "stackedForce",
    "heatmapPlot",
    "decisionPlot",
    "comparePlot",
    "compacityPlot",
    "explorer",
  ] as const;
  return [
    ...plain.map((name) => library[name](explanation)),
    ...features
      .slice(0, 6)
      .flatMap((feature, j) => [
        library.dependencePlot(explanation, { feature, color: (j + 1) % features.length }),
        library.contributionPlot(explanation, { feature }),
        library.stackedForce(explanation, { order: feature }),
        library.importancePlot(explanation, { by: feature }),
      ]),
    library.actualVsExpected(explanation, { actual: range(rowCount).map(() => 0), output: 0 }),
    library.stabilityPlot(library.stability(explanation, { tolerance: 10 }), { row: 0 }),
    library.consistencyPlot(Object.fromEntries([...features.slice(0, 3), "same"].map((name) => [name, explanation]))),
  ];
}

export const size = (values: number[]) => mean(values.map(Math.abs));
export const byImportance = (e: library.Explanation, k = 0) =>
  [...e.features].sort((a, b) => size(contributions(e, b, k)) - size(contributions(e, a, k)));
export const rowOf = (e: library.Explanation, row: number, k = 0) =>
  e.features.map((name) => contributions(e, name, k)[row]);
export const bySize = (values: number[]) => [...values].sort((a, b) => Math.abs(b) - Math.abs(a));
export const lengths = (scene: any) => barsOf(scene).map(({ x }) => x[1] - x[0]);
export const rowNamed = (lines: string[]) => Number(lines.at(-1)!.replace("Row ", ""));
