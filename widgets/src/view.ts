// A figure on a page: its controls, its charts and, while there is one, its link to the kernel.
import { arrange, LEAST_WIDTH, sceneOf, viewOf } from "../../src/figures/draw/index.js";
import { THEMES, type ThemeName } from "../../src/figures/draw/theme.js";
import type { Control, Description, Part, Question, State } from "../../src/figures/draw/view.js";
import { Chart } from "./chart.js";
import { ControlBar, element } from "./controls.js";
import styles from "./style.css";

export interface Kernel {
  /** Tells it where the controls stand. */
  follow(state: State): void;
  ask(question: Question): Promise<unknown>;
}

interface PartView {
  root: HTMLElement;
  controls: ControlBar;
  editor: ControlBar;
  chart: Chart;
  /** What it was last drawn from. */
  drawn?: string;
}

/** A quick answer is waited for, to save drawing twice. */
const PATIENCE_MS = 150;
/** The kernel hears of the controls once they rest: each message makes JupyterLab redraw its status. */
const FOLLOW_MS = 120;
const MOST_WIDTH = 1400;
const RESET_ZOOM: Control = { type: "button", id: "resetZoom", label: "Reset zoom", change: () => ({ zoom: {} }) };

/** A hidden tab paints no frames, hence the second timer. */
function painted(): Promise<void> {
  return new Promise((resolve) => {
    requestAnimationFrame(() => setTimeout(resolve));
    setTimeout(resolve, 100);
  });
}

export class FigureView {
  // The two ignore classes stop MathJax from reading "$5 to $10" as a formula.
  readonly element = element("div", { className: "explainlab-figure tex2jax_ignore mathjax_ignore" });
  readonly #description: Description;
  readonly #controls = new ControlBar("", (change) => this.change(change));
  readonly #overlay = new ControlBar("explainlab-overlay", (change) => this.change(change));
  readonly #message = element("div", { className: "explainlab-message", role: "alert" });
  readonly #grid = element("div", { className: "explainlab-parts" });
  readonly #parts = new Map<string, PartView>();
  readonly #resizes = new ResizeObserver(() => this.#width() !== this.#drawnWidth && void this.redraw());
  /** The last question of each kind that was sent, so that none is sent twice. */
  readonly #asked = new Map<string, string>();
  #state: State;
  #theme: ThemeName;
  #kernel: Kernel | undefined;
  #following: number | undefined;
  #partInHand: string | undefined;
  #drawnWidth = 0;
  #drawing: Promise<void> | undefined;
  #isDirty = false;
  #isDisposed = false;

