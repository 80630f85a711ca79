import { escapeMarkup } from "../../core/display.js";
import { pathsOf, textsOf, type Path } from "./paths.js";
import type { Panel, Scene, Text } from "./scene.js";
import { FONT_FAMILY, FONT_SIZE } from "./text.js";

function attributes(values: Record<string, string | number | false | undefined>): string {
  return Object.entries(values)
    .map(([name, value]) => {
      if (value === undefined || value === false) return "";
      return ` ${name}="${typeof value === "number" ? Number(value.toFixed(2)) : escapeMarkup(value)}"`;
    })
    .join("");
}

function pathElement({ d, fill, stroke, width, opacity, dashed, round }: Path): string {
  const line = { "stroke-width": width, "stroke-dasharray": dashed && "4 3", "stroke-linecap": round && "round" };
  return `<path${attributes({ fill, stroke, ...line, opacity, d })}/>`;
}

function textElement({ x, y, text, anchor, size, color, bold }: Text): string {
  const font = { "font-size": size !== FONT_SIZE && size, "font-weight": bold && "bold" };
  const style = attributes({ x, y, fill: color, "text-anchor": anchor !== "start" && anchor, ...font });
  return `<text${style}>${escapeMarkup(text)}</text>`;
}

/** A nested <svg> clips without an id, which would clash between figures in one page. */
function panelElements(panel: Panel): string[] {
  const [x, y, width, height] = [panel.box.left, panel.box.top, panel.box.width, panel.box.height];
  const viewBox = [x, y, width, height].map((value) => Number(value.toFixed(2))).join(" ");
  const content = panel.marks.flatMap((mark) => [
    ...pathsOf(panel, mark)
      .filter(({ d }) => d)
      .map(pathElement),
    ...textsOf(panel, mark).map(textElement),
  ]);
  return [`<svg${attributes({ x, y, width, height, viewBox })}>`, ...content, "</svg>"];
}

export function sceneToSvg({ width, height, background, panels, summary }: Scene): string {
  const size = { width, height, viewBox: `0 0 ${width} ${height}` };
  const style = { "font-family": FONT_FAMILY, "font-size": FONT_SIZE, fill: "none", "stroke-linejoin": "round" };
  return [
    `<svg xmlns="http://www.w3.org/2000/svg"${attributes({ ...size, ...style, role: "img", "aria-label": summary })}>`,
    `<rect${attributes({ width, height, fill: background })}/>`,
    ...panels.flatMap(panelElements),
    "</svg>\n",
  ].join("\n");
}
