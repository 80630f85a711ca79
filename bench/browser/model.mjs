// A generated XGBoost model, so that the benchmark needs no Python libraries.
import { createRandom } from "../../dist/src/core/random.js";

export const [TREES, DEPTH, FEATURES] = [300, 6, 20];

/** A full tree of random splits on features that are uniform on [0, 1). Low-numbered features matter most. */
function tree(random, id) {
  const [splits, size] = [2 ** DEPTH - 1, 2 ** (DEPTH + 1) - 1];
  const nodes = (value) => Array.from({ length: size }, (_, i) => value(i));
  const conditions = nodes((i) => (i < splits ? 0.2 + 0.6 * random() : 0.2 * (random() - 0.5)));
  const cover = [1e6];
  for (let i = 0; i < splits; i++) cover.push(cover[i] * conditions[i], cover[i] * (1 - conditions[i]));
  return {
    id,
    tree_param: { num_nodes: String(size), num_feature: String(FEATURES), num_deleted: "0", size_leaf_vector: "1" },
    left_children: nodes((i) => (i < splits ? 2 * i + 1 : -1)),
    right_children: nodes((i) => (i < splits ? 2 * i + 2 : -1)),
    split_indices: nodes((i) => (i < splits ? Math.floor(FEATURES * random() ** 2) : 0)),
    split_conditions: conditions,
    base_weights: conditions,
    sum_hessian: cover,
    default_left: nodes(() => 0),
    split_type: nodes(() => 0),
    ...{ categories: [], categories_nodes: [], categories_segments: [], categories_sizes: [] },
  };
}

export function modelJson() {
  const random = createRandom(1);
  const trees = Array.from({ length: TREES }, (_, id) => tree(random, id));
  const sizes = { num_trees: String(TREES), num_parallel_tree: "1" };
  const learner = {
    attributes: {},
    feature_names: Array.from({ length: FEATURES }, (_, j) => `x${j}`),
    feature_types: Array(FEATURES).fill("float"),
    gradient_booster: { name: "gbtree", model: { gbtree_model_param: sizes, tree_info: Array(TREES).fill(0), trees } },
    learner_model_param: { base_score: "0.5", num_class: "0", num_feature: String(FEATURES), num_target: "1" },
    objective: { name: "binary:logistic" },
  };
  return JSON.stringify({ learner, version: [2, 1, 0] });
}
