import { chart } from "./axes.js";
import { number, signed, withUnits } from "./format.js";
import { legend } from "./legend.js";
import { extent, padded, ranked } from "./numbers.js";
import { orderAxis, orderedRows, orderMenu, type OrderedDescription } from "./order.js";
import type { Page } from "./page.js";
import * as of from "./rows.js";
import type { Point, Range } from "./scene.js";
import { seriesColors } from "./theme.js";
import { menu, outputMenu, type State, type View } from "./view.js";

const HEIGHT = 300;
/** With more rows than this a step is too narrow to see, and one point for each halves the picture's size. */
const MOST_STEPS = 150;

export function stackedView(description: OrderedDescription, state: State): View {
  const { rows } = description;
  const choices = rows.features.map(({ label }, j): [string, string] => [String(j), label]);
  const show = menu("show", "Show", [["all", "all features"], ...choices], state.show ?? "all");
  const controls = [orderMenu(rows, state), show, ...outputMenu(rows.outputs, state)];
  return { controls, parts: [{ id: "stackedForce", draw: (page) => drawStacked(page, description, state) }] };
}

/** A line over columns, the `i`th of which spans `i` to `i + 1`. */
export function skyline(values: number[]): Point[] {
  if (values.length <= MOST_STEPS)
    return values.flatMap((y, i): Point[] => [
      [i, y],
      [i + 1, y],
    ]);
  return [[0, values[0]], ...values.map((y, i): Point => [i + 0.5, y]), [values.length, values[values.length - 1]]];
}

/** For one sign, the edges of the bands: the base first, and then outwards. */
function bandEdges(columns: number[][], base: number, sign: number): number[][] {
  const edges = [columns[0].map(() => base)];
  for (const column of columns)
    edges.push(edges[edges.length - 1].map((y, i) => (column[i] * sign > 0 ? y + column[i] : y)));
  return edges;
}

function drawStacked(page: Page, description: OrderedDescription, state: State): void {
  const { rows, top, title } = description;
  const { theme } = page;
  const output = rows.outputs[state.output ?? 0];
  const position = Number(state.show ?? "all");
  const feature: of.Feature | undefined = rows.features[position];
  const series = feature
    ? [{ label: feature.label, feature, contributions: output.contributions[position] }]
    : of.topSeries(rows, output, top, false);
  const colors = series.map((one, i) => (one.feature ? seriesColors(theme)[i] : theme.neutral));
  const sorted = orderedRows(description, state);
  const columns = series.map(({ contributions }) => sorted.map((row) => contributions[row]));
  const base = feature ? 0 : output.base;
  const sides = [1, -1].map((sign) => bandEdges(columns, base, sign));
  page.heading(
    title ??
      of.forOutput(
        feature ? `Contributions of ${feature.label}, row by row` : "What makes each prediction",
        rows,
        output,
      ),
  );
  if (!feature)
    legend(page, [
      ...series.map(({ label }, i) => ({ label, color: colors[i] })),
      { label: "prediction", color: theme.text, line: true },
    ]);

  const id = `stacked ${state.output} ${state.order}`;
  const yTitle = feature ? of.contributionTitle(rows) : withUnits("Prediction", rows.units);
  const y = padded(extent(...sides.flat()), HEIGHT, 8);
  const panel = chart(page, { x: page.zoomed(id).x ?? [0, sorted.length], y, height: HEIGHT, yTitle, baseline: base });
  panel.drag = page.zoomer(id, "x");
  const rects = sorted.map((row, i) => ({
    x: [i, i + 1] as Range,
    y,
    hover: () => rowLines(rows, output, series, row),
  }));
  panel.marks.push({ type: "rects", rects });
  sides.forEach((edges, side) =>
    columns.forEach((_, i) => {
      // Each band reaches to the base, under the inner ones, so that no seams show.
      const outer = columns.length - 1 - i;
      const shape: Point[] = [[0, base], ...skyline(edges[outer + 1]), [sorted.length, base]];
      panel.marks.push({
        type: "shapes",
        shapes: [shape],
        color: feature ? [theme.up, theme.down][side] : colors[outer],
      });
    }),
  );
  if (!feature) {
    const line = skyline(sorted.map((row) => output.predictions[row]));
    panel.marks.push(
      {
        type: "lines",
        lines: [
          [
            [0, base],
            [sorted.length, base],
          ],
        ],
        color: theme.background,
        width: 1,
      },
      { type: "lines", lines: [line], color: theme.background, width: 3.2, opacity: 0.75 },
      { type: "lines", lines: [line], color: theme.text, width: 1.3 },
    );
  }
  orderAxis(page, panel, rows, sorted, state);
  const guide = `Bands above the base value of ${number(base, 4)} push the prediction up, and those below push it down.`;
  page.caption(!feature && guide, of.sampleCaption(rows));
  page.summary = `A column for each row, with the contributions of ${series.map(({ label }) => label).join(", ")}.`;
}

function rowLines(rows: of.Rows, output: of.Output, series: of.Series[], row: number): string[] {
  const largest = ranked(series.map(({ contributions }) => Math.abs(contributions[row]))).map((i) => series[i]);
  const lines = largest.map((one) => `${of.seriesText(one, row)}: ${signed(one.contributions[row])}`);
  return [`Row ${rows.ids[row]}`, of.predictionText(rows, output, row), ...lines];
}