  constructor(description: Description, theme: ThemeName) {
    if (!document.getElementById("explainlab-style")) {
      document.head.append(element("style", { id: "explainlab-style" }, styles));
    }
    [this.#description, this.#state, this.#theme] = [description, description.state, theme];
    this.element.dataset.kind = description.kind;
    this.element.append(this.#controls.element, this.#grid, this.#message, this.#overlay.element);
    this.#resizes.observe(this.element);
  }

  setTheme(theme: ThemeName): void {
    this.#theme = theme;
    void this.redraw();
  }

  connect(kernel: Kernel | undefined): void {
    this.#kernel = kernel;
    this.#asked.clear();
    void this.redraw();
  }

  /** Takes over a state that the kernel or another view holds. */
  adopt(state: State): void {
    this.#state = state;
    void this.redraw();
  }

  change(change: State): void {
    // Merged here, because a second edit can come before the fields have been redrawn for the first.
    const edits = Object.keys(change.changes ?? {}).length > 0 && {
      changes: { ...this.#state.changes, ...change.changes },
    };
    this.#state = { ...this.#state, ...change, ...edits };
    void this.redraw();
    clearTimeout(this.#following);
    this.#following = setTimeout(() => this.#kernel?.follow(this.#state), FOLLOW_MS);
  }

  showError(error: unknown): void {
    this.#say(error instanceof Error ? error.message : String(error), "error");
  }

  #say(text: string, kind = "note"): void {
    this.#message.textContent = text;
    this.#message.dataset.kind = kind;
  }

  /** Draws run one at a time, and changes made meanwhile are drawn together. */
  redraw(): Promise<void> {
    this.#isDirty = true;
    this.element.ariaBusy = "true";
    return (this.#drawing ??= Promise.resolve().then(async () => {
      while (this.#isDirty && !this.#isDisposed) {
        this.#isDirty = false;
        await this.#draw().catch((error) => this.showError(error));
      }
      this.#drawing = undefined;
      this.element.ariaBusy = String(this.#drawnWidth === 0);
    }));
  }

  /** A hidden figure keeps its width: JupyterLab hides everything for a moment while it changes theme. */
  #width(): number {
    const room = this.element.clientWidth;
    return room === 0 ? this.#drawnWidth : Math.max(LEAST_WIDTH, Math.min(room, this.#description.width ?? MOST_WIDTH));
  }

  async #draw(): Promise<void> {
    await this.#consult(viewOf(this.#description, this.#state).questions ?? []);
    const width = this.#width();
    if (width === 0 || this.#isDisposed) return;
    this.#drawnWidth = width;
    const state = this.#state;
    const { controls, parts } = viewOf(this.#description, state, this.#kernel !== undefined);
    const theme = this.#description.theme ?? this.#theme;
    for (const [name, color] of Object.entries(THEMES[theme])) {
      if (typeof color === "string") this.element.style.setProperty(`--explainlab-${name}`, color);
    }
    this.element.style.colorScheme = this.element.dataset.theme = theme;
    this.#controls.show(controls);
    this.#overlay.show(Object.keys(state.zoom ?? {}).length > 0 ? [RESET_ZOOM] : []);
    this.#grid.style.width = `${width}px`;
    const sized = arrange(parts, width).flatMap((line) =>
      line.map((part) => ({ part, share: Math.floor(width / line.length) })),
    );
    // The chart under the control in hand is shown first. The others wait until that control has stopped moving.
    const first = sized.find(({ part }) => part.id === this.#partInHand);
    this.#partInHand = undefined;
    if (first) {
      await this.#drawPart(first.part, state, first.share, theme);
      await painted();
      if (this.#partInHand) return;
    }
    for (const { part, share } of sized) await this.#drawPart(part, state, share, theme);
  }

  async #drawPart(part: Part, state: State, width: number, theme: ThemeName): Promise<void> {
    if (this.#isDisposed) return;
    const view = this.#parts.get(part.id) ?? this.#addPart(part.id);
    view.root.style.width = `${width}px`;
    view.controls.show(part.controls);
    view.editor.show(this.#kernel && part.editor);
    const inputs = JSON.stringify([part.inputs ?? state, state.zoom, width, theme]);
    if (inputs === view.drawn && !view.chart.isStale) return;
    await view.chart.draw(sceneOf(part, state, width, theme), THEMES[theme]);
    view.drawn = inputs;
  }

  #addPart(id: string): PartView {
    const onChange = (change: State): void => this.change(change);
    const onControl = (change: State): void => {
      this.#partInHand = id;
      this.change(change);
    };
    const [controls, editor] = ["", "explainlab-editor"].map((className) => new ControlBar(className, onControl));
    const chart = new Chart(onChange);
    const root = element("div", {}, controls.element, chart.element, editor.element);
    root.dataset.part = id;
    this.#grid.append(root);
    this.#parts.set(id, { root, controls, editor, chart });
    return this.#parts.get(id)!;
  }

  async #consult(questions: Question[]): Promise<void> {
    const kernel = this.#kernel;
    if (!kernel || questions.length === 0) {
      this.#asked.clear();
      return this.#say("");
    }
    const fresh = questions.filter((question) => this.#asked.get(question.ask) !== JSON.stringify(question));
    if (fresh.length === 0) return;
    const answers = Promise.all(fresh.map((question) => this.#ask(kernel, question)));
    const isLate = await Promise.race([answers, new Promise((resolve) => setTimeout(resolve, PATIENCE_MS, true))]);
    if (isLate === true) this.#say("Waiting for the kernel…");
  }

  async #ask(kernel: Kernel, question: Question): Promise<void> {
    const key = JSON.stringify(question);
    const isWanted = (): boolean => this.#asked.get(question.ask) === key;
    this.#asked.set(question.ask, key);
    try {
      const answer = await kernel.ask(question);
      if (isWanted()) this.change({ answers: { ...this.#state.answers, [question.ask]: { question, answer } } });
    } catch (error) {
      if (isWanted()) this.showError(error);
    }
  }

  dispose(): void {
    this.#isDisposed = true;
    this.#resizes.disconnect();
    for (const { chart } of this.#parts.values()) chart.dispose();
    this.element.remove();
  }
}
