// Points, outlines and label boxes in pixels.
import { extent } from "./numbers.js";
import type { Box, Point, Range } from "./scene.js";
import { textWidth } from "./text.js";

export function distance([ax, ay]: Point, [bx, by]: Point): number {
  return Math.sqrt((bx - ax) ** 2 + (by - ay) ** 2);
}

export function angleOf([ax, ay]: Point, [bx, by]: Point): number {
  return Math.atan2(by - ay, bx - ax);
}

export function moved([x, y]: Point, angle: number, length: number): Point {
  return [x + length * Math.cos(angle), y + length * Math.sin(angle)];
}

/** The point `share` of the way from one to another. */
export function between([ax, ay]: Point, [bx, by]: Point, share: number): Point {
  return [ax + share * (bx - ax), ay + share * (by - ay)];
}

/** Positive on one side of the line from `a` to `b`, and negative on the other. */
export function sideOf(a: Point, b: Point, [x, y]: Point): number {
  return (b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0]);
}

export function distanceToSegment(point: Point, a: Point, b: Point): number {
  const along = (point[0] - a[0]) * (b[0] - a[0]) + (point[1] - a[1]) * (b[1] - a[1]);
  return distance(point, between(a, b, Math.min(1, Math.max(0, along / distance(a, b) ** 2 || 0))));
}

export function boundsOf(points: Point[]): Box {
  const [[left, right], [top, bottom]] = [0, 1].map((axis) => extent(points.map((point) => point[axis])));
  return { left, top, width: right - left, height: bottom - top };
}

export function boxAround([x, y]: Point, width: number, height: number = width): Box {
  return { left: x - width / 2, top: y - height / 2, width, height };
}

export function textBox(centre: Point, text: string, size: number, bold = false): Box {
  return boxAround(centre, textWidth(text, size, bold), size + 1);
}

export function overlaps(a: Box, b: Box): boolean {
  return a.left < b.left + b.width && b.left < a.left + a.width && a.top < b.top + b.height && b.top < a.top + a.height;
}

export function holds({ left, top, width, height }: Box, [x, y]: Point): boolean {
  return x >= left && x <= left + width && y >= top && y <= top + height;
}

export function cornersOf({ left, top, width, height }: Box): Point[] {
  const [right, bottom] = [left + width, top + height];
  return [[left, top], [right, top], [right, bottom], [left, bottom]]; // prettier-ignore
}

/** A level error bar, in a panel whose y is in pixels. */
export function whisker([from, to]: Range, y: number): Point[][] {
  const cap = (x: number): Point[] => [[x, y - 3], [x, y + 3]]; // prettier-ignore
  return [[[from, y], [to, y]], cap(from), cap(to)]; // prettier-ignore
}
