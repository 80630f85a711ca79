import { bottomAxis, nameColumn, rowPanel, stack } from "./axes.js";
import { coloring } from "./coloring.js";
import { number, withUnits } from "./format.js";
import { legend } from "./legend.js";
import { extent, indices, padded, ranked } from "./numbers.js";
import type { Page } from "./page.js";
import { responseAxis } from "./row.js";
import * as of from "./rows.js";
import { groupBy, pixelX, type Point, type Range } from "./scene.js";
import { seriesColors } from "./theme.js";
import { outputMenu, type State, type View } from "./view.js";

const STEP_HEIGHT = 28;
/** So few rows get a colour and a name each. */
const FEW = 6;

export function decisionView(description: of.RowsDescription, state: State): View {
  const draw = (page: Page): void => drawDecision(page, description, state.output ?? 0);
  return { controls: outputMenu(description.rows.outputs, state), parts: [{ id: "decision", draw }] };
}

function drawDecision(page: Page, { rows, top, title }: of.RowsDescription, outputAt: number): void {
  const { theme } = page;
  const output = rows.outputs[outputAt];
  const series = of.topSeries(rows, output, top);
  const isFew = rows.ids.length <= FEW;
  const shades = coloring(theme, {
    name: "",
    label: "",
    values: output.predictions.map((value) => Number(value.toPrecision(3))),
  });
  const colorOf = (row: number): string => (isFew ? seriesColors(theme)[row] : shades.colorOf(row)!);
  page.heading(title ?? of.forOutput("From the base value up to each prediction", rows, output));
  legend(
    page,
    isFew
      ? rows.ids.map((id, row) => ({ label: `Row ${id}`, color: colorOf(row) }))
      : [{ label: "Prediction" }, ...shades.legend],
  );

  // Each path starts at the bottom, and takes the most important feature last.
  const paths = rows.ids.map((_, row) =>
    stack(output.base, series.map(({ contributions }) => contributions[row]).reverse()).reverse(),
  );
  const names = nameColumn(
    page,
    series.map(({ label }) => label),
  );
  const span: Range = [names.edge, page.right];
  const x = padded(extent(...paths), span[1] - span[0], 10);
  responseAxis(page, rows, span, x);
  const edges = stack(
    page.y + 5,
    names.heights.map((height) => Math.max(height, STEP_HEIGHT)),
  );
  const panel = rowPanel(page, span, [page.y, edges[series.length]], x);
  series.forEach(({ feature }, i) => {
    names.draw(i, (edges[i] + edges[i + 1]) / 2, { color: feature ? theme.text : theme.muted });
    page.rule(theme.grid, [span[0], edges[i]], [span[1], edges[i]]);
  });
  page.rule(theme.axis, [pixelX(panel, output.base), page.y], [pixelX(panel, output.base), edges[series.length]]);
  const outermostLast = ranked(output.predictions.map((value) => -Math.abs(value - output.base)));
  for (const [color, some] of groupBy(outermostLast, colorOf)) {
    const lines = some.map((row) => paths[row].map((value, i): Point => [value, edges[i]]));
    panel.marks.push({ type: "lines", lines, color, width: isFew ? 2 : 1, opacity: isFew ? 1 : 0.75 });
  }
  const corners = paths.flatMap((path, row) =>
    indices(series.length).map((i) => {
      const hover = (): string[] =>
        of.pointLines(rows, output, row, of.seriesText(series[i], row), series[i].contributions[row]);
      return { x: path[i], y: edges[i], color: colorOf(row), hover };
    }),
  );
  panel.marks.push(isFew ? { type: "dots", dots: corners, radius: 3 } : { type: "spots", spots: corners });
  bottomAxis(page, panel, { title: withUnits("Prediction", rows.units), grid: false });
  page.caption(
    `Each line is a row, and starts from the base value of ${number(output.base, 4)}.`,
    of.sampleCaption(rows),
  );
  const [least, most] = extent(output.predictions).map((value) => number(value));
  page.summary = `A decision plot through ${series.map(({ label }) => label).join(", ")}. Predictions run from ${least} to ${most}.`;
}
