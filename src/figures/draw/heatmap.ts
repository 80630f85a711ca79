import { nameColumn, rowPanel, stack } from "./axes.js";
import { number } from "./format.js";
import { legend } from "./legend.js";
import { extent, indices, padded, quantile, sum } from "./numbers.js";
import { orderAxis, orderedRows, orderMenu, type OrderedDescription } from "./order.js";
import type { Page } from "./page.js";
import * as of from "./rows.js";
import { groupBy, pixelY, type Panel, type Point, type Range } from "./scene.js";
import { skyline } from "./stacked.js";
import { SMALL, widest } from "./text.js";
import { colorAt } from "./theme.js";
import { outputMenu, type State, type View } from "./view.js";

const [CELL_HEIGHT, LINE_HEIGHT] = [24, 64];
/** Wider cells than this many pixels get a target each; narrower ones are found by their middles. */
const NARROW = 16;

export function heatmapView(description: OrderedDescription, state: State): View {
  const controls = [orderMenu(description.rows, state), ...outputMenu(description.rows.outputs, state)];
  return { controls, parts: [{ id: "heatmap", draw: (page) => drawHeatmap(page, description, state) }] };
}

/** Runs of one colour along a line. They end on whole pixels, so no seams show; rows that share a pixel are averaged. */
function runs(panel: Panel, values: number[], colorOf: (value: number) => string): { x: Range; color: string }[] {
  const { width } = panel.box;
  const found: { x: Range; color: string }[] = [];
  for (let pixel = 0; pixel < width; pixel++) {
    const x: Range = [(pixel * values.length) / width, ((pixel + 1) * values.length) / width];
    const [from, to] = x.map(Math.round);
    const covered =
      to > from + 1 || values.length > width ? values.slice(from, to) : [values[Math.floor((x[0] + x[1]) / 2)]];
    const color = colorOf(sum(covered) / covered.length);
    const last = found.at(-1);
    if (last?.color === color) last.x[1] = x[1];
    else found.push({ x, color });
  }
  return found;
}

function drawPredictions(page: Page, span: Range, output: of.Output, sorted: number[]): void {
  const { theme } = page;
  const box = { left: span[0], top: page.y, width: span[1] - span[0], height: LINE_HEIGHT };
  const ends = extent(output.predictions, [output.base]);
  const panel = page.panel(box, [0, sorted.length], padded(ends, LINE_HEIGHT, 6));
  panel.marks.push(
    {
      type: "lines",
      lines: [
        [
          [0, output.base],
          [sorted.length, output.base],
        ],
      ],
      color: theme.axis,
      width: 1,
      dashed: true,
    },
    { type: "lines", lines: [skyline(sorted.map((row) => output.predictions[row]))], color: theme.text, width: 1.2 },
  );
  page.text(span[0] - 10, box.top + LINE_HEIGHT / 2, "Prediction", { anchor: "end", bold: true });
  for (const value of new Set(ends)) {
    page.text(span[0] - 10, ends[0] < ends[1] ? pixelY(panel, value) : box.top + 6, number(value), {
      anchor: "end",
      size: SMALL,
      color: theme.muted,
    });
  }
  page.y += LINE_HEIGHT + 6;
}

function drawHeatmap(page: Page, description: OrderedDescription, state: State): void {
  const { rows, top, title } = description;
  const { theme } = page;
  const output = rows.outputs[state.output ?? 0];
  const series = of.topSeries(rows, output, top);
  const sorted = orderedRows(description, state);
  const sizes = Float64Array.from(
    series.flatMap(({ contributions }) => contributions),
    Math.abs,
  ).sort();
  const limit = Number((quantile(sizes, 0.99) || sizes[sizes.length - 1] || 1).toPrecision(2));
  page.heading(title ?? of.forOutput("Contributions, row by row", rows, output));
  legend(page, [
    { label: of.contributionTitle(rows) },
    { label: `≤ ${number(-limit)}`, colors: theme.diverging, end: `≥ ${number(limit)}` },
  ]);

  const names = nameColumn(
    page,
    series.map(({ label }) => label),
  );
  const gutter = Math.max(
    70,
    widest(
      extent(output.predictions, [output.base]).map((value) => number(value)),
      SMALL,
    ),
  );
  const span: Range = [Math.ceil(Math.max(names.edge, page.left + gutter + 10)), page.right];
  drawPredictions(page, span, output, sorted);
  const edges = stack(
    Math.round(page.y),
    names.heights.map((height) => Math.max(height, CELL_HEIGHT)),
  );
  const panel = rowPanel(page, span, edges, [0, sorted.length]);
  const isNarrow = panel.box.width / sorted.length < NARROW;
  series.forEach((one, i) => {
    const y = (edges[i] + edges[i + 1]) / 2;
    names.draw(i, y, { color: one.feature ? theme.text : theme.muted }, span[0] - 10);
    const values = sorted.map((row) => one.contributions[row]);
    for (const [color, some] of groupBy(
      runs(panel, values, (value) => colorAt(theme.diverging, 0.5 + value / limit / 2)),
      (run) => run.color,
    )) {
      const lines = some.map(({ x }): Point[] => [
        [x[0], y],
        [x[1], y],
      ]);
      panel.marks.push({ type: "lines", lines, color, width: edges[i + 1] - edges[i] - 2 });
    }
    const cells = indices(sorted.length).map((at) => ({
      at,
      hover: () => of.pointLines(rows, output, sorted[at], of.seriesText(one, sorted[at]), values[at]),
    }));
    if (isNarrow)
      panel.marks.push({
        type: "spots",
        spots: cells.map(({ at, hover }) => ({ x: at + 0.5, y, color: theme.text, hover })),
      });
    else
      panel.marks.push({
        type: "rects",
        rects: cells.map(({ at, hover }) => ({ x: [at, at + 1], y: [edges[i], edges[i + 1]], hover })),
      });
  });
  orderAxis(page, panel, rows, sorted, state);
  page.caption(
    "The dashed line is the base value.",
    of.sampleCaption(rows),
    sorted.length > panel.box.width && "Rows that share a pixel are averaged.",
  );
  page.summary = `A heat map with a column for each row, and a line for each of ${series.map(({ label }) => label).join(", ")}.`;
}
