import { bottomAxis, nameColumn, rowPanel, stack } from "./axes.js";
import { alike, number } from "./format.js";
import { extent, padded } from "./numbers.js";
import type { Page } from "./page.js";
import type { Point, Range, Rect } from "./scene.js";
import { SMALL, widest } from "./text.js";

/** How some numbers are spread. */
export interface Spread {
  label: string;
  mean: number;
  /** The 5th, 25th, 50th, 75th and 95th percentiles. */
  percentiles: number[];
}

export const BOX_GUIDE = "Boxes hold the middle half of rows and lines 90%; dots are means.";
const BOX_HEIGHT = 28;

/** A box for each spread, with a column of figures on the right: by default the means. */
export function drawBoxes(
  page: Page,
  spreads: Spread[],
  axis: string,
  column?: { heading: string; texts: string[] },
): void {
  const { theme } = page;
  const means = spreads.map(({ mean }) => mean);
  const { heading, texts } = column ?? { heading: "Mean", texts: means.map(alike(means)) };
  const names = nameColumn(
    page,
    spreads.map(({ label }) => label),
  );
  const span: Range = [names.edge, page.right - widest([heading, ...texts], SMALL) - 8];
  const small = { anchor: "end", size: SMALL, color: theme.muted } as const;
  page.text(page.right, page.y + 4, heading, small);
  const edges = stack(
    page.y + 10,
    names.heights.map((height) => Math.max(height, BOX_HEIGHT)),
  );
  const most = extent(means, ...spreads.map(({ percentiles }) => percentiles))[1];
  const panel = rowPanel(page, span, edges, padded([0, most || 1], span[1] - span[0], 5));
  const middles = spreads.map((_, i) => (edges[i] + edges[i + 1]) / 2);
  const [rects, lines, medians]: [Rect[], Point[][], Point[][]] = [[], [], []];
  spreads.forEach(({ label, mean, percentiles: [low, first, median, third, high] }, i) => {
    const y = middles[i];
    names.draw(i, y);
    page.text(page.right, y, texts[i], small);
    const figures = [
      `Mean: ${number(mean)}`,
      `Median: ${number(median)}`,
      `90% of rows: ${number(low)} to ${number(high)}`,
    ];
    rects.push(
      { x: [first, third], y: [y - 7, y + 7], color: theme.accent },
      { x: panel.x, y: [edges[i], edges[i + 1]], hover: () => [label, ...figures] },
    );
    lines.push(
      [
        [low, y],
        [first, y],
      ],
      [
        [third, y],
        [high, y],
      ],
    );
    medians.push([
      [median, y - 7],
      [median, y + 7],
    ]);
  });
  const dots = (color: string): { x: number; y: number; color: string }[] =>
    means.map((x, i) => ({ x, y: middles[i], color }));
  panel.marks.push(
    { type: "rects", rects },
    { type: "lines", lines, color: theme.accent, width: 1.5 },
    { type: "lines", lines: medians, color: theme.background, width: 1.5 },
    { type: "dots", dots: dots(theme.background), radius: 4.5 },
    { type: "dots", dots: dots(theme.up), radius: 3.3 },
  );
  bottomAxis(page, panel, { title: axis });
}
