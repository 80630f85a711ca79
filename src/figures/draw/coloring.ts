import { featureNumber } from "./format.js";
import type { LegendItem } from "./legend.js";
import { extent, indices, isPlottable, quantile, scramble } from "./numbers.js";
import { categoryLabel, type Feature } from "./rows.js";
import { pixelX, pixelY, type Dot, type Panel, type Range } from "./scene.js";
import { compareNames } from "./text.js";
import { colorAt, type Theme } from "./theme.js";

export interface Coloring {
  /** Undefined for a missing value. */
  colorOf(row: number): string | undefined;
  /** Without the entry for missing values. */
  legend: LegendItem[];
  hasMissing: boolean;
}

export function missingItem(theme: Theme): LegendItem {
  return { label: "missing", color: theme.muted, hollow: true };
}

/** The 5th to the 95th percentile, so that a few outliers do not take all the colour. */
function colorRange(values: (number | null)[]): Range {
  const sorted = Float64Array.from(values.filter(isPlottable)).sort();
  const nearest = (share: number): number => sorted[Math.round(share * (sorted.length - 1))];
  return quantile(sorted, 0.05) < quantile(sorted, 0.95) ? [nearest(0.05), nearest(0.95)] : extent(sorted);
}

/** Colours rows by a feature's value: along a ramp for numbers, and by kind for the commonest categories. */
export function coloring(theme: Theme, feature: Feature | undefined, plain: string = theme.neutral): Coloring {
  const values = feature?.values;
  if (!feature || !values) return { colorOf: () => plain, legend: [], hasMissing: false };
  const paint = (color: (value: number) => string, legend: LegendItem[]): Coloring => ({
    colorOf: (row) => (values[row] === null ? undefined : color(values[row])),
    legend,
    hasMissing: values.includes(null),
  });
  if (feature.categories) {
    // Colours go by name and not by count, so that two samples of the same data agree.
    const { categories } = feature;
    const byName = indices(Math.min(categories.length, theme.categories.length)).sort((a, b) =>
      compareNames(categories[a], categories[b]),
    );
    const named = byName.map((_, position) => theme.categories[byName.indexOf(position)]);
    const legend = byName.map((position) => ({ color: named[position], label: categoryLabel(feature, position) }));
    const others = feature.categories.length - named.length;
    if (others > 0) {
      legend.push({ color: theme.neutral, label: others > 1 ? "others" : categoryLabel(feature, named.length) });
    }
    return paint((position) => named[position] ?? theme.neutral, legend);
  }
  const [low, high] = colorRange(values);
  const [least, most] = extent(values);
  const label = `${least < low ? "≤ " : ""}${featureNumber(low)}`;
  const end = `${most > high ? "≥ " : ""}${featureNumber(high)}`;
  const share = (value: number): number => (high > low ? (value - low) / (high - low) : 0.5);
  return paint((value) => colorAt(theme.ramp, share(value)), [{ label, colors: theme.ramp, end }]);
}

/** A dot whose colour may be undefined, for a missing value. */
export type RowDot = Omit<Dot, "color"> & { color: string | undefined };

const FEW_DOTS = 2000;

export function dotRadius(rows: number): number {
  return rows <= 60 ? 3.5 : rows <= 400 ? 2.75 : 2.2;
}

/**
 * Adds dots in a scrambled order, so that no colour is always on top, with missing values as rings. Among many,
 * a dot that another would all but cover is left out, which bounds their number by the panel's area.
 */
export function addDots(panel: Panel, theme: Theme, dots: RowDot[], radius: number): void {
  const cell = radius * 1.25;
  const { left, top, width, height } = panel.box;
  const seen = new Map<number, { dot: RowDot; turn: number }>();
  dots.forEach((dot, i) => {
    const [x, y] = [pixelX(panel, dot.x) - left, pixelY(panel, dot.y) - top];
    if (!(x >= 0 && x <= width && y >= 0 && y <= height)) return;
    const key = dots.length > FEW_DOTS ? Math.floor(x / cell) * 65536 + Math.floor(y / cell) : i;
    const turn = scramble(i);
    if (turn > (seen.get(key)?.turn ?? -1)) seen.set(key, { dot, turn });
  });
  const kept = [...seen.values()].sort((a, b) => a.turn - b.turn).map(({ dot }) => dot);
  const rings = kept.filter((dot) => !dot.color).map((dot) => ({ ...dot, color: theme.muted }));
  const solid = kept.filter((dot): dot is Dot => dot.color !== undefined);
  if (solid.length > 0) panel.marks.push({ type: "dots", dots: solid, radius });
  if (rings.length > 0) panel.marks.push({ type: "dots", dots: rings, radius: radius - 0.3, hollow: true });
}

/** Ties a chart to the rest of an explorer. */
export interface Linked {
  feature: number;
  /** The position of the marked row among those drawn, or -1. */
  row: number;
  /** [row]: whether it is in the cohort. */
  cohort?: boolean[];
}

/** Adds the dots of rows, fading those outside a cohort and marking the chosen row. */
export function addRowDots(
  panel: Panel,
  theme: Theme,
  dots: (RowDot & { row: number })[],
  { radius, linked }: { radius: number; linked?: Linked },
): void {
  const isIn = ({ row }: { row: number }): boolean => linked?.cohort?.[row] ?? true;
  const outside = dots.filter((dot) => !isIn(dot)).map((dot) => ({ ...dot, color: theme.faded }));
  addDots(panel, theme, outside, radius);
  addDots(panel, theme, dots.filter(isIn), radius);
  if (!linked) return;
  const marked = (color: string): Dot[] =>
    dots.filter(({ row }) => row === linked.row).map(({ x, y }) => ({ x, y, color }));
  panel.marks.push(
    { type: "dots", dots: marked(theme.background), radius: 5.5 },
    { type: "dots", dots: marked(theme.text), radius: 4 },
  );
}
