import type { Box, Mark, Panel, Point, Range, Rect, Scene, Text } from "./scene.js";
import { FONT_SIZE, LINE, oneLine, sentences, SMALL, wrap } from "./text.js";
import type { Theme } from "./theme.js";
import type { State } from "./view.js";

export type TextStyle = Partial<Pick<Text, "anchor" | "size" | "color" | "bold">>;

const MARGIN = 12;

/** Builds a scene from the top down. Its own marks are placed in pixels, and lie under those of its panels. */
export class Page {
  readonly width: number;
  readonly theme: Theme;
  /** The edges that nothing crosses. */
  readonly left: number = MARGIN;
  readonly right: number;
  /** Where the next block starts. */
  y: number = MARGIN;
  /** The text alternative, after the heading. */
  summary = "";
  readonly #state: State;
  readonly #rects: Rect[] = [];
  readonly #marks: Mark[] = [];
  readonly #rules = new Map<string, Point[][]>();
  readonly #texts: Text[] = [];
  readonly #panels: Panel[] = [];
  readonly #prose: string[] = [];
  #title = "";

  constructor(width: number, theme: Theme, state: State) {
    this.width = width;
    this.right = width - MARGIN;
    this.theme = theme;
    this.#state = state;
  }

  text(x: number, y: number, text: string, style: TextStyle = {}): void {
    const defaults = { anchor: "start", size: FONT_SIZE, color: this.theme.text, bold: false } as const;
    if (text) this.#texts.push({ x, y, text: oneLine(text), ...defaults, ...style });
  }

  /** Lines of text, centred on `y`. */
  lines(x: number, y: number, lines: string[], style: TextStyle = {}): void {
    lines.forEach((line, i) => this.text(x, y + (i - (lines.length - 1) / 2) * (LINE - 1), line, style));
  }

  paragraph(text: string, style: TextStyle = {}): void {
    const { size = FONT_SIZE, bold, anchor } = style;
    const x = anchor === "middle" ? this.width / 2 : this.left;
    for (const line of wrap(text, this.right - this.left, { size, bold, lines: 6 })) {
      this.text(x, this.y + (size + 4) / 2, line, style);
      this.y += size + 4;
    }
  }

  heading(title: string, subtitle?: string): void {
    this.#title = title;
    if (title) this.paragraph(title, { size: 15, bold: true });
    if (subtitle) this.paragraph(subtitle, { color: this.theme.muted });
    this.y += 8;
  }

  caption(...parts: (string | false | undefined)[]): void {
    const text = sentences(...parts);
    if (!text) return;
    this.#prose.push(text);
    this.y += 4;
    this.paragraph(text, { size: SMALL, color: this.theme.muted });
  }

  rect(rect: Rect): void {
    this.#rects.push(rect);
  }

  mark(mark: Mark): void {
    this.#marks.push(mark);
  }

  /** A thin line through `points`. */
  rule(color: string, ...points: Point[]): void {
    this.#rules.set(color, [...(this.#rules.get(color) ?? []), points]);
  }

  panel(box: Box, x: Range, y: Range): Panel {
    const panel = { box, x, y, marks: [] };
    this.#panels.push(panel);
    return panel;
  }

  /** The ranges that the reader has zoomed the panel `id` to, if any. */
  zoomed(id: string): { x?: Range; y?: Range } {
    return this.#state.zoom?.[id] ?? {};
  }

  /** The `drag` of a panel that zooms. */
  zoomer(id: string, axes: "x" | "xy"): Panel["drag"] {
    return { axes, change: (x, y) => ({ zoom: { [id]: axes === "x" ? { x } : { x, y } } }) };
  }

  finish(): Scene {
    const { width } = this;
    const height = Math.ceil(this.y + MARGIN - 4);
    const rules = [...this.#rules].map(([color, lines]): Mark => ({ type: "lines", lines, color, width: 1 }));
    const marks: Mark[] = [{ type: "rects", rects: this.#rects }, ...rules, ...this.#marks];
    marks.push({ type: "texts", texts: this.#texts });
    const whole: Panel = { box: { left: 0, top: 0, width, height }, x: [0, width], y: [height, 0], marks };
    const summary = oneLine(sentences(this.#title.replace(/(?<=[^.?!])$/, "."), this.summary, ...this.#prose));
    return { width, height, background: this.theme.background, panels: [whole, ...this.#panels], summary };
  }
}
