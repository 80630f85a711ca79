import { expect, it } from "vitest";
import { InputError } from "../../src/core/errors.js";
import { DEFAULT_LIMITS } from "../../src/core/limits.js";
import { createRandom, randomBelow, type Random } from "../../src/core/random.js";
import { readModel } from "../../src/models/load.js";
import { bytesOf } from "./support.js";

const RUNS = Number(process.env.MUTATIONS ?? 250);
const TOKENS = ["-1", "0", "1", "2", "0.5", "99", "4294967295", "1e300", "-1e999", "NaN", "null", '""', "[]", "{}", ""];
const pick = <Item>(random: Random, items: ArrayLike<Item>) => items[randomBelow(random, items.length)];

function mutateBytes(random: Random, original: Buffer): Buffer {
  const bytes = Buffer.from(original);
  const [at, length] = [randomBelow(random, bytes.length), 1 + randomBelow(random, 12)];
  const kind = random();
  if (kind < 0.05) return bytes.subarray(0, at);
  if (kind < 0.15)
    return Buffer.concat([bytes.subarray(0, at), bytes.subarray(Math.max(0, at + pick(random, [length, -length])))]);
  if (kind < 0.3) return bytes.fill(pick(random, [0, 0x7f, 0xff]), at, Math.min(bytes.length, at + 4));
  for (let i = 0; i < length / 4; i++) bytes[randomBelow(random, bytes.length)] ^= 1 << randomBelow(random, 8);
  return bytes;
}

/** Swapping a whole value keeps the syntax, and so reaches the code behind the parser. */
function mutateToken(random: Random, bytes: Buffer): Buffer {
  const text = bytes.toString();
  const { 0: found, index } = pick(random, [
    ...text.matchAll(pick(random, [/-?\d[\d.eE+-]*/g, /\[[^[\]{}]*\]|"[^"\\]*"|(?<==).*/g])),
  ]);
  return Buffer.from(text.slice(0, index) + pick(random, TOKENS) + text.slice(index + found.length));
}

it.each([
  "xgb-v32-non-ascii/model.json",
  "xgb-v34-labels/model.json",
  "xgb-v34-labels/model.ubj",
  "xgb-v32-vector-leaf/model.json",
  "xgb-v17-dart/model.json",
  "xgb-v34-linear/model.json",
  "lgb-v4-label-kinds/model.txt",
  "lgb-v4-linear-classes/model.txt",
  "cat-ctr-borders/model.json",
  "cat-ctr-mean/model.cbm",
  "cat-lossguide/model.json",
  "cat-lossguide/model.cbm",
  "onnx-pipeline-boosting/model.onnx",
  "onnx-pipeline-logistic/model.onnx",
  "onnx-bins/model.onnx",
  "onnx-network/model.onnx",
])("mutations of %s end in a model or a clear error", async (path) => {
  const [original, outcomes] = [bytesOf(path), new Set<string>()];
  for (let seed = 0; seed < RUNS; seed++) {
    const random = createRandom(seed);
    const bytes = /json|txt/.test(path) && seed % 4 > 0 ? mutateToken(random, original) : mutateBytes(random, original);
    try {
      const model = await readModel({ path, bytes, options: {}, limits: DEFAULT_LIMITS });
      const columns = model.features.map(() => Float64Array.of(0, 1));
      const labels = model.info.schema.features.map((spec) =>
        spec.kind === "category" ? spec.labels : spec.kind === "text" ? ["Genève", "Zürich"] : undefined,
      );
      expect(await model.evaluate({ rowCount: 2, columns, labels })).toHaveLength(2 * model.outputs.length);
      outcomes.add("model");
    } catch (error) {
      if (!(error instanceof InputError)) throw new Error(`Seed ${seed}`, { cause: error });
      expect(error.message).toMatch(/^[^\n]{1,600}$/);
      outcomes.add("error");
    }
  }
  expect(outcomes.size).toBe(2);
});
