import { bottomAxis, nameColumn, rowPanel, stack } from "./axes.js";
import { signed } from "./format.js";
import { legend } from "./legend.js";
import { extent, padded } from "./numbers.js";
import type { Page } from "./page.js";
import { numberingNote } from "./row.js";
import * as of from "./rows.js";
import { pixelX, type Range } from "./scene.js";
import { shorten, SMALL, widest } from "./text.js";
import { seriesColors } from "./theme.js";
import { outputMenu, type State, type View } from "./view.js";

const LANE = 14;

export function compareView(description: of.RowsDescription, state: State): View {
  const draw = (page: Page): void => drawCompare(page, description, state.output ?? 0);
  return { controls: outputMenu(description.rows.outputs, state), parts: [{ id: "compare", draw }] };
}

function drawCompare(page: Page, { rows, top, title }: of.RowsDescription, outputAt: number): void {
  const { theme } = page;
  const output = rows.outputs[outputAt];
  const colors = seriesColors(theme);
  const gaps = output.contributions
    .map((column) => extent(rows.ids.length > 1 ? column : [0, ...column]))
    .map(([least, most]) => most - least);
  const series = of.topSeries(rows, { ...output, importance: gaps }, top);
  const outcomes = rows.ids.map(
    (id, row) => `Row ${id}: ${of.outcomeText(rows, output.predictions[row], output.response?.predictions[row])}`,
  );
  page.heading(title ?? of.forOutput("Rows side by side", rows, output));
  legend(
    page,
    outcomes.map((label, row) => ({ label, color: colors[row] })),
  );

  const names = nameColumn(
    page,
    series.map(({ label }) => label),
  );
  const values = series.map(({ feature }) =>
    rows.ids.map((_, row) => shorten((feature && of.valueText(feature, row)) ?? "", 0.16 * page.width, SMALL)),
  );
  const amounts = series.map(({ contributions }) => contributions.map((amount) => signed(amount)));
  const span: Range = [names.edge + widest(values.flat(), SMALL) + 6, page.right];
  const x = padded(
    extent([0], ...series.map(({ contributions }) => contributions)),
    span[1] - span[0],
    4,
    widest(amounts.flat(), SMALL) + 8,
  );
  const edges = stack(
    page.y,
    names.heights.map((height) => Math.max(height, rows.ids.length * LANE + 10)),
  );
  const panel = rowPanel(page, span, edges, x);
  const rects = series.flatMap((one, i) => {
    const middle = (edges[i] + edges[i + 1]) / 2;
    names.draw(i, middle, { color: one.feature ? theme.text : theme.muted });
    page.rule(theme.grid, [page.left, edges[i]], [page.right, edges[i]]);
    return one.contributions.flatMap((amount, row) => {
      const y = middle + (row - (rows.ids.length - 1) / 2) * LANE;
      const lane: Range = [y - LANE / 2 + 1, y + LANE / 2 - 1];
      page.text(names.edge, y, values[i][row], { size: SMALL, color: theme.muted });
      page.text(pixelX(panel, Math.max(0, amount)) + 5, y, amounts[i][row], { size: SMALL });
      const hover = (): string[] => of.pointLines(rows, output, row, of.seriesText(one, row), amount);
      return [
        { x: [0, amount] as Range, y: lane, color: colors[row] },
        { x, y: lane, hover },
      ];
    });
  });
  panel.marks.push({ type: "rects", rects });
  bottomAxis(page, panel, { title: of.contributionTitle(rows), zero: true, grid: false });
  page.caption("Features whose contributions differ most come first.", rows.caveat, numberingNote(rows));
  page.summary = `Bars of contributions. ${outcomes.join("; ")}. They differ most in ${series[0].label} (${amounts[0].join(", ")}).`;
}
