import { createRequire } from "node:module";
import zlib from "node:zlib";
import { InputError } from "../../core/errors.js";
import type { Scene } from "../draw/scene.js";
import { sceneToSvg } from "../draw/svg.js";
import { checkedFont, needsOtherFont, shippedFont } from "./fonts.js";

export const SCREEN_DPI = 96;
const MOST_PIXELS = 250_000_000;
/** The signature and the IHDR chunk. */
const HEADER_BYTES = 33;

export function sceneToPng(scene: Scene, { dpi, font }: { dpi: number; font?: string }): Uint8Array {
  const zoom = dpi / SCREEN_DPI;
  if (scene.width * scene.height * zoom ** 2 > MOST_PIXELS) {
    throw new InputError("save: the PNG would have over 250 million pixels; lower dpi or width, or save a PDF.");
  }
  // Loaded here, and not by import(), because a MIME bundle is made synchronously.
  const { Resvg } = createRequire(import.meta.url)("@resvg/resvg-js") as typeof import("@resvg/resvg-js");
  const marks = scene.panels.flatMap((panel) => panel.marks);
  const isForeign = marks.some((mark) => mark.type === "texts" && mark.texts.some(({ text }) => needsOtherFont(text)));
  const fontFiles = [shippedFont(false), shippedFont(true), ...(font ? [checkedFont(font)] : [])];
  const png = new Resvg(sceneToSvg(scene), {
    fitTo: { mode: "zoom", value: zoom },
    // Scanning the system's fonts is slow, and makes the picture depend on the machine.
    font: { fontFiles, loadSystemFonts: isForeign && !font, defaultFontFamily: "Arimo" },
    logLevel: "off",
  })
    .render()
    .asPng();
  return Buffer.concat([png.subarray(0, HEADER_BYTES), densityChunk(dpi), png.subarray(HEADER_BYTES)]);
}

/** The pHYs chunk, from which word processors take the picture's printed size. */
function densityChunk(dpi: number): Buffer {
  const chunk = Buffer.alloc(21);
  chunk.writeUInt32BE(9);
  chunk.write("pHYs", 4);
  for (const at of [8, 12]) chunk.writeUInt32BE(Math.round(dpi / 0.0254), at);
  chunk[16] = 1;
  chunk.writeUInt32BE(zlib.crc32(chunk.subarray(4, 17)), 17);
  return chunk;
}
