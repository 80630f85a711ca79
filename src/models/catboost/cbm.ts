// CatBoost's binary format: "CBM1", the model as a FlatBuffer, then a FlatBuffer for each table of counts. Each has its
// length before it. Fields are numbered as in model.fbs, features.fbs and ctr_data.fbs.
import { bytesOf } from "../../core/bytes.js";
import { FlatTable, numbersIn, slice } from "../../core/flatbuffer.js";
import { checkTreeCount } from "../read/build.js";
import { Field } from "../read/field.js";
import { checkCount, damaged, type ModelFile } from "../read/file.js";
import { parseLoosely } from "../read/json.js";
import {
  COUNTER_KINDS,
  missingCounts,
  NO_KEY,
  symmetricTree,
  unreadFeatures,
  type Combination,
  type Counter,
  type CountTable,
  type SavedModel,
  type SavedTree,
} from "./saved.js";

const CORE = { trees: 1, details: 2 };
const TREES = {
  outputs: 0,
  questions: 1,
  sizes: 2,
  labelled: 4,
  floats: 5,
  oneHot: 6,
  counters: 7,
  values: 8,
  weights: 9,
  steps: 10,
  leafOfNode: 11,
  texts: 12,
  scale: 14,
  bias: 15,
  biases: 16,
  embeddings: 18,
};
const FLOAT = { hasMissing: 0, column: 2, borders: 3, name: 4, missing: 5 };
const LABELLED = { column: 1, name: 2 };
const COUNTER = { base: 0, targetBorder: 1, priorNumerator: 2, priorDenominator: 3, shift: 4, scale: 5 };
const TABLE = { base: 0, slots: 1, counts: 2, denominator: 3, classes: 4 };
const MISSING_AS_TRUE = 2;
/** A slot is a 64-bit key, then the 32-bit place of its counts. */
const SLOT_BYTES = 12;

export function parseCbm(file: ModelFile): SavedModel {
  try {
    return parse(file);
  } catch (error) {
    throw error instanceof RangeError
      ? damaged(file, `the model lacks a part, or points outside its ${file.bytes.length} bytes`)
      : error;
  }
}

function parse(file: ModelFile): SavedModel {
  const bytes = bytesOf(file.bytes);
  let at = 4;
  const nextCount = (): number => bytes.readUInt32LE((at += 4) - 4);
  const nextRoot = (): FlatTable => {
    const length = nextCount();
    return new FlatTable(slice(bytes, (at += length) - length, length));
  };
  const core = nextRoot();
  const model = core.table(CORE.trees);
  if (model.tables(TREES.texts).length + model.tables(TREES.embeddings).length > 0) throw unreadFeatures(file);
  const counters = model.tables(TREES.counters);
  const tables = new Map<string, CountTable>();
  for (let left = counters.length > 0 ? nextCount() : 0; left > 0; left--) {
    const table = nextRoot();
    const base = readBase(table.table(TABLE.base));
    tables.set(JSON.stringify(base), readTable(file, table, base.kind));
  }
  const oneHot = new Map(
    model.tables(TREES.oneHot).map((entry) => [entry.scalar(0, "int", -1), entry.numbers(1, "int")]),
  );
  const outputs = checkCount(file, model.scalar(TREES.outputs, "int"), "output");
  const biases = model.numbers(TREES.biases, "double");
  return {
    floats: model.tables(TREES.floats).map((feature) => ({
      name: feature.text(FLOAT.name),
      column: feature.scalar(FLOAT.column, "int", -1),
      borders: feature.numbers(FLOAT.borders, "float"),
      missingHigh:
        feature.scalar(FLOAT.hasMissing, "byte") > 0 && feature.scalar(FLOAT.missing, "byte") === MISSING_AS_TRUE,
    })),
    labelled: model.tables(TREES.labelled).map((feature, index) => ({
      name: feature.text(LABELLED.name),
      column: feature.scalar(LABELLED.column, "int", -1),
      oneHot: oneHot.get(index) ?? [],
    })),
    counters: counters.map((counter) => readCounter(file, counter, tables)),
    trees: readTrees(file, model, outputs),
    outputs,
    scale: model.scalar(TREES.scale, "double", 1),
    bias: biases.length > 0 ? biases : [model.scalar(TREES.bias, "double")],
    details: new Field(
      file,
      Object.fromEntries(core.tables(CORE.details).map((entry) => [entry.text(0), parsed(entry.text(1))])),
      "model_info",
    ),
  };
}

/** Most details are JSON, but users can add any text. */
function parsed(text: string): unknown {
  try {
    return parseLoosely(text);
  } catch {
    return text;
  }
}

