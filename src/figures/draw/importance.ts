import { bottomAxis, nameColumn, rowPanel, stack } from "./axes.js";
import { alike, number, withUnits } from "./format.js";
import { whisker } from "./geometry.js";
import { legend } from "./legend.js";
import { extent, padded, sum } from "./numbers.js";
import type { Page } from "./page.js";
import { forOutput } from "./rows.js";
import { pixelX, type Point, type Range, type Rect } from "./scene.js";
import { SMALL, widest } from "./text.js";
import { seriesColors } from "./theme.js";
import { outputMenu, type Description, type State, type View } from "./view.js";

/** A class, a cohort or a subset. */
export interface Bars {
  name: string;
  /** [feature]. */
  values: number[];
  /** [feature]: half the length of a whisker. */
  errors?: number[];
}

export interface ImportanceChart {
  /** The output that it is about. */
  name: string;
  /** Most important first. */
  features: string[];
  series: Bars[];
  /** Whether the series lie end to end, and not side by side. */
  stacked: boolean;
  caption: string;
}

export interface ImportanceDescription extends Description {
  charts: ImportanceChart[];
  several: boolean;
  units: string;
}

export function importanceView({ charts, units, title, several }: ImportanceDescription, state: State): View {
  const chart = charts[state.output ?? 0];
  const draw = (page: Page): void => {
    page.heading(title ?? forOutput("Feature importance", { several }, chart));
    drawImportance(page, chart, { units });
  };
  return { controls: outputMenu(charts, state), parts: [{ id: "importance", draw }] };
}

export interface ImportanceStyle {
  units: string;
  colors?: string[];
  /** What a bar's length is. Default: "Mean size of contribution". */
  measure?: string;
  /** In an explorer: each bar's feature, and the one that is marked. */
  linked?: { positions: number[]; feature: number };
}

export function drawImportance(page: Page, chart: ImportanceChart, style: ImportanceStyle): void {
  const { features, series, stacked } = chart;
  const { theme } = page;
  const { units, linked, measure = "Mean size of contribution" } = style;
  const colors = style.colors ?? (series.length > 1 ? seriesColors(theme) : [theme.accent]);
  if (series.length > 1)
    legend(
      page,
      series.map(({ name }, s) => ({ label: name, color: colors[s % colors.length] })),
    );

  const lanes = stacked ? 1 : series.length;
  const thickness = lanes > 1 ? 13 : 17;
  const start = (s: number, i: number): number => (stacked ? sum(series.slice(0, s).map((one) => one.values[i])) : 0);
  const ends = series.map(({ values }, s) => values.map((value, i) => start(s, i) + value));
  const reaches = series.map(({ errors }, s) => ends[s].map((end, i) => end + (errors?.[i] ?? 0)));
  const names = nameColumn(page, features);
  const edges = stack(
    page.y,
    names.heights.map((height) => Math.max(height, lanes * thickness + 9, linked ? 36 : 0)),
  );
  const format = alike(ends.flat());
  const room =
    widest(
      ends.flat().map((end) => format(end)),
      SMALL,
    ) + 8;
  const x = padded([0, extent(...reaches)[1] || 1], page.right - names.edge, 0, room);
  const panel = rowPanel(page, [names.edge, page.right], edges, x);
  const rects: Rect[] = [];
  const whiskers: Point[][] = [];
  features.forEach((feature, i) => {
    const middle = (edges[i] + edges[i + 1]) / 2;
    const pick = linked && { feature: linked.positions[i] };
    const isMarked = linked !== undefined && linked.positions[i] === linked.feature;
    const band: Range = [edges[i], edges[i + 1]];
    if (isMarked) page.rect({ x: [page.left - 4, page.right], y: band, color: theme.band });
    page.rect({ x: [page.left, names.edge], y: band, hover: () => [feature], pick });
    names.draw(i, middle, { bold: isMarked });
    rects.push({ x, y: band, pick, hover: () => [feature, ...series.map((one) => barText(one, i, units))] });
    series.forEach(({ errors }, s) => {
      const y = middle + (stacked ? 0 : (s - (lanes - 1) / 2) * thickness);
      const half = thickness / 2 - 0.5;
      rects.push({ x: [start(s, i), ends[s][i]], y: [y - half, y + half], color: colors[s % colors.length] });
      if (errors) whiskers.push(...whisker([Math.max(0, ends[s][i] - errors[i]), reaches[s][i]], y));
      if (stacked && s < series.length - 1) return;
      page.text(pixelX(panel, reaches[s][i]) + 5, y, format(ends[s][i]), { size: SMALL, color: theme.muted });
    });
  });
  panel.marks.push({ type: "rects", rects }, { type: "lines", lines: whiskers, color: theme.text, width: 1.2 });
  bottomAxis(page, panel, { title: withUnits(measure, units), zero: true, grid: false });
  page.caption(chart.caption);
  const leaders = features
    .slice(0, 5)
    .map((name, i) => `${name} (${series.map((s) => number(s.values[i])).join(", ")})`);
  const split = series.length > 1 ? ` for ${series.map(({ name }) => name).join(", ")}` : "";
  page.summary = `A bar chart of ${measure.toLowerCase()}${split}: ${leaders.join(", ")}.`;
}

function barText({ name, values, errors }: Bars, i: number, units: string): string {
  return `${name}: ${number(values[i], 4)}${errors ? ` ± ${number(errors[i], 2)}` : ""} ${units}`;
}
