// Writes the API reference, and adds to the API's snapshot. Usage: npm run api [-- --accept]
// A line of the snapshot that no longer holds may break a released program, so it goes only with --accept.
import fs from "node:fs";
import path from "node:path";
import { readApi } from "./api/read.mjs";
import { referencePages, snapshotLines } from "./api/write.mjs";
import { root } from "./stamps.mjs";

const api = readApi();
fs.mkdirSync(path.join(root, "docs/api"), { recursive: true });
for (const [file, text] of referencePages(api)) fs.writeFileSync(path.join(root, file), text);

const snapshot = path.join(root, "test/snapshots/api.txt");
const lines = await snapshotLines(api);
const gone = fs
  .readFileSync(snapshot, "utf8")
  .split("\n")
  .filter((line) => line && !lines.includes(line));
if (gone.length > 0 && !process.argv.includes("--accept")) {
  console.error(`These no longer hold:\n\n${gone.join("\n")}\n\nIf every released program still works, add --accept.`);
  process.exit(1);
}
fs.writeFileSync(snapshot, `${lines.join("\n")}\n`);
