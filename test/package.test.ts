import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect, it } from "vitest";
import { root } from "./support/index.js";

/** The declaration files that a user's compiler reads, starting from `file`. */
function reachable(file: string, found = new Set<string>()) {
  if (found.has(file)) return found;
  found.add(file);
  for (const [, target] of fs.readFileSync(file, "utf8").matchAll(/(?:from |import\()"(\.[^"]*)\.js"/g)) {
    reachable(path.join(path.dirname(file), `${target}.d.ts`), found);
  }
  return found;
}

it("declares typed arrays plainly, as cells' TypeScript 5.0 reads Float64Array<ArrayBuffer> as any", () => {
  const files = ["index", "graph"].flatMap((entry) => [...reachable(path.join(root, `dist/src/${entry}.d.ts`))]);
  expect(files.length).toBeGreaterThan(10);
  expect(files.filter((file) => /(\dArray|Buffer)<\w*ArrayBuffer/.test(fs.readFileSync(file, "utf8")))).toEqual([]);
});

it("loads no heavy dependency on import, and can be required", () => {
  const script = 'require("explainlab"); console.log(JSON.stringify(Object.keys(require.cache)))';
  const loaded = JSON.parse(
    execFileSync(process.execPath, ["--no-warnings", "-e", script], { cwd: root, encoding: "utf8" }),
  );
  expect(
    loaded.filter((file: string) => /tensorflow|onnx|plotly|resvg|pdfkit|piscina|zeromq|apache-arrow/.test(file)),
  ).toEqual([]);
});

it("names no registry in the lockfile, so that it installs from any", () => {
  expect(fs.readFileSync(path.join(root, "package-lock.json"), "utf8")).not.toContain('"resolved"');
});
