import { pathToFileURL } from "node:url";
import { deflateSync, gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { InputError, LimitError } from "../../src/core/errors.js";
import { loadModel } from "../../src/models/index.js";
import { expectClose } from "../support/index.js";
import { bytesOf, expectedOf, modelFixture, rowsOf, saver } from "./support.js";

const save = saver();
const [XGBOOST, LIGHTGBM, CATBOOST] = [
  "xgb-v34-logistic/model.json",
  "lgb-v4-label-kinds/model.txt",
  "cat-ctr-borders/model.json",
];
const BINARIES = ["xgb-v34-logistic/model.ubj", "cat-ctr-borders/model.cbm", "onnx-forest/model.onnx"];

async function expectSameAs(file: string, content: string | Uint8Array) {
  const [name] = file.split("/");
  expectClose(
    await (await loadModel(save(content))).predict(await rowsOf(name)),
    expectedOf(name).raw,
    expectedOf(name).tolerance,
  );
}

async function expectRefusal(content: string | Uint8Array, pattern: RegExp) {
  const file = save(content);
  const error = await loadModel(file).catch((error) => error);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(pattern);
  expect(error.message.startsWith(`${file}: `) && !error.message.includes("\n")).toBe(true);
}

const editJson = (file: string, edit: (saved: any) => unknown) => {
  const saved = JSON.parse(bytesOf(file).toString());
  edit(saved);
  return JSON.stringify(saved);
};
const editTree = (edit: (tree: any) => unknown) =>
  editJson(XGBOOST, ({ learner }) => edit(learner.gradient_booster.model.trees[1]));

describe("files as people save them", () => {
  const FORMS: Record<string, (text: string) => string | Uint8Array> = {
    "a byte-order mark": (text) => `\ufeff${text}`,
    "Windows line ends": (text) => text.replaceAll("\n", "\r\n"),
    "old Mac line ends": (text) => text.replaceAll("\n", "\r"),
    "blank lines around it": (text) => `\n\n${text}\n\n`,
    "UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
    "big-endian UTF-16 and no mark": (text) => Buffer.from(text, "utf16le").swap16(),
    gzip: (text) => gzipSync(`\ufeff${text}`),
  };
  describe.each([XGBOOST, LIGHTGBM, CATBOOST])("%s", (file) => {
    const text = bytesOf(file).toString();
    const pretty = file.endsWith("json") ? JSON.stringify(JSON.parse(text), null, 2) : text;
    it.each(Object.keys(FORMS))("with %s", (form) => expectSameAs(file, FORMS[form](pretty)));
  });

  it.each(BINARIES)("%s with gzip", (file) => expectSameAs(file, gzipSync(bytesOf(file))));

  it("reads bare NaN and Infinity, but not inside names", async () => {
    const text = bytesOf(XGBOOST)
      .toString()
      .replace(/"loss_changes":\[[^,]*,[^,]*,/g, '"loss_changes":[NaN,-Infinity,');
    await expectSameAs(XGBOOST, text);
    expect((await loadModel(save(text.replace('"age"', '"a \\" NaN"')))).features[0]).toBe('a " NaN');
  });

  it.each([XGBOOST, "lgb-v4-labels/model.txt"])("%s with a name in a Windows code page", async (file) => {
    const named = (name: string) =>
      Buffer.from(
        bytesOf(file)
          .toString()
          .replace(/\bage\b/g, name),
        "latin1",
      );
    expect((await loadModel(save(named("größe")))).features[0]).toBe("größe");
    const russian = named("\xe2\xee\xe7\xf0\xe0\xf1\xf2");
    await expectRefusal(russian, /the feature name ".*" is not UTF-8; save the file as UTF-8/);
    const { features } = await loadModel(modelFixture(file));
    expect((await loadModel(save(russian), { features })).features).toEqual(features);
  });

  it("takes a file URL", async () =>
    expect((await loadModel(pathToFileURL(modelFixture(XGBOOST)))).features).toContain("age"));
});

describe("files that are not models", () => {
  const latin = (text: string) => Buffer.from(text, "latin1");
  it.each([
    ["empty", "", /empty/],
    ["an XGBoost pickle", latin("\x80\x04\x95\0\0\x8c\x0fxgboost.sklearn"), /pickle.*save_model\("model.json"\)/],
    ["a scikit-learn pickle", latin("\x80\x05\x95\0\0\x8c\x10sklearn.pipeline"), /pickle.*skl2onnx/],
    ["compressed joblib", deflateSync("\x80\x04"), /joblib/],
    ["old XGBoost", latin("binf\0\0\0?"), /old binary.*save_model/],
    ["older XGBoost", latin(`\0\0\0?${"\0".repeat(132)}\x10\0\0\0\0\0\0\0reg:squarederror`), /old binary/],
    ["a text dump", "booster[0]:\n0:[f0<1] yes=1,no=2", /dump.*save_model/],
    ["a JSON dump", '[\n{ "nodeid": 0, "depth": 0 }]', /dump.*save_model/],
    ["LightGBM's dump", '{"name":"tree","tree_info":[]}', /dump_model.*model.txt/],
    [
      "XGBoost's configuration",
      '{"learner":{"learner_train_param":{},"gradient_booster":{}},"version":[3,0,0]}',
      /save_config/,
    ],
    ["LightGBM's configuration", "# settings\ntask = train\n", /configuration/],
    ["a Git LFS pointer", "version https://git-lfs.github.com/spec/v1\noid sha256:0\n", /git lfs pull/],
    ["a web page", "\n<!DOCTYPE html>", /web page/],
    ["a CSV file", "age,rate\n1,2\n", /table.*readTable/],
    ["JSON rows", '[{"age":1}]', /table.*readTable/],
    ["JSON Lines", '{"age":1}\n{"age":2}\n', /table.*readTable/],
    ["a PyTorch checkpoint", latin("PK\x03\x04\0\0model/data.pkl"), /torch.onnx.export/],
    ["safetensors", latin('\x40\0\0\0\0\0\0\0{"conv1.bias":'), /safetensors file.*loadGnn/],
    ["a saved GLM", '{"format":"explainlab-distribution","glm":{}}', /read it with loadGlm/],
    ["other JSON", '{"a":1}', /not a saved model/],
    ["noise", latin("\x01\x02\x03"), /not a model in a known format/],
    ["a comment above JSON", `// exported\n${bytesOf(XGBOOST)}`, /under a comment or a Markdown fence/],
    ["a fence around text", ["```", bytesOf(LIGHTGBM), "```"].join("\n"), /under a comment or a Markdown fence/],
    ["embedding features", bytesOf("refused-catboost/embedding.cbm"), /text or embedding/],
    ["text features", editJson(CATBOOST, (saved) => (saved.features_info.text_features = [{}])), /text or embedding/],
  ])("%s", (_, content, pattern) => expectRefusal(content, pattern));

  it("names a missing file and a folder", async () => {
    await expect(loadModel(modelFixture("absent.json"))).rejects.toThrow(/absent.json: no such file/);
    await expect(loadModel(modelFixture())).rejects.toThrow(/a folder/);
  });

  it("refuses what is not a path, as readTable does", async () => {
    await expect(loadModel("https://example.com/model.json")).rejects.toThrow(/not the address .*download it first/);
    await expect(loadModel("model\0.json")).rejects.toThrow(InputError);
  });
});

describe("damaged files", () => {
  it("with a threshold of null, which would send every row one way", async () => {
    await expectRefusal(
      editTree((tree) => (tree.split_conditions[0] = null)),
      /split_conditions has no number for node 0/,
    );
    const nullBorder = (saved: any) => (saved.features_info.float_features[0].borders[0] = null);
    await expectRefusal(editJson("cat-one-hot/model.json", nullBorder), /a border that is not a number/);
  });

  it.each([XGBOOST, LIGHTGBM, CATBOOST, ...BINARIES])("%s cut short", async (file) => {
    const bytes = bytesOf(file);
    for (const share of [0.05, 0.3, 0.6, 0.9, 0.998])
      await expectRefusal(bytes.subarray(0, bytes.length * share), /cut short/);
    await expectRefusal(gzipSync(bytes).subarray(0, 100), /cut short/);
  });

  it.each([
    ["a cycle", editTree((tree) => (tree.left_children[1] = 0)), /tree 1 reaches node 0 twice/],
    ["a missing node", editTree((tree) => (tree.right_children[0] = 99)), /tree 1 leads to node 99/],
    ["a missing feature", editTree((tree) => (tree.split_indices[0] = 4)), /tree 1 tests feature 4/],
    [
      "a leaf that is NaN",
      editTree((tree) => (tree.split_conditions[tree.left_children.indexOf(-1)] = null)),
      /not a finite number/,
    ],
    ["a short list", editTree((tree) => tree.default_left.pop()), /trees\[1\].default_left has \d+ entries/],
    [
      "an absurd count",
      editJson(XGBOOST, ({ learner }) => (learner.learner_model_param.num_class = "4000000000")),
      /over the limit/,
    ],
    ["an unknown objective", editJson(XGBOOST, ({ learner }) => (learner.objective.name = "reg:new")), /"reg:new"/],
    [
      "a lost tree",
      bytesOf(LIGHTGBM)
        .toString()
        .replace(/Tree=1[^]*?Tree=2/, "Tree=2"),
      /tree_sizes/,
    ],
    [
      "a word for a number",
      bytesOf(LIGHTGBM)
        .toString()
        .replace(/leaf_value=\S+/, "leaf_value=x"),
      /leaf_value of tree 0 holds "x"/,
    ],
  ])("%s", (_, content, pattern) => expectRefusal(content, pattern));
});

describe("limits", () => {
  const FILES = [XGBOOST, LIGHTGBM, CATBOOST, ...BINARIES];
  it.each([
    ...FILES.flatMap((file) => ["fileBytes", "trees", "treeDepth"].map((limit) => [limit, file])),
    ...[XGBOOST, CATBOOST, BINARIES[0]].map((file) => ["nesting", file]),
  ])("%s in %s", async (limit, file) => {
    const error = await loadModel(modelFixture(file), { limits: { [limit]: 1 } }).catch((error) => error);
    expect(error).toBeInstanceOf(LimitError);
    expect(error.message).toContain(`limits.${limit}`);
  });

  it("stops unpacking", async () => {
    await expect(loadModel(save(gzipSync(Buffer.alloc(1e7))), { limits: { unpackedBytes: 1e6 } })).rejects.toThrow(
      /unpackedBytes/,
    );
  });
});
