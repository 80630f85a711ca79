import type { Page } from "./page.js";
import type { Point } from "./scene.js";
import { shorten, SMALL, textWidth } from "./text.js";

export type LegendItem =
  | {
      label: string;
      color?: string;
      hollow?: boolean;
      line?: boolean;
      /** Round (0, 0), in place of a dot. */ shape?: Point[];
    }
  /** A run of colours with a label at each end. */
  | { label: string; colors: string[]; end: string };

const [RAMP, SWATCH, GAP] = [78, 12, 12];
const LEGEND_LINE = 16;

interface Placed {
  item: LegendItem;
  x: number;
  line: number;
}

/** Flows items into lines of `width`. */
export function flowLegend(items: LegendItem[], width: number): { placed: Placed[]; height: number } {
  let [x, line] = [0, 0];
  const placed = items.map((given) => {
    const extra = "colors" in given ? RAMP + 10 + textWidth(given.end, SMALL) : given.color ? SWATCH : -4;
    const item = { ...given, label: shorten(given.label, Math.min(300, width - extra - 4), SMALL) };
    const size = textWidth(item.label, SMALL) + extra;
    if (x > 0 && x + size + 4 > width) [x, line] = [0, line + 1];
    x += size + GAP;
    return { item, x: x - size - GAP, line };
  });
  return { placed, height: items.length > 0 ? (line + 1) * LEGEND_LINE : 0 };
}

export function drawLegend(page: Page, placed: Placed[], left: number, top: number): void {
  const style = { size: SMALL, color: page.theme.muted };
  for (const { item, x: offset, line } of placed) {
    const [x, y] = [left + offset, top + (line + 0.5) * LEGEND_LINE];
    if ("colors" in item) {
      const [start, step] = [x + textWidth(item.label, SMALL) + 5, RAMP / item.colors.length];
      page.text(x, y, item.label, style);
      // Each step runs to the ramp's end, under the later ones, so that no seams show.
      item.colors.forEach((color, i) => page.rect({ x: [start + i * step, start + RAMP], y: [y - 4, y + 4], color }));
      page.text(start + RAMP + 5, y, item.end, style);
    } else if (item.color) {
      const { color, hollow } = item;
      if (item.line) page.rect({ x: [x - 1, x + 9], y: [y - 1, y + 1], color });
      else if (item.shape)
        page.mark({ type: "shapes", shapes: [item.shape.map(([dx, dy]) => [x + 4 + dx, y + dy])], color });
      else page.mark({ type: "dots", dots: [{ x: x + 4, y, color }], radius: hollow ? 3 : 4, hollow });
      page.text(x + SWATCH, y, item.label, style);
    } else page.text(x, y, item.label, { size: SMALL });
  }
}

/** A legend across the page, at its cursor. */
export function legend(page: Page, items: LegendItem[]): void {
  if (items.length === 0) return;
  const { placed, height } = flowLegend(items, page.right - page.left);
  drawLegend(page, placed, page.left, page.y - 2);
  page.y += height + 4;
}
