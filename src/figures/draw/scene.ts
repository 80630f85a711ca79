// What a figure looks like at one width, in one theme and state. plotly.js, the SVG writer and the PDF writer each
// draw a scene, and know nothing else. Everything in this folder runs in Node and in the browser alike.
import type { State } from "./view.js";

export type Point = [x: number, y: number];
export type Range = [from: number, to: number];

/** In pixels from the top left. */
export interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

/** Something that a reader can point at. */
export interface Target {
  /** The lines of its tooltip. */
  hover?: () => string[];
  /** What a click on it changes. */
  pick?: State;
}

export interface Dot extends Target {
  x: number;
  y: number;
  color: string;
}

export interface Rect extends Target {
  x: Range;
  y: Range;
  /** Without one, it is only a target. */
  color?: string;
}

export interface Text {
  x: number;
  /** The middle of the line. */
  y: number;
  text: string;
  anchor: "start" | "middle" | "end";
  size: number;
  color: string;
  bold: boolean;
}

/** Positions are in a panel's own units; radii and widths are in pixels. */
export type Mark =
  | { type: "rects"; rects: Rect[] }
  | { type: "shapes"; shapes: Point[][]; color: string; opacity?: number }
  | { type: "lines"; lines: Point[][]; color: string; width: number; opacity?: number; dashed?: boolean }
  | { type: "dots"; dots: Dot[]; radius: number; hollow?: boolean }
  /** Targets that are not drawn. */
  | { type: "spots"; spots: Dot[] }
  | { type: "texts"; texts: Text[] };

export interface Panel {
  box: Box;
  /** From left to right. */
  x: Range;
  /** From bottom to top. */
  y: Range;
  marks: Mark[];
  /** What dragging a rectangle does. A thin one spans the whole of its other axis. */
  drag?: { axes: "x" | "xy"; change(x: Range, y: Range, start: Point): State };
}

export interface Scene {
  width: number;
  height: number;
  background: string;
  /** Drawn in order, each clipped to its box. The first covers the scene, and its units are pixels. */
  panels: Panel[];
  /** What the scene shows, for a reader who cannot see it. */
  summary: string;
}

export function pixelX({ box, x }: Panel, value: number): number {
  return box.left + ((value - x[0]) / (x[1] - x[0])) * box.width;
}

export function pixelY({ box, y }: Panel, value: number): number {
  return box.top + ((y[1] - value) / (y[1] - y[0])) * box.height;
}

/** The point of a panel that lies at a pixel. */
export function pointAt({ box, x, y }: Panel, left: number, top: number): Point {
  return [
    x[0] + ((left - box.left) / box.width) * (x[1] - x[0]),
    y[1] - ((top - box.top) / box.height) * (y[1] - y[0]),
  ];
}

/** `Map.groupBy`, which Node 20 lacks. */
export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}
