import fs from "node:fs";
import { fileError } from "../../core/files.js";
import { packagePath } from "../../core/package.js";

/** Arimo, which the build copies with its licence. Without a font, text would vanish from a PNG in silence. */
export function shippedFont(bold: boolean): string {
  return readableFont(packagePath("dist", "fonts", bold ? "Arimo-Bold.ttf" : "Arimo-Regular.ttf"));
}

export function readableFont(file: string): string {
  try {
    fs.accessSync(file, fs.constants.R_OK);
  } catch (error) {
    throw fileError(file, error);
  }
  return file;
}

/** Whether the text goes beyond the scripts and signs that Arimo has. */
export function needsOtherFont(text: string): boolean {
  return /[^\x20-\u052f\u1e00-\u20bf→−≤≥∞]/u.test(text);
}
