// Where a subgraph's nodes, edges and names go on the page. None of it depends on the controls, so nothing jumps.
import { angleOf, between, boundsOf, boxAround, distance, holds, moved, overlaps, textBox } from "./geometry.js";
import { clamp, indices, sum } from "./numbers.js";
import { groupBy, type Box, type Point } from "./scene.js";
import { SMALL } from "./text.js";

/** In pixels: the longest that an edge of length 1 is drawn, the least gap between nodes, and the room above and below. */
const [LONGEST_EDGE, GAP, PADDING] = [120, 22, 34];
/** How far the layout may be stretched one way, to fill the page. */
const STRETCH = 1.6;

/** Fits the layout between `left` and `left + width`, and says how high it became. */
export function placeNodes(
  layout: Point[],
  radii: number[],
  { left, top, width }: Omit<Box, "height">,
  margin: number,
): { centres: Point[]; box: Box } {
  const across = width - 2 * margin;
  const tallest = clamp(Math.max(0.5 * width, (6500 * layout.length) / width), 260, Math.max(620, 5 * layout.length));
  // On a narrow page the long side stands upright.
  const level = boundsOf(layout);
  const isUpright = tallest > across && level.width * LONGEST_EDGE > STRETCH * across;
  const points = layout.map(([x, y]): Point => (isUpright ? [y, x] : [x, y]));
  const bounds = boundsOf(points);
  const [fitX, fitY] = [across / bounds.width, tallest / bounds.height].map((scale) => Math.min(scale, LONGEST_EDGE));
  const [scaleX, scaleY] = [Math.min(fitX, STRETCH * fitY), Math.min(fitY, STRETCH * fitX)];
  const box = { left, top, width, height: bounds.height * scaleY + 2 * PADDING };
  const centres = points.map(([x, y]): Point => [
    left + width / 2 + (x - bounds.left - bounds.width / 2) * scaleX,
    top + PADDING + (y - bounds.top) * scaleY,
  ]);
  separate(centres, radii, box);
  return { centres, box };
}

/** Pushes nodes apart until an arrow fits between them. */
function separate(centres: Point[], radii: number[], { left, top, width, height }: Box): void {
  const inside = ([x, y]: Point): Point => [
    clamp(x, left + 20, left + width - 20),
    clamp(y, top + 20, top + height - 20),
  ];
  for (let round = 0, isCrowded = true; round < 30 && isCrowded; round++) {
    isCrowded = false;
    for (let a = 0; a < centres.length; a++) {
      for (let b = 0; b < a; b++) {
        const lack = radii[a] + radii[b] + GAP - distance(centres[a], centres[b]);
        if (lack < 0.5) continue;
        const angle = angleOf(centres[a], centres[b]);
        [centres[a], centres[b]] = [
          inside(moved(centres[a], angle, -lack / 2)),
          inside(moved(centres[b], angle, lack / 2)),
        ];
        isCrowded = true;
      }
    }
  }
}

/** Pixels between the middles of edges that join the same two nodes. */
const LANE = 13;
const STEPS = 10;

/** A line for each edge, from rim to rim. Edges between the same nodes bow apart, and a loop faces away from the rest. */
export function routeEdges(edges: [number, number][], centres: Point[], radii: number[]): Point[][] {
  const routes: Point[][] = [];
  for (const bundle of groupBy(edges.keys(), (at) => String(edges[at].toSorted())).values()) {
    bundle.sort((a, b) => edges[a][0] - edges[b][0]);
    bundle.forEach((at, lane) => {
      const [from, to] = edges[at];
      const offset = (lane - (bundle.length - 1) / 2) * Math.min(LANE, 60 / bundle.length) * Math.sign(to - from);
      routes[at] =
        from === to
          ? loop(centres[from], radii[from], freeAngle(from, edges, centres), Math.min(lane, 3))
          : arc(centres[from], centres[to], [radii[from], radii[to]], offset);
    });
  }
  return routes;
}