function readTrees(file: ModelFile, model: FlatTable, outputs: number): SavedTree[] {
  const [questions, sizes, leafOfNode] = [TREES.questions, TREES.sizes, TREES.leafOfNode].map((field) =>
    model.numbers(field, "int"),
  );
  const [values, weights] = [TREES.values, TREES.weights].map((field) => model.numbers(field, "double"));
  const steps = model.numbers(TREES.steps, "short", 2);
  checkTreeCount(file, sizes.length);
  let [nextQuestion, nextLeaf] = [0, 0];
  return Array.from(sizes, (size, index): SavedTree => {
    const [start, firstLeaf] = [nextQuestion, nextLeaf];
    nextQuestion += size;
    nextLeaf += steps.length > 0 ? 0 : 2 ** size;
    if (size < 0 || nextQuestion > questions.length || nextLeaf * outputs > values.length)
      throw damaged(file, `tree ${index} is larger than its data`);
    if (steps.length === 0) {
      return symmetricTree(
        questions.subarray(start, nextQuestion),
        values.subarray(firstLeaf * outputs),
        weights.subarray(firstLeaf),
        outputs,
      );
    }
    // A step of 0 ends at the node's own leaf. Node i is numbered 2i here, and its own leaf 2i + 1.
    const stored = (node: number): number => start + (node >> 1);
    return {
      size: 2 * size,
      split(node) {
        const [no, yes] = steps.subarray(2 * stored(node), 2 * stored(node) + 2);
        if (node & 1 || (no === 0 && yes === 0)) return undefined;
        return { question: questions[stored(node)], no: node + (2 * no || 1), yes: node + (2 * yes || 1) };
      },
      value: (leaf, k) => values[leafOfNode[stored(leaf)] + k],
      weight: (leaf) => weights[leafOfNode[stored(leaf)] / outputs] ?? NaN,
    };
  });
}

/** What names a table of counts. `binning` tells apart tables that divide the target differently. */
function readBase(base: FlatTable): { kind: string; combination: Combination; binning: number } {
  const parts = base.table(0);
  const pairs = (field: number, type: "int" | "float"): number[][] => {
    const [features, values] = [parts.numbers(field, "int", 2), parts.numbers(field, type, 2)];
    return Array.from({ length: features.length / 2 }, (_, i) => [features[2 * i], values[2 * i + 1]]);
  };
  const combination = {
    labels: [...parts.numbers(0, "int")],
    above: pairs(1, "float").map(([feature, border]) => ({ feature, border })),
    equal: pairs(2, "int").map(([feature, hash]) => ({ feature, hash })),
  };
  return { kind: COUNTER_KINDS[base.scalar(1, "byte")] ?? "unknown", combination, binning: base.scalar(2, "int") };
}

function readCounter(file: ModelFile, feature: FlatTable, tables: Map<string, CountTable>): Counter {
  const counter = feature.table(0);
  const base = readBase(counter.table(COUNTER.base));
  const table = tables.get(JSON.stringify(base));
  if (!table) throw missingCounts(file);
  return {
    ...base,
    table,
    targetBorder: counter.scalar(COUNTER.targetBorder, "int"),
    priorNumerator: counter.scalar(COUNTER.priorNumerator, "float"),
    priorDenominator: counter.scalar(COUNTER.priorDenominator, "float", 1),
    shift: counter.scalar(COUNTER.shift, "float"),
    scale: counter.scalar(COUNTER.scale, "float", 1),
    borders: feature.numbers(1, "float"),
  };
}

function readTable(file: ModelFile, table: FlatTable, kind: string): CountTable {
  const [slots, blob] = [table.vector(TABLE.slots), table.vector(TABLE.counts)];
  const isMean = kind.endsWith("MeanValue");
  const width = isMean ? 2 : kind === "Borders" || kind === "Buckets" ? table.scalar(TABLE.classes, "int") : 1;
  if (width < 1) throw damaged(file, "a table of category counts has no classes");
  // A mean is stored as a float32 sum, then a count.
  const counts = numbersIn(blob, "int").map((count, i) => (isMean && i % 2 === 0 ? blob.readFloatLE(4 * i) : count));
  const keys = new BigUint64Array(Math.floor(counts.length / width)).fill(NO_KEY);
  for (let at = 0; at < slots.byteLength; at += SLOT_BYTES) {
    const [key, place] = [slots.readBigUInt64LE(at), slots.readUInt32LE(at + 8)];
    if (key === NO_KEY) continue;
    if (place >= keys.length) throw damaged(file, "a table of category counts is shorter than its keys");
    keys[place] = key;
  }
  return { keys, counts, width, denominator: table.scalar(TABLE.denominator, "int") };
}
