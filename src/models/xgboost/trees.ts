import { buildTree, type SplitNode } from "../read/build.js";
import { foldTest, lastRoundingBelow, lastRoundingTo, type Test } from "../read/cuts.js";
import type { Field } from "../read/field.js";
import type { Tree } from "../tree.js";

export interface TreeContext {
  featureCount: number;
  outputs: number;
  /** The float32 that stands for a missing value, besides NaN. */
  missing: number;
}

/** Codes from here on are not all float32 numbers, and XGBoost counts them as invalid. */
const CODE_BOUND = 2 ** 24;

export function readTree(tree: Field, index: number, output: Field, weight: number, context: TreeContext): Tree {
  const left = tree.at("left_children").numbers();
  const size = left.length;
  const [right, features, conditions, defaultLeft] = [
    "right_children",
    "split_indices",
    "split_conditions",
    "default_left",
  ].map((key) => tree.at(key).numbers(size));
  const cover = tree.at("sum_hessian").exists ? tree.at("sum_hessian").numbers(size) : undefined;
  const width = Math.max(
    1,
    tree
      .at("tree_param")
      .at("size_leaf_vector")
      .or(1)
      .index(context.outputs + 1),
  );
  const members = readCategories(tree, size);

  function split(node: number): SplitNode | undefined {
    if (left[node] === -1) return undefined;
    // Only a split on categories has no threshold.
    if (Number.isNaN(conditions[node]) && !members.has(node)) {
      tree.at("split_conditions").fail(`has no number for node ${node}`);
    }
    const test = leftTest(Math.fround(conditions[node]), members.get(node), defaultLeft[node] !== 0, context.missing);
    return { feature: features[node], test, pass: left[node], fail: right[node] };
  }

  // From 3.2, a vector leaf's right child is its place among the leaves. Before, every node had a vector.
  const leavesApart = width > 1 && tree.at("leaf_weights").exists;
  const leaves = width === 1 ? conditions : tree.at(leavesApart ? "leaf_weights" : "base_weights").numbers();
  return buildTree(tree.file, {
    name: `tree ${index}`,
    featureCount: context.featureCount,
    size,
    root: 0,
    split,
    value: (leaf, k) => weight * Math.fround(leaves[(leavesApart ? right[leaf] : leaf) * width + k]),
    cover: cover && ((node) => Math.fround(cover[node])),
    firstOutput: output.index(context.outputs - width + 1),
    width,
  });
}

/** The codes that go right, by node. */
function readCategories(tree: Field, size: number): Map<number, Set<number>> {
  const [nodes, codes] = ["categories_nodes", "categories"].map((key) => tree.at(key).or([]).numbers());
  const [starts, sizes] = ["categories_segments", "categories_sizes"].map((key) =>
    tree.at(key).or([]).numbers(nodes.length),
  );
  if (!codes.every((code) => Number.isInteger(code) && code >= 0 && code < CODE_BOUND))
    tree.at("categories").fail("holds an invalid code");
  const members = new Map<number, Set<number>>();
  let end = 0;
  nodes.forEach((node, i) => {
    if (!(starts[i] >= end && sizes[i] >= 0 && starts[i] + sizes[i] <= codes.length))
      tree.at("categories_segments").fail("is out of range");
    members.set(node, new Set(codes.subarray(starts[i], (end = starts[i] + sizes[i]))));
  });
  // Pruning leaves a node's type and its list behind, so the type decides.
  const types = tree.at("split_type").exists ? tree.at("split_type").numbers(size) : [];
  return new Map(
    [...types.keys()].filter((node) => types[node] === 1).map((node) => [node, members.get(node) ?? new Set()]),
  );
}

function leftTest(threshold: number, codes: Set<number> | undefined, defaultLeft: boolean, missing: number): Test {
  const edges = (codes ? [...codes].flatMap((code) => [code, code + 1]) : [threshold]).map(lastRoundingBelow);
  if (missing === missing) edges.push(lastRoundingBelow(missing), lastRoundingTo(missing));
  return foldTest(edges, (double) => {
    const value = Math.fround(double);
    if (value !== value || value === missing) return defaultLeft;
    return codes ? value < 0 || !codes.has(Math.trunc(value)) : value < threshold;
  });
}
