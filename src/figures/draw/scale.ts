// A feature's values along the bottom of a chart: numbers on a line, or categories in slots.
import { axisTitle, bottomAxis, numberTicks } from "./axes.js";
import { extent, isPlottable, padded, scramble } from "./numbers.js";
import type { Page } from "./page.js";
import { categoryLabel, type Feature } from "./rows.js";
import { pixelX, type Panel, type Range } from "./scene.js";
import { compareNames, LINE, shorten, SMALL, widest, wrap } from "./text.js";
import type { Brush } from "./view.js";

export const MOST_SLOTS = 12;
/** A feature with at most this many values is discrete. */
export const MOST_DISCRETE = 40;
const MOST_LEVELS = 3;

export interface ValueScale {
  range: Range;
  /** Where a drawn row goes. */
  at(row: number): number;
  /** Where missing values go, beside numbers. */
  gap?: number;
  /** Draws under the panel. */
  axis(page: Page, panel: Panel, title: string): void;
  /** What a stretch of the scale holds. */
  limits(stretch: Range): Pick<Brush, "value" | "categories" | "missing">;
}

/** Labels for slots at 0, 1, 2…: wrapped, or on several levels when the slots are narrow. */
export function slotAxis(page: Page, panel: Panel, labels: string[], title: string): void {
  const { box } = panel;
  const bottom = box.top + box.height;
  const slot = pixelX(panel, 1) - pixelX(panel, 0);
  const longestWord = widest(
    labels.flatMap((label) => label.split(" ")),
    SMALL,
  );
  const levels = Math.min(MOST_LEVELS, Math.ceil((longestWord + 6) / slot));
  let depth = 1;
  labels.forEach((label, i) => {
    const x = pixelX(panel, i);
    const room = Math.min(levels * slot - 6, 2 * (x - 2), 2 * (page.width - x - 2));
    const lines = levels > 1 ? [shorten(label, room, SMALL)] : wrap(label, room, { lines: 3, size: SMALL });
    const level = i % levels;
    depth = Math.max(depth, level + lines.length);
    page.rule(page.theme.axis, [x, bottom], [x, bottom + 4]);
    const style = { anchor: "middle", size: SMALL, color: page.theme.muted } as const;
    lines.forEach((line, k) => page.text(x, bottom + 13 + (level + k) * (LINE - 1), line, style));
  });
  page.rule(page.theme.axis, [box.left, bottom], [box.left + box.width, bottom]);
  page.y = bottom + 9 + depth * (LINE - 1);
  axisTitle(page, box, title);
}

function categoryScale(feature: Feature, categories: string[], values: (number | null)[]): ValueScale {
  const named = categories.length > MOST_SLOTS ? MOST_SLOTS - 1 : categories.length;
  const byLabel = (a: number, b: number): number => compareNames(categories[a], categories[b]);
  const order = [...Array(named).keys()].sort(byLabel);
  const labels = order.map((position) => categoryLabel(feature, position));
  if (named < categories.length) labels.push("others");
  if (values.includes(null)) labels.push("missing");
  const slotOf = (value: number | null): number =>
    value === null ? labels.length - 1 : value < named ? order.indexOf(value) : named;
  return {
    range: [-0.5, labels.length - 0.5],
    at: (row) => slotOf(values[row]) + 0.6 * (scramble(row + 1e6) - 0.5),
    axis: (page, panel, title) => slotAxis(page, panel, labels, title),
    limits([from, to]) {
      const isIn = (value: number | null): boolean => slotOf(value) + 0.3 >= from && slotOf(value) - 0.3 <= to;
      return { categories: categories.filter((_, i) => isIn(i)), missing: values.includes(null) && isIn(null) };
    },
  };
}

/** The least gap between values where rows pile up on a few, which are then spread a little. Otherwise 0. */
function discreteStep(values: (number | null)[]): number {
  const distinct = Float64Array.from(new Set(values.filter(isPlottable))).sort();
  if (distinct.length > MOST_DISCRETE || distinct.length > values.length / 4) return 0;
  return Math.min(...distinct.subarray(1).map((value, i) => value - distinct[i]));
}

/** `span` is the range of the numbers, if more are known than are drawn. */
export function numberScale(
  values: (number | null)[],
  pixels: number,
  span: Range = extent(values),
  hasGap: boolean = values.includes(null),
): ValueScale {
  const range = padded(span, pixels, 18, hasGap ? 76 : 18);
  const perPixel = (range[1] - range[0]) / pixels;
  const jitter = Math.min(12 * perPixel, discreteStep(values) / 4);
  const gap = hasGap ? range[1] - 26 * perPixel : undefined;
  const end = hasGap ? range[1] - 56 * perPixel : range[1];
  return {
    range,
    gap,
    at(row) {
      const value = values[row];
      if (value === null) return gap! + 30 * perPixel * (scramble(row + 1e6) - 0.5);
      if (isPlottable(value)) return value + jitter * (2 * scramble(row + 1e6) - 1);
      // An infinity goes just beyond the last number.
      return value < 0 ? range[0] + 4 * perPixel : end - 4 * perPixel;
    },
    axis(page, panel, title) {
      const ticks = numberTicks(panel.x, panel.box.width / 75).filter(([value]) => value <= end);
      if (gap !== undefined && gap >= panel.x[0] && gap <= panel.x[1]) ticks.unshift([gap, "missing"]);
      bottomAxis(page, panel, { title, ticks, grid: false });
    },
    limits: ([from, to]) => ({
      value: [from - jitter, to + jitter],
      missing: gap !== undefined && to > gap - 15 * perPixel,
    }),
  };
}

export function valueScale(feature: Feature, values: (number | null)[], pixels: number): ValueScale {
  return feature.categories ? categoryScale(feature, feature.categories, values) : numberScale(values, pixels);
}
