import { fileURLToPath } from "node:url";
import { InputError, quote } from "./errors.js";

/** The path that a user gave, as text or as a file: URL. Anything else is refused. */
export function filePath(caller: string, path: unknown): string {
  const file = path instanceof URL && path.protocol === "file:" ? fileURLToPath(path) : path;
  if (file instanceof URL || (typeof file === "string" && /^https?:\/\//.test(file))) {
    throw new InputError(`${caller} takes a file's path, not the address ${quote(String(file))}; download it first.`);
  }
  if (typeof file === "string" && /^[^\0\n]+$/.test(file)) return file;
  throw new InputError(`${caller} takes a file's path, not ${quote(path)}.`);
}
