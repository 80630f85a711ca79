import fs from "node:fs";
import { InputError } from "../../core/errors.js";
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

/** How TrueType and OpenType files start, and collections of them. */
const SIGNATURES = ["\0\x01\0\0", "true", "OTTO", "ttcf"];

/** A user's font for a PNG. resvg passes over a file that is no font in silence, and would draw empty boxes. */
export function checkedFont(file: string): string {
  const start = Buffer.alloc(4);
  let handle: number | undefined;
  try {
    fs.readSync((handle = fs.openSync(file, "r")), start);
  } catch (error) {
    throw fileError(file, error);
  } finally {
    if (handle !== undefined) fs.closeSync(handle);
  }
  if (SIGNATURES.includes(start.toString("latin1"))) return file;
  throw new InputError(`${file}: this is not a font; give a .ttf or .otf file.`);
}

/** Whether the text goes beyond the scripts and signs that Arimo has. */
export function needsOtherFont(text: string): boolean {
  return /[^\x20-\u052f\u1e00-\u20bf→−≤≥∞]/u.test(text);
}
