// A batch in columns: the seeds on the left, and then the nodes that each hop added.
import { legend } from "./legend.js";
import type { Page } from "./page.js";
import type { Point } from "./scene.js";
import { shorten, SMALL, widest } from "./text.js";
import { seriesColors } from "./theme.js";
import type { Description, View } from "./view.js";

export interface BatchDescription extends Description {
  subtitle: string;
  /** Node types, in a heterogeneous batch. */
  types: string[];
  columns: { name: string; size: string }[];
  /** Column by column, from the top. */
  nodes: { label: string; type: number; column: number }[];
  /** Positions among `nodes`. */
  edges: [source: number, target: number][];
  caption: string;
}

const [ROW, BOX, STRIPE, BULGE, HEAD] = [22, 16, 5, 22, 6];

export function batchView(description: BatchDescription): View {
  return { parts: [{ id: "batch", draw: (page) => drawBatch(page, description) }] };
}

function drawBatch(page: Page, { title, subtitle, types, columns, nodes, edges, caption }: BatchDescription): void {
  const { theme } = page;
  const palette = types.length > 0 ? seriesColors(theme) : [theme.accent];
  const colorOf = (type: number): string => palette[type % palette.length];
  page.heading(title ?? "Nodes by hop", subtitle);
  legend(
    page,
    types.map((label, type) => ({ label, color: colorOf(type) })),
  );

  const lane = (page.right - page.left) / columns.length;
  const width = Math.min(
    0.64 * lane,
    widest(
      nodes.map(({ label }) => label),
      SMALL,
    ) +
      STRIPE +
      12,
  );
  const centreOf = (column: number): number => page.left + (column + 0.5) * lane;
  columns.forEach(({ name, size }, column) => {
    page.text(centreOf(column), page.y + 7, shorten(name, lane, 12, true), { anchor: "middle", bold: true });
    page.text(centreOf(column), page.y + 22, shorten(size, lane, SMALL), {
      anchor: "middle",
      size: SMALL,
      color: theme.muted,
    });
  });
  const sizes = columns.map((_, column) => nodes.filter((node) => node.column === column).length);
  const [top, height] = [page.y + 34, ROW * Math.max(1, ...sizes)];
  const placed = sizes.map(() => 0);
  const centres = nodes.map(({ column }): Point => [
    centreOf(column),
    top + (height * (placed[column]++ + 0.5)) / sizes[column],
  ]);

  // Edges between neighbouring columns stand out, and the rest are faint.
  for (const isStep of [false, true]) {
    const chosen = edges.filter(([from, to]) => (Math.abs(nodes[from].column - nodes[to].column) === 1) === isStep);
    const lines = chosen.map(([from, to]) => route(centres[from], centres[to], width));
    const [color, opacity] = isStep ? [theme.muted, 0.8] : [theme.neutral, 0.5];
    page.mark({ type: "lines", lines, color, width: 1, opacity });
    page.mark({ type: "shapes", shapes: lines.map(arrowhead), color, opacity });
  }
  const rects = nodes.flatMap(({ type }, at) => {
    const [left, y] = [centres[at][0] - width / 2, centres[at][1]];
    const box = (size: number, color: string) => ({
      x: [left, left + size] as Point,
      y: [y - BOX / 2, y + BOX / 2] as Point,
      color,
    });
    return [box(width, theme.grid), box(STRIPE, colorOf(type))];
  });
  page.mark({ type: "rects", rects });
  nodes.forEach(({ label }, at) => {
    const text = shorten(label, width - STRIPE - 4, SMALL);
    page.text(centres[at][0] + STRIPE / 2, centres[at][1], text, { anchor: "middle", size: SMALL });
  });
  page.y = top + height + 4;
  page.caption(caption);
  page.summary = `${subtitle}. ${columns.map(({ name, size }) => `${name}: ${size}`).join("; ")}.`;
}

/** From one box's side to another's. Within a column, an edge bows out to the left, where the next hop's edges are not. */
function route([fromX, fromY]: Point, [toX, toY]: Point, width: number): Point[] {
  const side = (Math.sign(toX - fromX) * width) / 2;
  if (side !== 0)
    return [
      [fromX + side, fromY],
      [toX - side, toY],
    ];
  const [start, end] = fromY === toY ? [fromY - 5, toY + 5] : [fromY, toY];
  const bulge = Math.min(BULGE, 8 + Math.abs(end - start) / 8);
  return Array.from({ length: 13 }, (_, step): Point => {
    const angle = (Math.PI * step) / 12;
    return [fromX - width / 2 - bulge * Math.sin(angle), start + ((end - start) * (1 - Math.cos(angle))) / 2];
  });
}

function arrowhead(line: Point[]): Point[] {
  const [[fromX, fromY], [x, y]] = line.slice(-2);
  const angle = Math.atan2(y - fromY, x - fromX);
  const barb = (turn: number): Point => [x - HEAD * Math.cos(angle + turn), y - HEAD * Math.sin(angle + turn)];
  return [[x, y], barb(0.4), barb(-0.4)];
}
