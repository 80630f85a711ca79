// Draws a subgraph: arrows whose width and colour are the edge mask, and nodes whose size is the node mask.
import { number, signed } from "./format.js";
import { angleOf, between, cornersOf, distance, moved } from "./geometry.js";
import { legend, type LegendItem } from "./legend.js";
import { placeNames, placeNodes, pointsAlong, routeEdges, type Name } from "./network-places.js";
import { clamp, indices, ranked, sum } from "./numbers.js";
import type { Page } from "./page.js";
import { groupBy, type Box, type Dot, type Point } from "./scene.js";
import type { NodeGroup, SubgraphDescription, SubgraphEdge } from "./subgraph.js";
import { shorten, SMALL, widest } from "./text.js";
import { blend, seriesColors, type Theme } from "./theme.js";
import type { State } from "./view.js";

export interface Marking {
  /** Edges ranked past this are masked. */
  kept: number;
  /** Positions among the drawn edges. */
  removed: number[];
  inHand?: number;
  /** What a click on an edge does. */
  toggle?(edge: number): State;
}

/** Edges of one level share a path. The scale starts at 0, not at the weakest edge, and level 0 is still a line. */
const LEVELS = 12;
const [THINNEST, THICKEST] = [1, 5.5];
const RING = 4;

function rampTo(theme: Theme, color: string): string[] {
  // The first steps are left out, so that even a weak edge shows its sign.
  const [none, ...rest] = blend([blend([theme.faded, theme.neutral], 3)[1], color], LEVELS + 4);
  return [none, ...rest.slice(3)];
}

function largest(items: { value?: number }[]): number {
  return items.reduce((most, { value = 0 }) => Math.max(most, Math.abs(value)), 0);
}

function groupColor(theme: Theme, { color }: NodeGroup): string {
  const colors = seriesColors(theme);
  return color === null ? theme.neutral : colors[color % colors.length];
}

/** Corners, turn, and the radius that gives about a circle's area. */
const SHAPES = [[24, 0, 1], [4, 1 / 8, 1.25], [3, -1 / 4, 1.4], [4, 0, 1.25], [6, 0, 1.1], [3, 1 / 4, 1.4], [5, -1 / 4, 1.15]]; // prettier-ignore

function outline(shape: number, centre: Point, radius: number): Point[] {
  const [corners, turn, scale] = SHAPES[shape % SHAPES.length];
  return indices(corners).map((corner) => moved(centre, 2 * Math.PI * (turn + corner / corners), radius * scale));
}

export function edgeName({ nodes }: SubgraphDescription, { ends, relation }: SubgraphEdge): string {
  const [from, to] = ends.map((end) => shorten(nodes[end].label, 200));
  return `${from} → ${to}${relation === undefined ? "" : `, ${relation}`}`;
}

export function networkLegend(page: Page, description: SubgraphDescription): void {
  const { theme } = page;
  const { groups, nodes, edges, level } = description;
  const kinds = groups.map((group): LegendItem => {
    return {
      label: group.name,
      color: groupColor(theme, group),
      shape: outline(group.shape, [0, 0], 4.2),
    };
  });
  const most = largest(edges);
  const ramp: LegendItem = description.signed
    ? {
        label: `Edge contribution: ${number(-most)}`,
        colors: [...rampTo(theme, theme.down).reverse(), ...rampTo(theme, theme.up)],
        end: signed(most),
      }
    : { label: "Edge mask: 0", colors: rampTo(theme, theme.accent), end: number(most) };
  const items: (LegendItem | false)[] = [
    ...kinds.filter(({ label }) => label),
    level !== "graph" && {
      label: level === "link" ? "ends of the explained link (dashed)" : "explained",
      color: theme.text,
      hollow: true,
    },
    most > 0 && ramp,
    most === 0 && edges[0]?.value === 0 && { label: "Every edge's value is 0" },
    largest(nodes) > 0 && {
      label: `Node size: its ${description.signed ? "contribution" : "mask"}, up to ${number(largest(nodes))}`,
    },
  ];
  legend(page, items.filter((item) => item !== false)); // prettier-ignore
}

