import { bottomAxis, nameColumn, rowPanel, stack } from "./axes.js";
import { addRowDots, coloring, dotRadius, missingItem, type Coloring, type Linked } from "./coloring.js";
import { alike } from "./format.js";
import { drawLegend, flowLegend, legend, type LegendItem } from "./legend.js";
import { extent, indices, padded, scramble } from "./numbers.js";
import type { Page } from "./page.js";
import * as of from "./rows.js";
import { groupBy, pixelX, type Panel, type Point, type Range } from "./scene.js";
import { SMALL, widest } from "./text.js";
import { outputMenu, type State, type View } from "./view.js";

const SWARM_HEIGHT = 32;
const MEAN_HEADING = "Mean size";

export function beeswarmView(description: of.RowsDescription, state: State): View {
  const draw = (page: Page): void => drawBeeswarm(page, description, state.output ?? 0);
  return { controls: outputMenu(description.rows.outputs, state), parts: [{ id: "beeswarm", draw }] };
}

/** Offsets from a swarm's middle line. Dots stack while there is room, and crowd together where there is none. */
export function swarm(pixels: number[], radius: number, reach: number): number[] {
  const bins = groupBy(indices(pixels.length), (i) => Math.round(pixels[i] / (1.5 * radius)));
  const fullest = Math.max(...[...bins.values()].map((bin) => bin.length));
  const offsets = new Array<number>(pixels.length);
  for (const bin of bins.values()) {
    const half = Math.min((bin.length - 1) * radius * 0.8, reach * (bin.length / fullest) ** 0.55);
    bin.sort((a, b) => scramble(a) - scramble(b));
    bin.forEach((i, k) => (offsets[i] = bin.length > 1 ? half * ((2 * k) / (bin.length - 1) - 1) : 0));
  }
  return offsets;
}

function valueLegend(page: Page, series: of.Series[], colorings: Coloring[]): LegendItem[] {
  const hasNumbers = series.some(({ feature }) => feature?.values && !feature.categories);
  return [
    ...(hasNumbers ? [{ label: "Feature value" }, { label: "low", colors: page.theme.ramp, end: "high" }] : []),
    ...(colorings.some(({ hasMissing }) => hasMissing) ? [missingItem(page.theme)] : []),
  ];
}

export function drawBeeswarm(page: Page, description: of.RowsDescription, outputAt: number, linked?: Linked): void {
  const { rows, top, title } = description;
  const { theme } = page;
  const output = rows.outputs[outputAt];
  const series = of.topSeries(rows, output, top);
  const colorings = series.map(({ feature }) => coloring(theme, feature, feature && theme.accent));
  page.heading(title ?? of.forOutput("How each feature moves the predictions", rows, output));
  legend(page, valueLegend(page, series, colorings));

  const names = nameColumn(
    page,
    series.map(({ label }) => label),
  );
  const format = alike(output.importance);
  const means = series.map(({ position }) => (position === undefined ? "" : format(output.importance[position])));
  const showsMeans = !linked && page.width >= 480;
  const span: Range = [names.edge, page.right - (showsMeans ? widest([...means, MEAN_HEADING], SMALL) + 6 : 4)];
  const small = { anchor: "end", size: SMALL, color: theme.muted } as const;
  if (showsMeans) page.text(page.right, (page.y += 8) - 4, MEAN_HEADING, small);
  const keys = series.map(({ feature }, i) =>
    flowLegend(feature?.categories ? colorings[i].legend : [], span[1] - span[0]),
  );
  const heights = names.heights.map((height) => Math.max(height, SWARM_HEIGHT));
  const edges = stack(
    page.y,
    heights.map((height, i) => height + (keys[i].height && keys[i].height + 2)),
  );
  const whole = padded(extent([0], ...series.map(({ contributions }) => contributions)), span[1] - span[0], 8);
  const id = `beeswarm ${outputAt}`;
  const panel = rowPanel(page, span, edges, page.zoomed(id).x ?? whole);
  panel.drag = linked ? brusher(series, edges) : page.zoomer(id, "x");

  const radius = dotRadius(rows.ids.length);
  const zero = pixelX(panel, 0);
  const dots = series.flatMap((one, i) => {
    const { contributions, position } = one;
    const middle = edges[i] + heights[i] / 2;
    const isMarked = linked !== undefined && position === linked.feature;
    const band: Range = [edges[i], edges[i + 1]];
    if (isMarked) page.rect({ x: [page.left - 4, page.right], y: band, color: theme.band });
    const pick = linked && position !== undefined ? { feature: position } : undefined;
    page.rect({ x: [page.left, names.edge], y: band, hover: () => [one.label], pick });
    names.draw(i, middle, { bold: isMarked, color: one.feature ? theme.text : theme.muted });
    if (showsMeans) page.text(page.right, middle, means[i], small);
    page.rule(theme.grid, [span[0], middle], [span[1], middle]);
    if (zero >= span[0] && zero <= span[1]) page.rule(theme.axis, [zero, edges[i]], [zero, edges[i] + heights[i]]);
    drawLegend(page, keys[i].placed, span[0], edges[i] + heights[i] - 1);
    const offsets = swarm(
      contributions.map((value) => pixelX(panel, value)),
      radius,
      SWARM_HEIGHT / 2 - radius - 1,
    );
    return contributions.map((x, row) => ({
      row,
      x,
      y: middle + offsets[row],
      color: colorings[i].colorOf(row),
      hover: () => of.pointLines(rows, output, row, of.seriesText(one, row), x),
      pick: linked && { ...pick, row: rows.ids[row], changes: {} },
    }));
  });
  addRowDots(panel, theme, dots, { radius, linked });
  bottomAxis(page, panel, { title: of.contributionTitle(rows), grid: false });
  page.caption(of.sampleCaption(rows, `; ${showsMeans ? "order and means use" : "the order uses"} every row`));
  const leaders = series.slice(0, 5).flatMap(({ label }, i) => (means[i] ? [`${label} (${means[i]})`] : []));
  page.summary = `A beeswarm with a dot for each row and feature. By mean size of contribution: ${leaders.join(", ")}.`;
}

/** A drag picks the rows in a stretch of the swarm where it started. */
function brusher(series: of.Series[], edges: number[]): Panel["drag"] {
  const change = (contribution: Range, _: Range, [, y]: Point): State => {
    const feature = series[edges.findLastIndex((edge) => edge <= y)]?.position;
    return feature === undefined ? {} : { brush: { feature, contribution } };
  };
  return { axes: "xy", change };
}
