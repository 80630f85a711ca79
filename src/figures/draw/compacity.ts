import { count } from "../../core/errors.js";
import { bottomAxis, chart, numberTicks, type Tick } from "./axes.js";
import { number, percent } from "./format.js";
import { indices, ranked } from "./numbers.js";
import type { Page } from "./page.js";
import type { Panel, Point, Range } from "./scene.js";
import type { Control, Description, Part, State, View } from "./view.js";

/** Counts of rows for every position of the two sliders. */
export interface CompacityTable {
  rows: number;
  featureCount: number;
  /** Approximations, rising from 0 to 1. */
  levels: number[];
  /** [features - 1][level]: rows that need at most that many features to pass that level. */
  needed: number[][];
  /** [features - 1][level]: rows whose approximation with just that many features is at least that level. */
  reached: number[][];
  /** The units of the distance, or null where it is relative. */
  units: string | null;
  note: string;
}

export interface CompacityDescription extends Description {
  compacity: CompacityTable;
}

const HEIGHT = 220;
const SHARE_TICKS = [0, 0.25, 0.5, 0.75, 1].map((share): Tick => [share, percent(share)]);

const levelText = (level: number): string => `${number(100 * level, 6)}%`;

export function compacityView({ compacity, title }: CompacityDescription, state: State): View {
  return { parts: compacityParts(compacity, state, title) };
}

export function compacityParts(
  table: CompacityTable,
  { approximation = 0.9, features = 5 }: State,
  title?: string,
): Part[] {
  const level = ranked(table.levels.map((one) => -Math.abs(one - approximation)))[0];
  const sliders: Control[] = [
    {
      type: "slider",
      id: "approximation",
      label: "Approximation",
      value: 100 * approximation,
      range: [0, 100],
      step: 1,
      text: levelText(approximation),
      change: (value) => ({ approximation: value / 100 }),
    },
    {
      type: "slider",
      id: "features",
      label: "Number of features",
      value: features,
      range: [1, table.needed.length],
      step: 1,
      text: String(features),
      change: (value) => ({ features: value }),
    },
  ];
  const common = { half: true, inputs: [level, features] };
  return [
    {
      ...common,
      id: "needed",
      controls: [sliders[0]],
      draw: (page) => drawNeeded(page, table, level, features, title),
    },
    { ...common, id: "reached", controls: [sliders[1]], draw: (page) => drawReached(page, table, level, features) },
  ];
}

function shareChart(page: Page, x: Range): Panel {
  return chart(page, { x, y: [0, 1.03], height: HEIGHT, yTitle: "Share of rows", yTicks: SHARE_TICKS, inset: 10 });
}

function drawNeeded(page: Page, table: CompacityTable, level: number, features: number, title?: string): void {
  const { theme } = page;
  const shares = table.needed.map((counts) => counts[level] / table.rows);
  const wanted = levelText(table.levels[level]);
  const sentence = (k: number): string => `${percent(shares[k - 1])} of rows need at most ${count(k, "feature")}`;
  page.heading(title ?? `Features needed to reach ${wanted}`, `${sentence(features)}.`);
  const panel = shareChart(page, [0.4, shares.length + 0.6]);
  const rects = shares.flatMap((share, i) => [
    { x: [i + 0.6, i + 1.4] as Range, y: [0, share] as Range, color: i + 1 === features ? theme.up : theme.accent },
    {
      x: [i + 0.5, i + 1.5] as Range,
      y: panel.y,
      hover: () => [`To reach ${wanted}`, sentence(i + 1)],
      pick: { features: i + 1 },
    },
  ]);
  panel.marks.push({ type: "rects", rects });
  const every = indices(shares.length).map((i): Tick => [i + 1, String(i + 1)]);
  const ticks = shares.length <= 15 ? every : numberTicks(panel.x, panel.box.width / 50);
  const cut = shares.length < table.featureCount ? `, of ${number(table.featureCount)}` : "";
  bottomAxis(page, panel, { title: `Number of features${cut}`, ticks, grid: false });
  page.caption(table.note);
  page.summary = `A bar chart. ${sentence(features)}.`;
}

function drawReached(page: Page, table: CompacityTable, level: number, features: number): void {
  const { theme } = page;
  const { levels, units } = table;
  const line = levels.map((x, i): Point => [x, table.reached[features - 1][i] / table.rows]);
  const sentence = (i: number): string => `${percent(line[i][1])} of rows reach at least ${levelText(levels[i])}`;
  page.heading(`Approximation with ${count(features, "feature")}`, `${sentence(level)}.`);
  const panel = shareChart(page, [-0.012, 1.012]);
  const spots = line.map(([x, y], i) => ({
    x,
    y,
    color: theme.accent,
    pick: { approximation: x },
    hover: () => [`With ${count(features, "feature")}`, sentence(i)],
  }));
  const [x, y] = line[level];
  panel.marks.push(
    { type: "shapes", shapes: [[[0, 0], ...line, [1, 0]]], color: theme.accent, opacity: 0.2 },
    { type: "lines", lines: [line], color: theme.accent, width: 2 },
    {
      type: "lines",
      lines: [
        [
          [x, 0],
          [x, y],
          [0, y],
        ],
      ],
      color: theme.up,
      width: 1.2,
      dashed: true,
    },
    { type: "dots", dots: [{ x, y, color: theme.up }], radius: 4 },
    { type: "spots", spots },
  );
  bottomAxis(page, panel, { title: "Approximation", ticks: SHARE_TICKS, grid: false });
  const gap = 1 - levels[level];
  const within = units === null ? levelText(gap) : `${number(gap)} ${units}`.trim();
  page.caption(
    `${levelText(levels[level])} means that a row's largest contributions add up to within ${within} of the sum of all.`,
  );
  page.summary = `A falling curve. ${sentence(level)}.`;
}