/** Returns how many nodes' names found no room. */
export function drawNetwork(page: Page, description: SubgraphDescription, marking: Marking): number {
  const { nodes, edges, links } = description;
  const room = page.right - page.left;
  const usual = clamp(Math.sqrt((5 * room) / nodes.length), 5, 10);
  const most = largest(nodes);
  const radii = nodes.map(({ value }) => usual * (most > 0 ? 0.5 + 0.9 * Math.sqrt(Math.abs(value ?? 0) / most) : 1));
  const rims = radii.map((radius, at) => (nodes[at].isTarget ? 1.2 * radius + RING + 1 : 1.1 * radius));
  const labels = nodes.map(({ label }) => shorten(label, clamp(room / 5, 80, 170), SMALL));
  const margin = clamp(widest(labels, SMALL) + 16, 30, room / 9);
  const { centres, box } = placeNodes(nodes.map(({ at }) => at), rims, { left: page.left, top: page.y, width: room }, margin); // prettier-ignore
  const routes = routeEdges([...edges.map(({ ends }) => ends), ...links], centres, rims);
  drawEdges(page, description, routes, marking);
  page.mark({ type: "lines", lines: routes.slice(edges.length), color: page.theme.text, width: 1.6, dashed: true });
  drawNodes(page, description, centres, radii);
  const names = nodes.map(({ isTarget }, at) => ({
    text: labels[at],
    bold: isTarget,
    centre: centres[at],
    radius: rims[at],
  }));
  page.y = box.top + box.height;
  return drawNames(page, description, names, routes, box);
}

function drawEdges(page: Page, description: SubgraphDescription, routes: Point[][], marking: Marking): void {
  const { theme } = page;
  const { edges } = description;
  const { kept, removed, inHand, toggle } = marking;
  const most = largest(edges);
  // Many strong edges would run together, so they are all drawn thinner.
  const ink = sum(edges.map(({ value = 0 }) => Math.abs(value))) / (most || 1);
  const thickest = clamp(20 / Math.sqrt(ink), 2, THICKEST);
  const styleOf = ({ value, rank }: SubgraphEdge, at: number) => {
    if (removed.includes(at)) return { order: LEVELS + 1, color: theme.muted, width: THINNEST, dashed: true };
    if (rank >= kept) return { order: -1, color: theme.faded, width: THINNEST, dashed: true };
    if (value === undefined) return { order: 0, color: theme.neutral, width: 1.3 };
    const level = Math.round((LEVELS * Math.abs(value)) / (most || 1));
    const full = !description.signed ? theme.accent : value < 0 ? theme.down : theme.up;
    return {
      order: level,
      color: rampTo(theme, full)[level],
      width: THINNEST + ((thickest - THINNEST) * level) / LEVELS,
    };
  };
  if (inHand !== undefined)
    page.mark({ type: "lines", lines: [routes[inHand]], color: theme.extra, width: 12, opacity: 0.35 });
  const styled = edges.map((edge, at) => ({ route: routes[at], ...styleOf(edge, at) }));
  styled.sort((a, b) => a.order - b.order || a.route[0][0] - b.route[0][0]);
  for (const alike of groupBy(styled, ({ order, color }) => `${order}${color}`).values()) {
    const [{ color, width, dashed }] = alike;
    const arrows = alike.map(({ route }) => arrow(route, width));
    page.mark({ type: "lines", lines: arrows.map(({ shaft }) => shaft), color, width, dashed });
    page.mark({ type: "shapes", shapes: arrows.map(({ head }) => head), color });
  }
  const crosses = removed.flatMap((at) => {
    const middle = routes[at][routes[at].length >> 1];
    return [1, 3].map((turn) => [-6, 6].map((reach) => moved(middle, (turn * Math.PI) / 4, reach)));
  });
  page.mark({ type: "lines", lines: crosses, color: theme.text, width: 2 });
  const spots = edges.flatMap((edge, at) => {
    const status = removed.includes(at) ? "Removed" : edge.rank >= kept ? "Masked by the sliders" : "";
    const target = { color: "", hover: () => edgeLines(description, edge, status), pick: toggle?.(at) };
    return pointsAlong(routes[at], 14).map(([x, y]): Dot => ({ x, y, ...target }));
  });
  page.mark({ type: "spots", spots });
}

/** The shaft stops inside the head, or its square end would blunt the point. */
function arrow(route: Point[], width: number): { shaft: Point[]; head: Point[] } {
  const tip = route.at(-1)!;
  const length = Math.min(5 + 1.5 * width, 0.7 * Math.max(...route.map((point) => distance(point, tip))));
  const last = Math.max(0, route.findLastIndex((point) => distance(point, tip) > length)); // prettier-ignore
  const base = between(tip, route[last], length / (distance(tip, route[last]) || 1));
  const barb = (side: number): Point => moved(base, angleOf(base, tip) + (side * Math.PI) / 2, 2 + 0.75 * width);
  return { shaft: [...route.slice(0, last + 1), between(base, tip, 0.15)], head: [tip, barb(1), barb(-1)] };
}

