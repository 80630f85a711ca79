// Keeps a copy of the tutorials that the user may edit.
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { fileError, writeWhole } from "../../core/files.js";

/** Holds a hash of each file as it was copied, to tell an old copy from an edited one. */
const RECORD = ".tutorials.json";

function hashOf(file: string): string {
  return createHash("sha256").update(fs.readFileSync(file)).digest("hex");
}

function readRecord(file: string): Record<string, string> {
  try {
    const { version, files } = JSON.parse(fs.readFileSync(file, "utf8"));
    return version === 1 ? { ...files } : {};
  } catch {
    return {};
  }
}

function filesIn(folder: string): string[] {
  const names = fs.existsSync(folder) ? fs.readdirSync(folder, { recursive: true, encoding: "utf8" }) : [];
  return names.filter((name) => !/(^|[\\/])\./.test(name) && fs.statSync(path.join(folder, name)).isFile());
}

/** Adds the files that are missing and renews those that the user has not changed. */
export async function copyTutorials(from: string, to: string): Promise<void> {
  const files = readRecord(path.join(to, RECORD));
  try {
    fs.mkdirSync(to, { recursive: true });
    for (const name of filesIn(from)) {
      const [source, target] = [path.join(from, name), path.join(to, name)];
      const present = fs.existsSync(target) ? hashOf(target) : undefined;
      if (present !== undefined && present !== files[name]) continue;
      files[name] = hashOf(source);
      if (present === files[name]) continue;
      fs.mkdirSync(path.dirname(target), { recursive: true });
      await writeWhole(target, fs.readFileSync(source));
    }
  } catch (error) {
    throw fileError(to, error);
  }
  await writeWhole(path.join(to, RECORD), JSON.stringify({ version: 1, files }, null, 2));
}
