import { buffer } from "node:stream/consumers";
import PDFDocument from "pdfkit";
import { InputError, quote } from "../../core/errors.js";
import { pathsOf, textsOf, type Path } from "../draw/paths.js";
import type { Scene, Text } from "../draw/scene.js";
import { needsOtherFont, readableFont, shippedFont } from "./fonts.js";

const POINTS_PER_PIXEL = 0.75;

/** One page of vectors, with its text selectable and its fonts embedded. */
export async function sceneToPdf(scene: Scene, font: string | undefined): Promise<Uint8Array> {
  const pdf = new PDFDocument({
    size: [scene.width * POINTS_PER_PIXEL, scene.height * POINTS_PER_PIXEL],
    margin: 0,
    font: shippedFont(false),
    // A fixed date, so that the same figure gives the same file.
    info: { Subject: scene.summary, Creator: "explainlab", CreationDate: new Date(0) },
  });
  pdf.registerFont("regular", shippedFont(false)).registerFont("bold", shippedFont(true));
  if (font) registerOther(pdf, font);
  pdf.scale(POINTS_PER_PIXEL).lineJoin("round").rect(0, 0, scene.width, scene.height).fill(scene.background);
  for (const panel of scene.panels) {
    const { left, top, width, height } = panel.box;
    pdf.save().rect(left, top, width, height).clip();
    for (const mark of panel.marks) {
      for (const path of pathsOf(panel, mark)) if (path.d) drawPath(pdf, path);
      for (const text of textsOf(panel, mark)) drawText(pdf, text, font !== undefined);
    }
    pdf.restore();
  }
  pdf.end();
  return buffer(pdf);
}

function registerOther(pdf: PDFKit.PDFDocument, file: string): void {
  pdf.registerFont("other", readableFont(file));
  try {
    pdf.font("other");
  } catch (cause) {
    throw new InputError(`${file}: this is not a single font; give a .ttf or .otf file.`, { cause });
  }
}

function drawPath(pdf: PDFKit.PDFDocument, { d, fill, stroke, width = 1, opacity = 1, dashed, round }: Path): void {
  pdf.save().opacity(opacity);
  if (dashed) pdf.dash(4, { space: 3 });
  if (fill) pdf.fillColor(fill).path(d).fill();
  else if (stroke)
    pdf
      .strokeColor(stroke)
      .lineWidth(width)
      .lineCap(round ? "round" : "butt")
      .path(d)
      .stroke();
  pdf.restore();
}

function drawText(pdf: PDFKit.PDFDocument, { x, y, text, anchor, size, color, bold }: Text, hasOther: boolean): void {
  const isForeign = needsOtherFont(text);
  if (isForeign && !hasOther && /\p{L}/u.test([...text].filter(needsOtherFont).join(""))) {
    throw new InputError(
      `save: the PDF's font has no letters for ${quote(text)}; name a .ttf or .otf file that has as font.`,
    );
  }
  pdf
    .font(isForeign && hasOther ? "other" : bold ? "bold" : "regular")
    .fontSize(size)
    .fillColor(color);
  const left = x - pdf.widthOfString(text) * { start: 0, middle: 0.5, end: 1 }[anchor];
  pdf.text(text, left, y, { baseline: "alphabetic", lineBreak: false });
}
