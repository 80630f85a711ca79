// Shared by the browser tests and the browser benchmark.
import fs from "node:fs";
import path from "node:path";

export function findChromium() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const onPath = (process.env.PATH ?? "")
    .split(path.delimiter)
    .flatMap((folder) => names.map((name) => path.join(folder, name)));
  return process.env.CHROMIUM ?? onPath.find((file) => fs.existsSync(file));
}

export async function launchChromium() {
  const { chromium } = await import("playwright-core");
  const quiet = ["background-networking", "component-update", "sync", "quic", "gpu"].map((name) => `--disable-${name}`);
  return chromium.launch({ executablePath: findChromium(), args: [...quiet, "--no-first-run"] });
}
