// A scene as paths and text in pixels, which is all that SVG and PDF need.
import { groupBy, pixelX, pixelY, type Dot, type Mark, type Panel, type Point, type Text } from "./scene.js";
import { BASELINE } from "./text.js";

export interface Path {
  /** In SVG's path syntax. */
  d: string;
  fill?: string;
  stroke?: string;
  width?: number;
  opacity?: number;
  dashed?: boolean;
  round?: boolean;
}

export const RING_WIDTH = 1.2;
/** Dots of one colour share a path. Drawing them in several passes keeps one colour from burying another. */
const DOTS_IN_A_PASS = 600;

const tenth = (value: number): number => Math.round(value * 10) / 10 + 0;

function dotPaths(panel: Panel, { dots, radius, hollow }: Extract<Mark, { type: "dots" }>): Path[] {
  const at = ({ x, y }: Dot, shift = 0): string => `M${tenth(pixelX(panel, x) + shift)} ${tenth(pixelY(panel, y))}`;
  const [r, across] = [tenth(radius), tenth(2 * tenth(radius))];
  const ring = (dot: Dot): string => `${at(dot, -r)}a${r} ${r} 0 1 0 ${across} 0a${r} ${r} 0 1 0 -${across} 0`;
  // A very short line with round ends is a disc, in a quarter of the text of a <circle>.
  const disc = (dot: Dot): string => `${at(dot)}h.01`;
  const passes = groupBy(dots.entries(), ([i]) => Math.floor(i / DOTS_IN_A_PASS));
  return [...passes.values()].flatMap((pass) =>
    [...groupBy(pass, ([, dot]) => dot.color)].map(([stroke, some]) => ({
      d: some.map(([, dot]) => (hollow ? ring(dot) : disc(dot))).join(""),
      stroke,
      width: hollow ? RING_WIDTH : 2 * radius,
      round: true,
    })),
  );
}

export function pathsOf(panel: Panel, mark: Mark): Path[] {
  const line = (points: Point[]): string =>
    `M${points.map(([x, y]) => `${tenth(pixelX(panel, x))} ${tenth(pixelY(panel, y))}`).join(" ")}`;
  const shape = (points: Point[]): string => `${line(points)}Z`;
  switch (mark.type) {
    case "rects":
      return mark.rects.flatMap(
        ({ x, y, color }) =>
        color ? [{ d: shape([[x[0], y[0]], [x[1], y[0]], [x[1], y[1]], [x[0], y[1]]]), fill: color }] : [], // prettier-ignore
      );
    case "shapes":
      return [{ d: mark.shapes.map(shape).join(""), fill: mark.color, opacity: mark.opacity }];
    case "lines": {
      const { lines, color, width, opacity, dashed } = mark;
      return [{ d: lines.map(line).join(""), stroke: color, width, opacity, dashed }];
    }
    case "dots":
      return dotPaths(panel, mark);
    default:
      return [];
  }
}

/** A mark's texts in pixels, with y at the baseline. */
export function textsOf(panel: Panel, mark: Mark): Text[] {
  if (mark.type !== "texts") return [];
  return mark.texts.map((text) => {
    return { ...text, x: tenth(pixelX(panel, text.x)), y: tenth(pixelY(panel, text.y) + BASELINE * text.size) };
  });
}
