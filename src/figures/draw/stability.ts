import { count } from "../../core/errors.js";
import { bottomAxis, nameColumn, numberTicks, rowPanel, stack } from "./axes.js";
import { BOX_GUIDE, drawBoxes, type Spread } from "./boxes.js";
import { number, percent } from "./format.js";
import { legend } from "./legend.js";
import { extent, padded } from "./numbers.js";
import type { Page } from "./page.js";
import type { Description, View } from "./view.js";

export interface StabilityDescription extends Description {
  /** Each feature's variability, the largest amplitude first. */
  spreads: (Spread & { amplitude: number })[];
  note: string;
  /** One row and then its neighbours, with each one's share for each feature. */
  local?: { rows: number[]; features: { label: string; shares: number[] }[] };
}

export function stabilityView(description: StabilityDescription): View {
  const { local } = description;
  const overall = { id: "stability", half: !!local, draw: (page: Page) => drawOverall(page, description) };
  return {
    parts: local ? [overall, { id: "neighbours", half: true, draw: (page) => drawLocal(page, local) }] : [overall],
  };
}

function drawOverall(page: Page, { spreads, note, title }: StabilityDescription): void {
  page.heading(title ?? "Are similar rows explained alike?");
  if (spreads.length === 0) return page.caption(note);
  const column = { heading: "Amplitude", texts: spreads.map(({ amplitude }) => percent(amplitude)) };
  drawBoxes(page, spreads, "Variability among neighbours (lower is steadier)", column);
  page.caption(BOX_GUIDE, "Amplitude is a feature's mean share of a row's contributions.", note);
  page.summary = `Box plots. Mean variability: ${spreads
    .slice(0, 5)
    .map(({ label, mean }) => `${label} (${number(mean)})`)
    .join(", ")}.`;
}

function drawLocal(page: Page, { rows, features }: NonNullable<StabilityDescription["local"]>): void {
  const { theme } = page;
  const shareText = (share: number): string => `${number(100 * share)}%`;
  page.heading(`Row ${rows[0]} and its ${count(rows.length - 1, "neighbour")}`);
  legend(page, [
    { label: `row ${rows[0]}`, color: theme.up },
    { label: "neighbours", color: theme.accent, hollow: true },
  ]);
  const names = nameColumn(
    page,
    features.map(({ label }) => label),
  );
  const edges = stack(
    page.y,
    names.heights.map((height) => Math.max(height, 28)),
  );
  const x = padded(extent([0], ...features.map(({ shares }) => shares)), page.right - names.edge, 10);
  const panel = rowPanel(page, [names.edge, page.right], edges, x);
  const dots = features.map(({ label, shares }, i) => {
    const y = (edges[i] + edges[i + 1]) / 2;
    names.draw(i, y);
    page.rule(theme.grid, [names.edge, y], [page.right, y]);
    return shares.map((x, k) => ({
      x,
      y,
      color: k ? theme.accent : theme.up,
      hover: () => [label, `Row ${rows[k]}: ${shareText(x)}`],
    }));
  });
  panel.marks.push(
    { type: "dots", dots: dots.flatMap((line) => line.slice(1)), radius: 4, hollow: true },
    { type: "dots", dots: dots.map(([own]) => own), radius: 4.5 },
  );
  const ticks = numberTicks(x, panel.box.width / 75, shareText);
  bottomAxis(page, panel, { title: "Share of the row's contributions", ticks, zero: true, grid: false });
  page.summary = `A dot plot. Row ${rows[0]} has ${features
    .slice(0, 5)
    .map(({ label, shares }) => `${label} ${shareText(shares[0])}`)
    .join(", ")}.`;
}
