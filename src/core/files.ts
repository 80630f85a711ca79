import { randomUUID } from "node:crypto";
import fs from "node:fs/promises";
import path from "node:path";
import { InputError } from "./errors.js";
import { checkLimit, type Limits } from "./limits.js";

const CAUSES: Record<string, string> = {
  ENOENT: "no such file or folder; check the path",
  ENOTDIR: "a part of the path is a file, not a folder; check the path",
  EEXIST: "a file of that name is in the way; choose another path",
  EISDIR: "this is a folder; name a file",
  EACCES: "permission denied; check who may read and write there",
  EPERM: "permission denied; check who may read and write there, and that no other program has the file open",
  EROFS: "the disk is read-only; choose another folder",
  ENOSPC: "the disk is full; free some space or choose another folder",
  ENAMETOOLONG: "the name is too long; check that it is a path and not a file's content",
};

/** Turns the system's error about `file` into one that a user can act on. Other errors are returned as they are. */
export function fileError(file: string, error: unknown): unknown {
  const cause = CAUSES[(error as NodeJS.ErrnoException | undefined)?.code ?? ""];
  return cause ? new InputError(`${file.slice(0, 300)}: ${cause}.`, { cause: error }) : error;
}

/** A whole file, after a check of its size. */
export async function readBytes(file: string, limits: Limits): Promise<Uint8Array> {
  try {
    checkLimit(limits, "fileBytes", (await fs.stat(file)).size, `${file}: the file`);
    return await fs.readFile(file);
  } catch (error) {
    throw fileError(file, error);
  }
}

export type FileContent = string | Uint8Array | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

/** Writes beside `file` and then renames, so that a failure leaves the old file or none, and never half of one. */
export async function writeWhole(file: string, content: FileContent): Promise<void> {
  try {
    const old = await fs.stat(file).catch(() => undefined);
    if (!old) await replace(file, content);
    else if (old.isFile()) await replace(await fs.realpath(file), content, old.mode & 0o777);
    // A rename would put a plain file in the place of a pipe or a device.
    else await fs.writeFile(file, content);
  } catch (error) {
    throw fileError(file, error);
  }
}

/** `mode` keeps a private file private. */
async function replace(file: string, content: FileContent, mode?: number): Promise<void> {
  const draft = path.join(path.dirname(file), `.${randomUUID()}.part`);
  try {
    await fs.writeFile(draft, content, { mode });
    // The umask may have taken bits away. Some file systems have none to set.
    if (mode !== undefined) await fs.chmod(draft, mode).catch(() => {});
    await fs.rename(draft, file);
  } catch (error) {
    await fs.rm(draft, { force: true }).catch(() => {});
    throw error;
  }
}
