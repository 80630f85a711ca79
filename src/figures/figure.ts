import path from "node:path";
import { DISPLAY, type MimeBundle } from "../core/display.js";
import { InputError, quote } from "../core/errors.js";
import { writeWhole } from "../core/files.js";
import { currentHost, DISPLAY_ID } from "../core/host.js";
import * as is from "../core/options.js";
import { INSPECT } from "../core/summary.js";
import { compose, MIME_TYPE, viewOf } from "./draw/index.js";
import type { Scene } from "./draw/scene.js";
import { sceneToSvg } from "./draw/svg.js";
import type { Description, State } from "./draw/view.js";
import { sceneToPng, SCREEN_DPI } from "./export/png.js";
import { openWidget, type LiveFigure, type Source } from "./live.js";
import { PICTURE_RULES, type PictureOptions } from "./options.js";

export interface SaveOptions extends PictureOptions {
  /** For PNG: dots an inch, where 96 gives one dot for each pixel of `width`. Default 192. */
  dpi?: number;
  /** For PNG and PDF: a font file for text in scripts other than Latin, Greek and Cyrillic. */
  font?: string;
}

const SAVE_RULES: is.Rules<SaveOptions> = { ...PICTURE_RULES, dpi: is.isNumber(24, 1200), font: is.isText };
const [DEFAULT_WIDTH, WIDTH_OF_TWO] = [720, 1000];

/** A picture of a result. In a notebook it displays itself, and is interactive. */
export class Figure {
  /** Plain JSON, from which the figure is drawn. */
  readonly description: Description;
  #state: State;
  readonly #source: Source | undefined;
  /** `live` is here so that the widget works for as long as the user holds the figure. */
  #widget: { id: string; live: LiveFigure } | undefined;

  /** @internal */
  constructor(description: Description, source?: Source) {
    this.description = description;
    this.#state = description.state;
    this.#source = source;
  }

  /** Where the controls stand. It follows the reader in a notebook, and `toSvg` and `save` follow it. */
  protected get state(): State {
    return this.#state;
  }

  /** What the figure shows, in words. */
  get alt(): string {
    return this.#scene().summary;
  }

  toSvg(options: PictureOptions = {}): string {
    is.checkOptions("toSvg", options, PICTURE_RULES);
    return sceneToSvg(this.#scene(options));
  }

  /** Writes a .svg, .png, .pdf or .html file. The page stays interactive, with no network and no kernel. */
  async save(file: string, options: SaveOptions = {}): Promise<void> {
    is.checkValue("save: the path", file, is.isText);
    is.checkOptions("save", options, SAVE_RULES);
    await this.#source?.complete?.();
    await writeWhole(file, await this.#content(file, options));
  }

  async #content(file: string, options: SaveOptions): Promise<string | Uint8Array> {
    const { dpi = 2 * SCREEN_DPI, font } = options;
    switch (path.extname(file).toLowerCase()) {
      case ".svg":
        return sceneToSvg(this.#scene(options));
      case ".png":
        return sceneToPng(this.#scene(options), { dpi, font });
      case ".pdf":
        return (await import("./export/pdf.js")).sceneToPdf(this.#scene(options), font);
      case ".html":
      case ".htm": {
        const { theme = this.description.theme, width = this.description.width } = options;
        const description = { ...this.description, state: this.#state, theme, width };
        return (await import("./export/html.js")).standalonePage(description, this.#scene(options));
      }
      default:
        throw new InputError(`save: ${quote(file)} names no known format; end it in .svg, .png, .pdf or .html.`);
    }
  }

  #scene(options: PictureOptions = {}): Scene {
    const { description } = this;
    const natural = viewOf(description, this.#state).parts.length > 1 ? WIDTH_OF_TWO : DEFAULT_WIDTH;
    const { width = description.width ?? natural, theme = description.theme ?? "light" } = options;
    return compose(description, this.#state, width, theme);
  }

  /** The widget's id, once there is a kernel to open it in. @internal */
  get [DISPLAY_ID](): string | undefined {
    const host = currentHost();
    if (!host) return undefined;
    if (this.#widget) return this.#widget.id;
    const live: LiveFigure = {
      state: this.#state,
      source: this.#source,
      follow: (state) => (this.#state = state),
      bundle: () => this[DISPLAY](),
    };
    this.#widget = { id: openWidget(host, live), live };
    return this.#widget.id;
  }

  /**
   * The stock widget type is left out: it beats every picture, and shows an error once its kernel has gone. The
   * description travels as text, because Jupyter would save each of its numbers on an indented line of its own.
   */
  [DISPLAY](): MimeBundle {
    const scene = this.#scene();
    const figure = JSON.stringify({ ...this.description, state: this.#state });
    return {
      [MIME_TYPE]: { version: 1, modelId: this[DISPLAY_ID] ?? null, figure },
      "image/svg+xml": sceneToSvg(scene),
      "image/png": Buffer.from(sceneToPng(scene, { dpi: SCREEN_DPI })).toString("base64"),
      "text/plain": scene.summary,
    };
  }

  [INSPECT](): string {
    return `Figure: ${this.alt}`;
  }
}

/**
 * Makes a class's results display themselves as a figure, whose saved picture follows its controls.
 * @internal
 */
export function displayAs<Result extends object>(prototype: Result, plot: (result: Result) => Figure): void {
  const figures = new WeakMap<Result, Figure>();
  const figureOf = (result: Result): Figure => figures.get(result) ?? figures.set(result, plot(result)).get(result)!;
  Object.defineProperties(prototype, {
    [DISPLAY]: {
      configurable: true,
      value(this: Result) {
        return figureOf(this)[DISPLAY]();
      },
    },
    [DISPLAY_ID]: {
      configurable: true,
      get(this: Result) {
        return currentHost() && figureOf(this)[DISPLAY_ID];
      },
    },
  });
}
