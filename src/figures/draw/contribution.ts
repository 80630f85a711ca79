import { count } from "../../core/errors.js";
import { chart } from "./axes.js";
import { addDots, coloring, dotRadius, type Coloring } from "./coloring.js";
import { featureMenu, SCATTER_HEIGHT } from "./dependence.js";
import { featureNumber, number, percent, signed, withUnits } from "./format.js";
import { legend } from "./legend.js";
import { clamp, extent, padded, scramble } from "./numbers.js";
import type { Page } from "./page.js";
import * as of from "./rows.js";
import { numberScale, slotAxis, type ValueScale } from "./scale.js";
import { pixelX, type Panel, type Point, type Range } from "./scene.js";
import { SMALL } from "./text.js";
import { outputMenu, type State, type View } from "./view.js";

/** A density at even steps from `from` to `to`. It integrates to 1. */
export interface Density {
  from: number;
  to: number;
  heights: number[];
}

/** The contributions of the rows in one slot; for a classifier, of those predicted to be on one side. */
export interface Violin extends Density {
  slot: number;
  /** -1 for the left half, 1 for the right and 0 for both. */
  side: number;
  rows: number;
  mean: number;
}

/** A feature over every row. */
export interface Profile {
  /** For a feature with few values, or with categories. */
  slots?: { labels: string[]; /** [drawn row]. */ of: number[] };
  /** [output]. */
  violins?: Violin[][];
  /** Rows at each slot, or at each value of a discrete feature. */
  bars?: [at: number, rows: number][];
  /** The values of a continuous feature. */
  curve?: Density;
  /** Missing values that have no slot. */
  missing: number;
}

export interface ContributionDescription extends of.RowsDescription {
  /** [feature]. */
  profiles: Profile[];
  /** For a classifier, [output][drawn row]: 1 where that class is predicted, and else 0. */
  classes?: number[][];
}

const VOLUME_HEIGHT = 44;

export function contributionView(description: ContributionDescription, state: State): View {
  const controls = [featureMenu(description.rows, state), ...outputMenu(description.rows.outputs, state)];
  return { controls, parts: [{ id: "contribution", draw: (page) => drawContribution(page, description, state) }] };
}

function heightAt({ from, to, heights }: Density, value: number): number {
  const along = to > from ? clamp((value - from) / (to - from), 0, 1) * (heights.length - 1) : 0;
  const below = Math.floor(along);
  return heights[below] + (along - below) * (heights[Math.ceil(along)] - heights[below]);
}

function outline({ from, to, heights }: Density): Point[] {
  return heights.map((height, i) => [from + ((to - from) * i) / Math.max(1, heights.length - 1), height]);
}

/** How far a violin reaches from its slot's middle for each unit of density. Halves are sized by their rows. */
function violinScale(violin: Violin, all: Violin[], reach: number): number {
  const most = Math.max(...all.filter(({ slot }) => slot === violin.slot).map(({ rows }) => rows));
  return (reach * Math.sqrt(violin.rows / most)) / Math.max(...violin.heights);
}

function drawViolins(page: Page, panel: Panel, violins: Violin[], reach: number): void {
  const { theme } = page;
  for (const violin of violins) {
    const { slot, side, mean, rows } = violin;
    const scale = violinScale(violin, violins, reach);
    const flank = (sign: number): Point[] =>
      outline(violin).map(([y, height]) => [slot + (side === -sign ? 0 : sign * height * scale), y]);
    const color = side === 0 ? theme.neutral : side < 0 ? theme.down : theme.up;
    const shape = [...flank(-1), ...flank(1).reverse()];
    panel.marks.unshift(
      { type: "shapes", shapes: [shape], color, opacity: 0.18 },
      { type: "lines", lines: [[...shape, shape[0]]], color, width: 1, opacity: 0.7 },
    );
    const ends = [side > 0 ? 0 : -reach, side < 0 ? 0 : reach].map((offset): Point => [
      slot + 0.7 * (offset / reach) * scale * Math.max(...violin.heights),
      mean,
    ]);
    const hover = (): string[] => [`Mean contribution: ${signed(mean, 4)}`, count(rows, "row")];
    panel.marks.push(
      { type: "lines", lines: [ends], color: theme.text, width: 1.5 },
      { type: "spots", spots: ends.filter(([x]) => x !== slot).map(([x, y]) => ({ x, y, color, hover })) },
    );
  }
}

function slotScale(
  { labels, of: slotOf }: NonNullable<Profile["slots"]>,
  offset: (row: number) => number,
): Omit<ValueScale, "limits"> {
  return {
    range: [-0.5, labels.length - 0.5],
    at: (row) => slotOf[row] + offset(row),
    axis: (page, panel, title) => slotAxis(page, panel, labels, title),
  };
}

