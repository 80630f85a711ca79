import fs from "node:fs/promises";
import path from "node:path";
import { InputError } from "./errors.js";
import { fileError } from "./files.js";

/**
 * Lets `write` fill a hidden folder, and moves its files into `folder` only when it has succeeded. A failure leaves
 * earlier results as they were, and no folder that was not there before.
 */
export async function fillFolder<Result>(folder: string, write: (draft: string) => Promise<Result>): Promise<Result> {
  let made: string | undefined;
  let draft: string | undefined;
  try {
    made = await fs.mkdir(folder, { recursive: true });
    draft = await fs.mkdtemp(path.join(folder, ".explainlab-"));
    const result = await write(draft);
    const names = await fs.readdir(draft);
    const blocked = (await fs.readdir(folder, { withFileTypes: true })).find(
      (entry) => entry.isDirectory() && names.includes(entry.name),
    );
    if (blocked)
      throw new InputError(
        `${path.join(folder, blocked.name)}: a folder of that name is in the way; choose another folder.`,
      );
    for (const name of names) await fs.rename(path.join(draft, name), path.join(folder, name));
    made = undefined;
    return result;
  } catch (error) {
    throw fileError(folder, error);
  } finally {
    if (draft) await fs.rm(draft, { recursive: true, force: true });
    if (made) await removeEmpty(path.resolve(folder), path.resolve(made));
  }
}

/** Removes `folder` and its parents up to `top`, but none that another run has put files in meanwhile. */
async function removeEmpty(folder: string, top: string): Promise<void> {
  await fs.rmdir(folder).catch(() => {});
  if (folder.length > top.length) await removeEmpty(path.dirname(folder), top);
}