function arc(start: Point, end: Point, [startRadius, endRadius]: number[], offset: number): Point[] {
  const length = distance(start, end);
  const bow = offset * Math.min(1, 0.35 + length / 140);
  const control = moved(between(start, end, 0.5), angleOf(start, end) + Math.PI / 2, 2 * bow);
  const [first, last] = [
    moved(start, angleOf(start, control), startRadius + 1),
    moved(end, angleOf(end, control), endRadius + 2),
  ];
  const middle = moved(
    between(first, last, 0.5),
    angleOf(start, end) + Math.PI / 2,
    2 * bow * (1 - (startRadius + endRadius) / length) ** 2,
  );
  return indices(STEPS + 1).map((step) =>
    between(between(first, middle, step / STEPS), between(middle, last, step / STEPS), step / STEPS),
  );
}

function loop(centre: Point, radius: number, angle: number, lane: number): Point[] {
  const size = 8 + 3 * lane;
  const middle = moved(centre, angle, radius + size - 3);
  return indices(2 * STEPS + 1).map((step) => moved(middle, angle + 2.3 * (step / STEPS - 1), size));
}

/** The middle of the widest gap between a node's edges. */
function widestGap(angles: number[]): number {
  const sorted = angles.toSorted((a, b) => a - b);
  const gaps = sorted.map((angle, i) => (sorted[i + 1] ?? sorted[0] + 2 * Math.PI) - angle);
  const at = gaps.indexOf(Math.max(...gaps));
  return at < 0 ? -Math.PI / 2 : sorted[at] + gaps[at] / 2;
}

function freeAngle(node: number, edges: [number, number][], centres: Point[]): number {
  const neighbors = edges.flatMap(([from, to]) =>
    from === to ? [] : from === node ? [to] : to === node ? [from] : [],
  );
  return widestGap(neighbors.map((other) => angleOf(centres[node], centres[other])));
}

/** Points along a line, about `spacing` pixels apart, short of its ends. */
export function pointsAlong(route: Point[], spacing: number): Point[] {
  const length = sum(route.slice(1).map((point, i) => distance(route[i], point)));
  const pieces = Math.max(2, Math.round(length / spacing));
  return indices(pieces - 1).map((piece) => {
    const along = ((piece + 1) / pieces) * (route.length - 1);
    return between(route[Math.floor(along)], route[Math.floor(along) + 1], along % 1);
  });
}

export interface Name {
  text: string;
  bold: boolean;
  /** What it names, and how far from there it must stay. */
  centre: Point;
  radius: number;
}

const DIRECTIONS = [0, 8, 4, 12, 2, 6, 10, 14, 1, 3, 5, 7, 9, 11, 13, 15].map((step) => (step * Math.PI) / 8);

/**
 * A box for each name, in the order given, where it covers the least of the `ink` and is least like another node's
 * name. A name that would cover a node or another name gets none.
 */
export function placeNames(
  names: Name[],
  nodes: Pick<Name, "centre" | "radius">[],
  ink: { at: Point; weight: number }[],
  page: Box,
): (Box | undefined)[] {
  const taken = nodes.map(({ centre, radius }) => boxAround(centre, 1.7 * radius));
  return names.map(({ text, bold, centre, radius }) => {
    const { width, height } = textBox(centre, text, SMALL, bold);
    const reach = boxAround(centre, 2 * (radius + width + 20), 2 * (radius + height + 20));
    const nearInk = ink.filter(({ at }) => holds(reach, at));
    const rivals = nodes.filter((node) => node.centre !== centre && holds(reach, node.centre));
    const choices = DIRECTIONS.flatMap((angle, order) => {
      const [x, y] = moved(centre, angle, radius + 2);
      const middle: Point = [
        x + (width / 2 + 1) * clamp(2 * Math.cos(angle), -1, 1),
        y + (height / 2) * clamp(2 * Math.sin(angle), -1, 1),
      ];
      middle[0] = clamp(middle[0], page.left + width / 2, page.left + page.width - width / 2);
      const [box, wider] = [boxAround(middle, width + 3, height), boxAround(middle, width + 10, height + 6)];
      if (
        box.top < page.top ||
        box.top + height > page.top + page.height ||
        taken.some((other) => overlaps(box, other))
      )
        return [];
      const covered = sum(nearInk.map(({ at, weight }) => (holds(wider, at) ? weight : 0)));
      const confusions = rivals.filter((node) => overlaps(wider, boxAround(node.centre, 2 * node.radius + 6))).length;
      return [{ box, cost: covered + 4 * confusions + order / 20 }];
    });
    const best = choices.sort((a, b) => a.cost - b.cost)[0]?.box;
    if (best) taken.push(best);
    return best;
  });
}
