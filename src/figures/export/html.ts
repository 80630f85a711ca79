import { createHash } from "node:crypto";
import fs from "node:fs/promises";
import { escapeMarkup } from "../../core/display.js";
import { packagePath } from "../../core/package.js";
import type { Scene } from "../draw/scene.js";
import { sceneToSvg } from "../draw/svg.js";
import type { Description } from "../draw/view.js";

/** One file that needs nothing else. Where scripts are off, as in a mail preview, it shows the picture. */
export async function standalonePage(description: Description, scene: Scene): Promise<string> {
  const script = await fs.readFile(packagePath("dist", "page", "explainlab.js"), "utf8");
  const hash = createHash("sha256").update(script).digest("base64");
  const policy = `default-src 'none'; script-src 'sha256-${hash}'; style-src 'unsafe-inline'; img-src data: blob:`;
  const title = description.title || `explainlab ${description.kind}`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>${escapeMarkup(title)}</title>
<style>body { margin: 0 } main { max-width: 1400px; margin: auto; padding: 8px } main > svg { max-width: 100%; height: auto }</style>
</head>
<body>
<main>
${sceneToSvg(scene)}</main>
<script type="application/json" id="description">${JSON.stringify(description).replaceAll("<", "\\u003c")}</script>
<script>${script}</script>
</body>
</html>
`;
}
