import type { Field } from "../read/field.js";
import { checkCount } from "../read/file.js";
import {
  missingCounts,
  NO_KEY,
  symmetricTree,
  unreadFeatures,
  type Combination,
  type Counter,
  type CountTable,
  type SavedFeature,
  type SavedModel,
  type SavedTree,
} from "./saved.js";

export function parseJson(document: Field): SavedModel {
  const { file } = document;
  const listed = (key: string): Field[] => document.at("features_info").at(key).or([]).items();
  if (["text_features", "embedding_features", "estimated_features"].some((key) => listed(key).length > 0))
    throw unreadFeatures(file);
  const [scale, bias] = document.at("scale_and_bias").or([1, []]).items(2);
  const isSymmetric = document.at("oblivious_trees").exists;
  const trees = document.at(isSymmetric ? "oblivious_trees" : "trees").items();
  const biases = typeof bias.value === "number" ? [bias.value] : bias.numbers();
  const outputs = checkCount(file, trees.length > 0 ? outputsOf(trees[0]) : biases.length, "output");
  const tables = new Map<string, CountTable>();
  return {
    floats: listed("float_features").map((feature) => ({
      ...readFeature(feature),
      borders: feature.at("borders").or([]).numbers(),
      missingHigh: feature.at("has_nans").value === true && feature.at("nan_value_treatment").value === "AsTrue",
    })),
    labelled: listed("categorical_features").map((feature) => ({
      ...readFeature(feature),
      oneHot: feature.at("values").or([]).numbers(),
    })),
    counters: listed("ctrs").map((counter) => {
      const name = counter.at("identifier").text();
      if (!tables.has(name)) tables.set(name, readTable(document.at("ctr_data").at(name)));
      return readCounter(counter, tables.get(name)!);
    }),
    trees: trees.map((tree) => (isSymmetric ? readSymmetric(tree, outputs) : readNested(tree, outputs))),
    outputs,
    scale: scale.finite(),
    bias: biases,
    details: document.at("model_info"),
  };
}

function outputsOf(tree: Field): number {
  if (tree.at("leaf_values").exists)
    return tree.at("leaf_values").numbers().length / 2 ** tree.at("splits").or([]).items().length;
  let leaf = tree;
  while (leaf.at("left").exists) leaf = leaf.at("left");
  return Array.isArray(leaf.at("value").value) ? leaf.at("value").items().length : 1;
}

function readFeature(feature: Field): SavedFeature {
  return { name: feature.at("feature_id").or("").text(), column: feature.at("flat_feature_index").index() };
}

function readSymmetric(tree: Field, outputs: number): SavedTree {
  const questions = tree
    .at("splits")
    .or([])
    .items()
    .map((split) => split.at("split_index").index());
  const values = tree.at("leaf_values").numbers(outputs * 2 ** questions.length);
  return symmetricTree(questions, values, tree.at("leaf_weights").or([]).numbers(), outputs);
}

/** Nodes are numbered as they are met. */
function readNested(root: Field, outputs: number): SavedTree {
  const nodes = [root];
  return {
    size: Infinity,
    split(node) {
      const split = nodes[node].at("split");
      if (!split.exists) return undefined;
      const end = nodes.push(nodes[node].at("left"), nodes[node].at("right"));
      return { question: split.at("split_index").index(), no: end - 2, yes: end - 1 };
    },
    value(leaf, k) {
      const value = nodes[leaf].at("value");
      if (!Array.isArray(value.value)) return outputs === 1 ? value.finite() : NaN;
      return value.value.length === outputs && typeof value.value[k] === "number" ? value.value[k] : NaN;
    },
    weight: (leaf) => (nodes[leaf].at("weight").exists ? nodes[leaf].at("weight").finite() : NaN),
  };
}

function readCounter(counter: Field, table: CountTable): Counter {
  const combination: Combination = { labels: [], above: [], equal: [] };
  for (const element of counter.at("elements").items()) {
    const kind = element.at("combination_element").text();
    const feature = element.at(kind === "float_feature" ? "float_feature_index" : "cat_feature_index").index();
    if (kind === "cat_feature_value") combination.labels.push(feature);
    else if (kind === "float_feature") combination.above.push({ feature, border: element.at("border").finite() });
    else combination.equal.push({ feature, hash: element.at("value").finite() });
  }
  return {
    kind: counter.at("ctr_type").text(),
    combination,
    table,
    targetBorder: counter.at("target_border_idx").index(),
    priorNumerator: counter.at("prior_numerator").finite(),
    priorDenominator: counter.at("prior_denomerator").finite(),
    shift: counter.at("shift").finite(),
    scale: counter.at("scale").finite(),
    borders: counter.at("borders").numbers(),
  };
}

/** One flat list: each key as decimal text, followed by its counts. */
function readTable(table: Field): CountTable {
  if (!table.exists) throw missingCounts(table.file);
  const entries = table.at("hash_map");
  const [numbers, stride] = [entries.numbers(), table.at("hash_stride").index(2 ** 16)];
  if (stride < 2 || numbers.length % stride !== 0) table.at("hash_stride").fail("does not divide the table");
  const keys = new BigUint64Array(numbers.length / stride).map((_, i) => {
    const text = String((entries.value as unknown[])[i * stride]);
    return /^\d{1,20}$/.test(text) && BigInt(text) <= NO_KEY ? BigInt(text) : entries.fail("holds an invalid key");
  });
  const counts = numbers.filter((_, at) => at % stride > 0);
  return { keys, counts, width: stride - 1, denominator: table.at("counter_denominator").or(0).finite() };
}
