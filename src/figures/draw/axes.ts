import { tickLabels, ticks } from "./format.js";
import { clamp } from "./numbers.js";
import type { Page } from "./page.js";
import { pixelX, pixelY, type Box, type Panel, type Range } from "./scene.js";
import { LINE, SMALL, textWidth, widest, wrap } from "./text.js";

export type Tick = [value: number, label: string];

export function numberTicks(range: Range, wanted: number, format?: (value: number) => string): Tick[] {
  const values = ticks(range, Math.max(3, wanted));
  const labels = format ? values.map(format) : tickLabels(values);
  return values.map((value, i) => [value, labels[i]]);
}

/** Writes labels along a line in the order given, and leaves out those that would collide. Returns the ticks kept. */
function tickRow(page: Page, panel: Panel, y: number, candidates: Tick[]): Tick[] {
  const taken: Range[] = [];
  return candidates.filter(([value, label]) => {
    const half = textWidth(label, SMALL) / 2;
    const x = clamp(pixelX(panel, value), half + 2, page.width - half - 2);
    if (taken.some(([from, to]) => x - half < to + 8 && x + half > from - 8)) return false;
    taken.push([x - half, x + half]);
    page.text(x, y, label, { anchor: "middle", size: SMALL, color: page.theme.muted });
    return true;
  });
}

/** Writes a title at the page's cursor, centred under the box where it fits there. */
export function axisTitle(page: Page, box: Box, title: string): void {
  const room = page.right - page.left;
  for (const line of title ? wrap(title, room, { lines: 3 }) : []) {
    const half = textWidth(line) / 2;
    const x = clamp(box.left + box.width / 2, page.left + half, page.right - half);
    page.text(x, page.y + 8, line, { anchor: "middle" });
    page.y += LINE + 1;
  }
}

export interface AxisOptions {
  title?: string;
  ticks?: Tick[];
  grid?: boolean;
  /** Whether zero gets a stronger line. */
  zero?: boolean;
}

/** Draws under the panel, and leaves the page's cursor below. */
export function bottomAxis(page: Page, panel: Panel, options: AxisOptions = {}): void {
  const { box } = panel;
  const { title = "", grid = true, zero = false, ticks = numberTicks(panel.x, box.width / 75) } = options;
  const bottom = box.top + box.height;
  for (const [value] of tickRow(page, panel, bottom + 13, ticks)) {
    const x = pixelX(panel, value);
    if (grid) page.rule(page.theme.grid, [x, box.top], [x, bottom]);
    page.rule(page.theme.axis, [x, zero && value === 0 ? box.top : bottom], [x, bottom + 4]);
  }
  page.rule(page.theme.axis, [box.left, bottom], [box.left + box.width, bottom]);
  page.y = bottom + 22;
  axisTitle(page, box, title);
}

/** A scale at the page's cursor with its title and labels above, for a panel that will be drawn below it. */
export function topAxis(page: Page, [left, right]: Range, x: Range, title: string, ticks?: Tick[]): void {
  const scale: Panel = { box: { left, top: 0, width: right - left, height: 0 }, x, y: [0, 1], marks: [] };
  axisTitle(page, scale.box, title);
  const y = (page.y += 21);
  for (const [value] of tickRow(page, scale, y - 12, ticks ?? numberTicks(x, scale.box.width / 75))) {
    page.rule(page.theme.axis, [pixelX(scale, value), y - 4], [pixelX(scale, value), y]);
  }
  page.rule(page.theme.axis, [left, y], [right, y]);
}

export interface ChartOptions {
  x: Range;
  y: Range;
  height: number;
  /** Written level, above the axis, where it is easier to read than on its side. */
  yTitle: string;
  yTicks?: Tick[];
  /** Pixels to leave free on the right. */
  inset?: number;
  /** The tick that gets a stronger line. Default 0. */
  baseline?: number;
}

/** A panel across the page with an axis on its left. */
export function chart(page: Page, { x, y, height, yTitle, yTicks, inset = 4, baseline = 0 }: ChartOptions): Panel {
  const { theme } = page;
  const marks = yTicks ?? numberTicks(y, height / 42);
  const left =
    page.left +
    Math.max(
      26,
      widest(
        marks.map(([, label]) => label),
        SMALL,
      ),
    ) +
    6;
  if (yTitle) page.paragraph(yTitle);
  const box = { left, top: page.y + 8, width: page.right - inset - left, height };
  const panel = page.panel(box, x, y);
  for (const [value, label] of marks) {
    const at = pixelY(panel, value);
    page.rule(value === baseline ? theme.axis : theme.grid, [left, at], [left + box.width, at]);
    page.text(left - 6, at, label, { anchor: "end", size: SMALL, color: theme.muted });
  }
  page.y = box.top + height;
  return panel;
}

export interface NameColumn {
  /** The x where the chart beside the names starts. */
  edge: number;
  /** The height that each name needs. */
  heights: number[];
  draw(i: number, y: number, style?: { bold?: boolean; color?: string }, right?: number): void;
}

/** Names down the left of a chart, wrapped to at most a third of the page. */
export function nameColumn(page: Page, names: string[]): NameColumn {
  // Measured as bold, so that marking a name moves nothing.
  const room = Math.min(widest(names, undefined, true), 0.32 * page.width, 260);
  const lines = names.map((name) => wrap(name, room, { lines: 3, bold: true }));
  const right = page.left + widest(lines.flat(), undefined, true);
  return {
    edge: right + 10,
    heights: lines.map(({ length }) => length * (LINE - 1) + 6),
    draw: (i, y, style, x = right) => page.lines(x, y, lines[i], { anchor: "end", ...style }),
  };
}

/** Where each of some stacked rows starts, and lastly where they end. */
export function stack(top: number, heights: number[]): number[] {
  const edges = [top];
  for (const height of heights) edges.push(edges[edges.length - 1] + height);
  return edges;
}

/** A panel from `left` to `right` whose y is the page's own, for charts made of rows. */
export function rowPanel(page: Page, [left, right]: Range, edges: number[], x: Range): Panel {
  const [top, bottom] = [edges[0], edges[edges.length - 1]];
  return page.panel({ left, top, width: right - left, height: bottom - top }, x, [bottom, top]);
}

/** Centres for labels, in order and apart, as near as may be to those wanted: isotonic regression. */
export function spread(wanted: number[], sizes: number[], [from, to]: Range): number[] {
  const edges = stack(0, sizes);
  const offsets = sizes.map((size, i) => edges[i] + size / 2);
  const blocks: { total: number; size: number }[] = [];
  wanted.forEach((centre, i) => {
    const block = { total: centre - offsets[i], size: 1 };
    for (let last = blocks.at(-1); last && last.total / last.size > block.total / block.size; last = blocks.at(-1)) {
      block.total += last.total;
      block.size += last.size;
      blocks.pop();
    }
    blocks.push(block);
  });
  const shifts = blocks.flatMap(({ total, size }) => new Array<number>(size).fill(total / size));
  return shifts.map((shift, i) => clamp(shift, from, to - edges[sizes.length]) + offsets[i]);
}
