// Lets a step be skipped while the files that it reads are unchanged.
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

/** The files at or under `entries`, relative to the project's root. */
export function filesUnder(...entries) {
  return entries.flatMap((entry) => {
    const stat = fs.statSync(path.join(root, entry), { throwIfNoEntry: false });
    if (!stat?.isDirectory()) return stat ? [entry] : [];
    const names = fs.readdirSync(path.join(root, entry)).filter((name) => name !== "node_modules");
    return filesUnder(...names.sort().map((name) => `${entry}/${name}`));
  });
}

/** Runs `step` unless `stamp` records these very `inputs`. The stamp is written last, so a failed step runs again. */
export async function whenChanged(stamp, inputs, step) {
  const hash = createHash("sha256");
  for (const input of inputs) hash.update(input).update(fs.readFileSync(path.join(root, input)));
  const [file, digest] = [path.join(root, stamp), hash.digest("hex")];
  if (fs.existsSync(file) && fs.readFileSync(file, "utf8") === digest) return;
  await step();
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, digest);
}
