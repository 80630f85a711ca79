// Turns a scene into plotly's traces and layout. Each panel is a subplot. Only SVG traces are used: a page may hold
// just 16 WebGL contexts, and scenes bound their marks, so none is needed.
import { RING_WIDTH } from "../../src/figures/draw/paths.js";
import { groupBy, type Mark, type Panel, type Point, type Scene, type Target } from "../../src/figures/draw/scene.js";
import { FONT_FAMILY, wrap } from "../../src/figures/draw/text.js";
import type { Theme } from "../../src/figures/draw/theme.js";

export interface Trace {
  trace: Record<string, unknown>;
  /** By point. */
  targets?: Target[];
}

type Dots = Extract<Mark, { type: "dots" }>;

const CLEAR = "rgba(0,0,0,0)";
const TOOLTIP_WIDTH = 300;
const [FEW, MOST_MARKERS, CROWD_PASSES] = [50, 600, 3];

/** plotly reads tags and entities in text. */
function plain(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function tooltip([first, ...rest]: string[]): string {
  const fit = (line: string): string => wrap(line, TOOLTIP_WIDTH, { lines: 4 }).map(plain).join("<br>");
  return [`<b>${fit(first)}</b>`, ...rest.map(fit)].join("<br>");
}

/** Tooltips are written when plotly asks for one, as few of many thousands are ever read. */
function hovering(targets: Target[]): Record<string, unknown> {
  if (!targets.some(({ hover }) => hover)) return { hoverinfo: "skip" };
  const customdata = targets.map(({ hover }) => ({ toString: () => (hover ? tooltip(hover()) : "") }));
  return { customdata, hovertemplate: "%{customdata}<extra></extra>" };
}

function joined(lines: Point[][]): { x: (number | null)[]; y: (number | null)[] } {
  const points = lines.flatMap((line) => [...line, [null, null]]);
  return { x: points.map(([x]) => x), y: points.map(([, y]) => y) };
}

function positions(items: { x: number; y: number }[]): { x: number[]; y: number[] } {
  return { x: items.map(({ x }) => x), y: items.map(({ y }) => y) };
}

function rectTraces({ rects }: Extract<Mark, { type: "rects" }>): Trace[] {
  return [...groupBy(rects, ({ hover }) => !hover).values()].map((some) => ({
    targets: some,
    trace: {
      type: "bar",
      orientation: "h",
      base: some.map(({ x }) => x[0]),
      x: some.map(({ x }) => x[1] - x[0]),
      y: some.map(({ y }) => (y[0] + y[1]) / 2),
      width: some.map(({ y }) => Math.abs(y[1] - y[0])),
      marker: { color: some.map(({ color }) => color ?? CLEAR), line: { width: 0 } },
      ...hovering(some),
    },
  }));
}

/**
 * A marker is an element of its own, which the browser sorts into layers on every frame, whatever changed: two thousand
 * add 8 ms to each. These marks are drawn by `crowdShapes`.
 */
function crowdsOf({ marks }: Panel): Dots[] {
  const crowds = marks.filter((mark): mark is Dots => mark.type === "dots" && !mark.hollow && mark.dots.length > FEW);
  return crowds.reduce((total, { dots }) => total + dots.length, 0) > MOST_MARKERS ? crowds : [];
}

/** As in the SVG: a path for each colour, of very short lines that style.css gives round ends. */
function crowdShapes(panel: Panel, suffix: string): object[] {
  const hair = (0.05 * (panel.x[1] - panel.x[0])) / panel.box.width;
  const place = { type: "path", xref: `x${suffix}`, yref: `y${suffix}`, layer: "between" };
  return crowdsOf(panel).flatMap(({ dots, radius }) => {
    const groups = groupBy(dots.entries(), ([i, dot]) => `${Math.floor((i * CROWD_PASSES) / dots.length)}${dot.color}`);
    return [...groups.values()].map((some) => ({
      ...place,
      path: some.map(([, { x, y }]) => `M${x},${y}H${x + hair}`).join(""),
      line: { color: some[0][1].color, width: 2 * radius },
    }));
  });
}

function markTraces(panel: Panel, mark: Mark): Trace[] {
  const inert = { mode: "lines", hoverinfo: "skip" };
  switch (mark.type) {
    case "rects":
      return rectTraces(mark);
    case "shapes": {
      const line = { width: 0, simplify: false };
      return [
        {
          trace: {
            ...inert,
            ...joined(mark.shapes),
            line,
            fill: "toself",
            fillcolor: mark.color,
            opacity: mark.opacity,
          },
        },
      ];
    }
    case "lines": {
      const line = { color: mark.color, width: mark.width, dash: mark.dashed ? "4px,3px" : "solid" };
      return [{ trace: { ...inert, ...joined(mark.lines), line, opacity: mark.opacity } }];
    }
    case "dots": {
      const { dots, radius, hollow } = mark;
      if (crowdsOf(panel).includes(mark)) return markTraces(panel, { type: "spots", spots: dots });
      const ring = hollow ? { symbol: "circle-open", line: { width: RING_WIDTH } } : {};
      const marker = { size: 2 * radius, color: dots.map(({ color }) => color), ...ring };
      return [{ targets: dots, trace: { mode: "markers", ...positions(dots), marker, ...hovering(dots) } }];
    }
    case "spots": {
      // A line of no width has points to hover on, and no element for each.
      const trace = { mode: "lines", ...positions(mark.spots), line: { width: 0 }, ...hovering(mark.spots) };
      return [{ targets: mark.spots, trace }];
    }
    case "texts":
      return []; // See labels.ts.
  }
}

/** plotly calls its axes x, x2, x3 and so on. */
export function axisSuffix(panel: number): string {
  return panel === 0 ? "" : String(panel + 1);
}

export function tracesOf({ panels }: Scene): Trace[] {
  return panels.flatMap((panel, i) =>
    panel.marks
      .flatMap((mark) => markTraces(panel, mark))
      // An empty trace costs plotly nearly as much as a full one.
      .filter(({ trace }) => (trace.x as unknown[]).length > 0)
      .map(({ trace, targets }) => {
        return {
          trace: { type: "scatter", xaxis: `x${axisSuffix(i)}`, yaxis: `y${axisSuffix(i)}`, ...trace },
          targets,
        };
      }),
  );
}

export function layoutOf({ width, height, background, panels }: Scene, theme: Theme): Record<string, unknown> {
  const axes = panels.flatMap(({ box, x, y, drag }, i) => {
    const suffix = axisSuffix(i);
    const common = { type: "linear", visible: false, showspikes: false };
    const across = [box.left / width, (box.left + box.width) / width];
    const up = [Math.max(0, 1 - (box.top + box.height) / height), 1 - box.top / height];
    return [
      [`xaxis${suffix}`, { ...common, anchor: `y${suffix}`, domain: across, range: [...x], fixedrange: !drag }],
      [
        `yaxis${suffix}`,
        { ...common, anchor: `x${suffix}`, domain: up, range: [...y], fixedrange: drag?.axes !== "xy" },
      ],
    ];
  });
  return {
    width,
    height,
    margin: { l: 0, r: 0, t: 0, b: 0 },
    paper_bgcolor: background,
    plot_bgcolor: CLEAR,
    showlegend: false,
    barmode: "overlay",
    // A brush is a zoom box too: the chart reads its corners and then puts the ranges back.
    dragmode: "zoom",
    hovermode: "closest",
    hoverlabel: {
      align: "left",
      bgcolor: theme.band,
      bordercolor: theme.axis,
      font: { family: FONT_FAMILY, size: 12, color: theme.text },
    },
    shapes: panels.flatMap((panel, i) => crowdShapes(panel, axisSuffix(i))),
    ...Object.fromEntries(axes),
  };
}