function valueText({ signed: isSigned }: SubgraphDescription, value: number): string {
  return isSigned ? `Contribution: ${signed(value)}` : `Mask: ${number(value)}`;
}

function edgeLines(description: SubgraphDescription, edge: SubgraphEdge, status: string): string[] {
  const { id, value, rank, standardError, spread } = edge;
  const lines = [
    edgeName(description, edge),
    value !== undefined && valueText(description, value),
    standardError !== undefined && `Standard error: ${number(standardError)}`,
    spread !== undefined && `Spread over seeds: ${number(spread)}`,
    `Edge ${id}${value === undefined ? "" : `, rank ${rank + 1}`}`,
    status,
  ];
  return lines.filter((line): line is string => Boolean(line));
}

function drawNodes(page: Page, description: SubgraphDescription, centres: Point[], radii: number[]): void {
  const { theme } = page;
  const { nodes, groups } = description;
  const discs = (grow: (radius: number) => number): Point[][] =>
    nodes.flatMap(({ isTarget }, at) => (isTarget ? [outline(0, centres[at], grow(1.2 * radii[at]))] : []));
  page.mark({ type: "shapes", shapes: discs((radius) => radius + RING + 1), color: theme.text });
  page.mark({ type: "shapes", shapes: discs((radius) => radius + RING - 1), color: theme.background });
  for (const [group, members] of groupBy(nodes.keys(), (at) => nodes[at].group)) {
    const shapes = members.map((at) => outline(groups[group].shape, centres[at], radii[at]));
    page.mark({ type: "shapes", shapes, color: groupColor(theme, groups[group]) });
  }
  const spots = nodes.map(({ label, id, group, value, isTarget }, at): Dot => {
    const lines = [
      label,
      groups[group].name,
      value === undefined ? "" : valueText(description, value),
      `Node ${id}${isTarget ? ", explained" : ""}`,
    ];
    return { x: centres[at][0], y: centres[at][1], color: "", hover: () => lines.filter(Boolean) };
  });
  page.mark({ type: "spots", spots });
}

/** Targets are named first, then the ends of strong edges, and last the relations that the nodes' types do not give away. */
function drawNames(
  page: Page,
  description: SubgraphDescription,
  nodeNames: Name[],
  routes: Point[][],
  box: Box,
): number {
  const { nodes, edges, groups } = description;
  const firstEdges = nodes.map((_, node) => edges.findIndex(({ ends }) => ends.includes(node)));
  const order = ranked(nodes.map(({ isTarget }, node) => (isTarget ? 1 : -firstEdges[node])));
  const alike = groupBy(edges, ({ ends }) => String(ends.map((end) => groups[nodes[end].group].shape)));
  const unclear = new Set(
    [...alike.values()].filter((some) => some.some(({ relation }) => relation !== some[0].relation)).flat(),
  );
  const relations = edges.slice(0, 12).flatMap((edge, at): Name[] => {
    const centre = routes[at][routes[at].length >> 1];
    return unclear.has(edge) ? [{ text: shorten(edge.relation!, 90, SMALL), bold: false, centre, radius: 1 }] : [];
  });
  const names = [...order.map((node) => nodeNames[node]), ...relations];
  const most = largest(edges) || 1;
  const ink = routes.flatMap((route, at) => {
    const weight = 0.4 + 2 * Math.abs((edges[at]?.value ?? most) / most);
    return [...pointsAlong(route, 7), route.at(-1)!].map((point) => ({ at: point, weight }));
  });
  const boxes = placeNames(names, nodeNames, ink, box);
  const shapes = boxes.flatMap((place) => (place ? [cornersOf(place)] : []));
  page.mark({ type: "shapes", shapes, color: page.theme.background, opacity: 0.7 });
  boxes.forEach((place, at) => {
    const style = {
      anchor: "middle",
      size: SMALL,
      bold: names[at].bold,
      color: at < nodes.length ? page.theme.text : page.theme.muted,
    } as const;
    if (place) page.text(place.left + place.width / 2, place.top + place.height / 2, names[at].text, style);
  });
  return boxes.slice(0, nodes.length).filter((place) => !place).length;
}
