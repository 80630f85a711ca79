import { pointAt, type Point, type Range, type Scene } from "../../src/figures/draw/scene.js";
import type { Theme } from "../../src/figures/draw/theme.js";
import type { State } from "../../src/figures/draw/view.js";
import { loadFonts } from "./fonts.js";
import { createLabels, drawLabels } from "./labels.js";
import { axisSuffix, layoutOf, tracesOf, type Trace } from "./traces.js";

type Plotly = typeof import("plotly.js/dist/plotly-basic.min.js").default;
type PointEvent = { points: { curveNumber: number; pointNumber: number }[] };

interface PlotElement extends HTMLElement {
  on(event: "plotly_click" | "plotly_hover" | "plotly_unhover", listener: (event: PointEvent) => void): void;
  on(event: "plotly_relayout", listener: (change: Record<string, number>) => void): void;
  on(event: "plotly_doubleclick", listener: () => void): void;
}

// Without typesetMath: false, plotly would hand a name like "$x$" to JupyterLab's MathJax.
const CONFIG = {
  displayModeBar: false,
  showTips: false,
  doubleClick: false,
  showAxisDragHandles: false,
  typesetMath: false,
};

export async function loadPlotly(): Promise<Plotly> {
  await loadFonts();
  return (await import("plotly.js/dist/plotly-basic.min.js")).default;
}

/** One scene in plotly.js. */
export class Chart {
  readonly element = document.createElement("div") as HTMLElement as PlotElement;
  readonly #onChange: (change: State) => void;
  readonly #labels = createLabels();
  #plotly: Plotly | undefined;
  #scene: Scene | undefined;
  #traces: Trace[] = [];
  #dragStart: Point = [0, 0];
  #isDisposed = false;
  /** Whether a drag has moved plotly's ranges away from the scene's. */
  isStale = false;

  constructor(onChange: (change: State) => void) {
    this.#onChange = onChange;
    this.element.className = "explainlab-chart";
    this.element.role = "img";
    this.element.onpointerdown = ({ clientX, clientY }) => {
      const { left, top } = this.element.getBoundingClientRect();
      this.#dragStart = [clientX - left, clientY - top];
    };
  }

  async draw(scene: Scene, theme: Theme): Promise<void> {
    this.element.style.height = `${scene.height}px`;
    this.element.ariaLabel = scene.summary;
    const isFirst = !this.#plotly;
    this.#plotly ??= await loadPlotly();
    if (this.#isDisposed) return;
    [this.#scene, this.#traces, this.isStale] = [scene, tracesOf(scene), false];
    const data = this.#traces.map(({ trace }) => trace);
    await this.#plotly.react(this.element, data, layoutOf(scene, theme), CONFIG);
    if (this.#isDisposed) return;
    drawLabels(this.#labels, this.element, scene);
    if (isFirst) this.#listen();
  }

  #listen(): void {
    const pickOf = ({ points: [point] }: PointEvent): State | undefined =>
      this.#traces[point?.curveNumber]?.targets?.[point.pointNumber]?.pick;
    this.element.on("plotly_click", (event) => {
      const pick = pickOf(event);
      if (pick) this.#onChange(pick);
    });
    this.element.on("plotly_hover", (event) => this.element.classList.toggle("explainlab-pickable", !!pickOf(event)));
    this.element.on("plotly_unhover", () => this.element.classList.remove("explainlab-pickable"));
    this.element.on("plotly_doubleclick", () => this.#onChange({ zoom: {} }));
    this.element.on("plotly_relayout", (change) => this.#dragged(change));
  }

  #dragged(change: Record<string, number>): void {
    this.#scene?.panels.forEach((panel, i) => {
      const [x, y] = ["x", "y"].map((axis): Range | undefined => {
        const [from, to] = [0, 1].map((end) => change[`${axis}axis${axisSuffix(i)}.range[${end}]`]);
        return from === undefined || to === undefined ? undefined : [from, to];
      });
      if (!panel.drag || !(x ?? y)) return;
      this.isStale = true;
      this.#onChange(panel.drag.change(x ?? panel.x, y ?? panel.y, pointAt(panel, ...this.#dragStart)));
    });
  }

  dispose(): void {
    this.#isDisposed = true;
    this.#plotly?.purge(this.element);
    this.element.remove();
  }
}
