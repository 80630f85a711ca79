// The kernel's end of a figure in a notebook: it follows the controls, and answers what the browser cannot.
import type { MimeBundle } from "../core/display.js";
import type { Host } from "../core/host.js";
import { isRecord } from "../core/options.js";
import { WIDGET_MODULE } from "./draw/index.js";
import type { Question, State } from "./draw/view.js";

/** The result behind a figure. */
export interface Source {
  result: object;
  answer(question: Question): unknown;
  /** Adds to the description what a file needs and could not be worked out synchronously. */
  complete?(): Promise<void>;
}

export interface LiveFigure {
  state: State;
  source: Source | undefined;
  follow(state: State): void;
  bundle(): MimeBundle;
}

/** The saved picture is redrawn once the controls have rested this long. */
const REST_MS = 700;

// Jupyter never says that an output was cleared, so a widget that held its figure would hold it for ever, and each run
// of a cell would leak one. A result holds its latest figures instead, and the latest few results are kept.
const [RESULTS_KEPT, FIGURES_KEPT] = [8, 100];
/** Stands for the result of every figure that needs none. */
const NO_RESULT = {};
const figuresOf = new WeakMap<object, LiveFigure[]>();
let latest: object[] = [];

function hold(figure: LiveFigure): WeakRef<LiveFigure> {
  const result = figure.source?.result ?? NO_RESULT;
  figuresOf.set(result, [figure, ...(figuresOf.get(result) ?? [])].slice(0, FIGURES_KEPT));
  if (figure.source) latest = [result, ...latest.filter((other) => other !== result)].slice(0, RESULTS_KEPT);
  return new WeakRef(figure);
}

/** Opens the figure's widget model, and returns its id. */
export function openWidget(host: Host, figure: LiveFigure): string {
  return serve(host, figure.state, hold(figure));
}

function serve(host: Host, controls: State, held: WeakRef<LiveFigure>): string {
  const widget = host.openWidget({
    _model_module: WIDGET_MODULE.name,
    _model_module_version: `^${WIDGET_MODULE.version}`,
    _model_name: "FigureModel",
    _view_module: null,
    _view_module_version: "",
    _view_name: null,
    controls,
  });
  let timer: NodeJS.Timeout | undefined;
  const redraw = (): void => {
    try {
      const bundle = held.deref()?.bundle();
      if (bundle) host.updateDisplay(bundle, widget.id);
    } catch (error) {
      widget.send({ error: messageOf(error) });
    }
  };
  widget.onChange(({ controls }) => {
    if (!isRecord(controls)) return;
    held.deref()?.follow(controls);
    clearTimeout(timer);
    timer = setTimeout(redraw, REST_MS).unref();
  });
  widget.onMessage(async (message) => {
    if (!isRecord(message)) return;
    const { id, question } = message as { id: string; question: Question };
    timer?.refresh();
    try {
      const source = held.deref()?.source;
      if (!source) throw new Error("The kernel no longer holds this figure's explanation; run its cell again.");
      widget.send({ id, answer: await source.answer(question) });
    } catch (error) {
      widget.send({ id, error: messageOf(error) });
    }
  });
  return widget.id;
}

function messageOf(error: unknown): string {
  return isRecord(error) && typeof error.message === "string" ? error.message : String(error);
}
