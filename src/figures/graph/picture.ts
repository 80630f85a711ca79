import path from "node:path";
import { DISPLAY, type MimeBundle } from "../../core/display.js";
import { InputError, quote } from "../../core/errors.js";
import { writeWhole } from "../../core/files.js";
import * as is from "../../core/options.js";
import { INSPECT } from "../../core/summary.js";
import { sceneOf } from "../draw/index.js";
import type { Scene } from "../draw/scene.js";
import { sceneToSvg } from "../draw/svg.js";
import { sceneToPng, SCREEN_DPI } from "../export/png.js";
import type { SaveOptions } from "../figure.js";
import { PICTURE_RULES, type PictureOptions } from "../options.js";
import { batchView, type BatchDescription } from "./draw.js";

/** A still picture: it has no controls, and so no widget. */
export class BatchPicture {
  /** Plain JSON, from which the picture is drawn. */
  readonly description: BatchDescription;

  constructor(description: BatchDescription) {
    this.description = description;
  }

  /** What the picture shows, in words. */
  get alt(): string {
    return this.#scene().summary;
  }

  toSvg(options: PictureOptions = {}): string {
    is.checkOptions("toSvg", options, PICTURE_RULES);
    return sceneToSvg(this.#scene(options));
  }

  /** Writes a .svg, .png or .pdf file. */
  async save(file: string, options: SaveOptions = {}): Promise<void> {
    is.checkValue("save: the path", file, is.isText);
    is.checkOptions("save", options, { ...PICTURE_RULES, dpi: is.isNumber(24, 1200), font: is.isText });
    const { dpi = 2 * SCREEN_DPI, font } = options;
    const [scene, format] = [this.#scene(options), path.extname(file).toLowerCase()];
    if (format === ".svg") return writeWhole(file, sceneToSvg(scene));
    if (format === ".png") return writeWhole(file, sceneToPng(scene, { dpi, font }));
    if (format === ".pdf") return writeWhole(file, await (await import("../export/pdf.js")).sceneToPdf(scene, font));
    throw new InputError(`save: ${quote(file)} names no known format; end it in .svg, .png or .pdf.`);
  }

  #scene({
    width = this.description.width ?? 720,
    theme = this.description.theme ?? "light",
  }: PictureOptions = {}): Scene {
    return sceneOf(batchView(this.description).parts[0], {}, width, theme);
  }

  [DISPLAY](): MimeBundle {
    const scene = this.#scene();
    const png = Buffer.from(sceneToPng(scene, { dpi: SCREEN_DPI })).toString("base64");
    return { "image/svg+xml": sceneToSvg(scene), "image/png": png, "text/plain": scene.summary };
  }

  [INSPECT](): string {
    return `Figure: ${this.alt}`;
  }
}