/** The volume of data, in a strip under the chart. */
function drawVolume(page: Page, above: Panel, profile: Profile, gap: number | undefined, total: number): Panel {
  const { theme } = page;
  const { curve, slots, missing } = profile;
  const box = { ...above.box, top: page.y + 10, height: VOLUME_HEIGHT };
  const panel = page.panel(box, above.x, [0, 1.05]);
  page.text(box.left - 6, box.top + box.height / 2, "rows", { anchor: "end", size: SMALL, color: theme.muted });
  const bars = [...(profile.bars ?? []), ...(gap === undefined ? [] : [[gap, missing]])];
  const perPixel = 1 / (pixelX(panel, panel.x[0] + 1) - box.left);
  const steps = bars.slice(1).map(([at], i) => at - bars[i][0]);
  const half = Math.max(perPixel / 2, Math.min(slots ? 0.3 : 15 * perPixel, ...steps.map((step) => 0.4 * step)));
  // Beside a curve, the bar of missing values has the area that their rows would have under it.
  const peak = curve ? Math.max(...curve.heights) * (total - missing) * 2 * half : 0;
  const tallest = Math.max(peak, ...bars.map(([, rows]) => rows));
  const rects = bars.flatMap(([at, rows]) => {
    const label = slots?.labels[at] ?? (at === gap ? "missing" : featureNumber(at));
    const hover = (): string[] => [label, `${count(rows, "row")} (${percent(rows / total)})`];
    const x: Range = [at - half, at + half];
    return [
      { x, y: [0, Math.max(0.02, rows / tallest)] as Range, color: theme.neutral },
      { x, y: panel.y, hover },
    ];
  });
  panel.marks.push({ type: "rects", rects });
  if (curve) {
    const scale = peak / tallest / Math.max(...curve.heights);
    const line = outline(curve).map(([x, height]): Point => [x, height * scale]);
    panel.marks.push({ type: "shapes", shapes: [[[curve.from, 0], ...line, [curve.to, 0]]], color: theme.neutral });
  }
  return panel;
}

function predictionColors(
  page: Page,
  description: ContributionDescription,
  outputAt: number,
  isSplit: boolean,
): Coloring {
  const { theme } = page;
  const { rows, classes } = description;
  const output = rows.outputs[outputAt];
  if (classes && isSplit) {
    const [no, yes] = rows.several ? ["another class", output.name] : ["class 0", "class 1"];
    const items = [
      { label: "Predicted" },
      { label: `${no} (left)`, color: theme.down },
      { label: `${yes} (right)`, color: theme.up },
    ];
    return { colorOf: (row) => (classes[outputAt][row] ? theme.up : theme.down), legend: items, hasMissing: false };
  }
  const values = (output.response?.predictions ?? output.predictions).map((value) => Number(value.toPrecision(3)));
  const colors = coloring(theme, { name: "", label: "", values });
  const label =
    rows.responseUnits === "probability" ? "Predicted probability" : withUnits("Prediction", rows.responseUnits);
  return { ...colors, legend: [{ label }, ...colors.legend] };
}

function drawContribution(page: Page, description: ContributionDescription, state: State): void {
  const { rows, title, classes } = description;
  const { feature: position = 0, output: outputAt = 0 } = state;
  const [feature, output, profile] = [rows.features[position], rows.outputs[outputAt], description.profiles[position]];
  const [y, violins, { slots, curve, bars }] = [output.contributions[position], profile.violins?.[outputAt], profile];
  const colors = predictionColors(page, description, outputAt, violins !== undefined);
  page.heading(title ?? of.forOutput(`Contributions of ${feature.label}`, rows, output));
  legend(page, colors.legend);

  const pixels = page.width - 70;
  const reach = Math.min(0.44, (70 * (slots?.labels.length ?? 1)) / pixels);
  const offset = (row: number): number => {
    const side = classes ? 2 * classes[outputAt][row] - 1 : 0;
    const violin = violins?.find((one) => one.slot === slots?.of[row] && one.side === side);
    const room = violin ? 0.92 * heightAt(violin, y[row]) * violinScale(violin, violins!, reach) : 0.3;
    return room * (violin && side ? side * scramble(row + 1e6) : 2 * scramble(row + 1e6) - 1);
  };
  const span = extent(curve ? [curve.from, curve.to] : (bars ?? []).map(([at]) => at));
  const scale = slots ? slotScale(slots, offset) : numberScale(feature.values ?? [], pixels, span, profile.missing > 0);
  const id = `contribution ${outputAt} ${position}`;
  const zoom = page.zoomed(id);
  const range = padded(extent([0], y, ...(violins ?? []).map(({ from, to }) => [from, to])), SCATTER_HEIGHT, 10);
  const panel = chart(page, {
    x: zoom.x ?? scale.range,
    y: zoom.y ?? range,
    height: SCATTER_HEIGHT,
    yTitle: of.contributionTitle(rows),
  });
  if (!slots) panel.drag = page.zoomer(id, "xy");
  const hover = (row: number) => (): string[] => of.pointLines(rows, output, row, of.featureText(feature, row), y[row]);
  const dots = y.map((value, row) => ({ x: scale.at(row), y: value, color: colors.colorOf(row), hover: hover(row) }));
  addDots(panel, page.theme, dots, dotRadius(y.length) - (violins ? 0.4 : 0));
  if (violins) drawViolins(page, panel, violins, reach);
  scale.axis(page, drawVolume(page, panel, profile, scale.gap, rows.available), feature.label);
  const all = rows.available < rows.total ? count(rows.available, "sampled row") : "every row";
  page.caption(
    of.sampleCaption(rows, `; ${violins ? "violins and volume use" : "the volume uses"} ${all}`),
    violins && "Lines mark means.",
  );
  const [least, most] = extent(y).map((value) => number(value));
  page.summary = `${violins ? "Violins" : "A scatter plot"} of contributions, from ${least} to ${most}, over the volume of data.`;
}
