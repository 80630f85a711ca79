import js from "@eslint/js";
import globals from "globals";
import tseslint from "typescript-eslint";

/** What each folder may import. Data flows from the top of this list down, and imports point back up. */
const MAY_IMPORT = {
  "src/core": [],
  "src/table": ["core"],
  "src/models": ["core", "table"],
  "src/shap": ["core", "table", "models"],
  "src/quality": ["core", "table", "models", "shap"],
  "src/graph": ["core", "table"],
  "src/sampling": ["core", "table", "graph"],
  "src/tensors": ["core"],
  "src/distribution": ["core", "table", "models", "shap", "tensors"],
  "src/gnn": ["core", "table", "models", "graph", "sampling", "tensors"],
  "src/chem": ["core", "table", "graph"],
  "src/postgres": ["core", "table", "graph"],
  "src/cluster": ["core", "table", "models", "shap", "graph", "sampling", "gnn"],
  "src/figures": ["core", "table", "models", "shap", "quality", "distribution", "graph", "sampling", "gnn", "chem"],
  kernel: ["core"],
  widgets: ["core", "figures"],
};
const FOLDERS = [...Object.keys(MAY_IMPORT).map((folder) => folder.replace("src/", "")), "cli"];

function importRule([folder, allowed]) {
  const banned = FOLDERS.filter((name) => !allowed.includes(name) && name !== folder.replace("src/", ""));
  const pattern = {
    regex: `^(\\.\\./)+(src/)?(${banned.join("|")})/`,
    message: `${folder} may import only from: ${allowed.join(", ") || "itself"}. See docs/architecture.md.`,
  };
  return { files: [`${folder}/**`], rules: { "no-restricted-imports": ["error", { patterns: [pattern] }] } };
}

/** AssemblyScript is TypeScript but for its decorators on functions, which become blanks of the same width. */
const assemblyScript = {
  preprocess: (text) => [text.replaceAll("@inline", " ".repeat("@inline".length))],
  postprocess: (messages) => messages.flat(),
};

export default [
  { ignores: ["dist/", ".cache/", "test/output/"] },
  js.configs.recommended,
  ...tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ["widgets/**", "test/browser/**", "bench/browser/**"], languageOptions: { globals: globals.browser } },
  { files: ["**/*.as.ts"], processor: assemblyScript },
  { files: ["test/**"], rules: { "@typescript-eslint/no-explicit-any": "off" } },
  ...Object.entries(MAY_IMPORT).map(importRule),
];
