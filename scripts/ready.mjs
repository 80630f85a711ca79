// Installs and builds whatever is missing, so that `npm start` and `npm test` work straight after a clone.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { root } from "./stamps.mjs";

const [major, minor] = process.versions.node.split(".").map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`explainlab needs Node 20.19 or later, and this is Node ${process.versions.node}.`);
  process.exit(1);
}

function lockedPackages(file) {
  const full = path.join(root, file);
  return fs.existsSync(full) ? JSON.parse(fs.readFileSync(full, "utf8")).packages : {};
}

/** npm lists what it installed in node_modules/.package-lock.json; optional packages may be for other systems. */
function isInstalled() {
  const installed = lockedPackages("node_modules/.package-lock.json");
  const wanted = Object.entries(lockedPackages("package-lock.json"));
  return wanted.every(([name, entry]) => !name || entry.optional || installed[name]?.version === entry.version);
}

if (!isInstalled()) {
  console.log("Installing dependencies (once)");
  const options = { cwd: root, stdio: "inherit", shell: process.platform === "win32" };
  const { status } = spawnSync("npm", ["ci", "--include=dev", "--ignore-scripts"], options);
  if (status !== 0) process.exit(status ?? 1);
}
await import("./build.mjs");
