// A scene's text comes from the SVG writer, and is laid into plotly's picture. As text traces, the labels would take
// plotly a third of each redraw.
import type { Scene } from "../../src/figures/draw/scene.js";
import { sceneToSvg } from "../../src/figures/draw/svg.js";

export function createLabels(): SVGGElement {
  const labels = document.createElementNS("http://www.w3.org/2000/svg", "g");
  labels.classList.add("explainlab-labels");
  return labels;
}

/** Puts the labels over the marks of `plot`, and under its tooltips and its brush. */
export function drawLabels(labels: SVGGElement, plot: HTMLElement, scene: Scene): void {
  const panels = scene.panels.map((panel) => ({ ...panel, marks: panel.marks.filter(({ type }) => type === "texts") }));
  // The writer escapes users' text.
  labels.innerHTML = sceneToSvg({ ...scene, panels, background: "none", summary: "" });
  plot.querySelector(".infolayer")?.before(labels);
}
