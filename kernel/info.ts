import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { packagePath } from "../src/core/package.js";
import { PROTOCOL_VERSION, type Content } from "./wire.js";

/** The content of kernel_info_reply. */
export function kernelInfo(): Content {
  const { version } = JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
  const typescript = createRequire(import.meta.url)("@tslab/typescript-for-tslab/package.json").version;
  return {
    status: "ok",
    protocol_version: PROTOCOL_VERSION,
    implementation: "explainlab",
    implementation_version: version,
    banner: `explainlab ${version}: TypeScript ${typescript} on Node ${process.versions.node}`,
    help_links: [],
    language_info: {
      name: "typescript",
      version: typescript,
      mimetype: "text/typescript",
      file_extension: ".ts",
      pygments_lexer: "typescript",
      codemirror_mode: "typescript",
    },
  };
}
