// The trees of ONNX's three ensemble operators, in one form.
import { ensure, type Cell } from "./cells.js";
import type { Attributes } from "./proto.js";

/** In the order of TreeEnsemble's numbers for them. */
const MODES = ["LEQ", "LT", "GTE", "GT", "EQ", "NEQ", "MEMBER"] as const;

export interface Branch {
  /** The ensemble's input that it tests. */
  input: number;
  mode: (typeof MODES)[number];
  /** One threshold, or the members of a set. */
  levels: number[];
  missingPasses: boolean;
  pass: number;
  fail: number;
}

export interface Ensemble {
  inputs: Cell[];
  /** Nodes are numbered below this, across all the trees. Two branches may lead to the same node. */
  size: number;
  roots: number[];
  /** Undefined at a leaf. */
  branch(node: number): Branch | undefined;
  /** Calls `add` with each target that a leaf adds to. */
  eachWeight(leaf: number, add: (target: number, weight: number) => void): void;
  targets: Set<number>;
  /** Whether no weight is negative, and whether every leaf has one for every target. */
  isPositive: boolean;
  isDense: boolean;
}

function sameLength(attributes: Attributes, names: string[][]): number[][] {
  const lists = names.map((choices) => attributes.numbers(...choices));
  ensure(lists.every(({ length }) => length === lists[0].length));
  return lists;
}

export function legacyEnsemble(attributes: Attributes, inputs: Cell[], prefix: "target" | "class"): Ensemble {
  const withDoubles = (name: string): string[] => [name, `${name}_as_tensor`];
  const byNode = ["treeids", "nodeids", "featureids", "values", "truenodeids", "falsenodeids"].map((name) =>
    withDoubles(`nodes_${name}`),
  );
  const [trees, ids, tested, levels, passes, fails] = sameLength(attributes, byNode);
  const [leafTrees, leafIds, targets, weights] = sameLength(
    attributes,
    ["treeids", "nodeids", "ids", "weights"].map((name) => withDoubles(`${prefix}_${name}`)),
  );
  const [modes, missing] = [attributes.values("nodes_modes"), attributes.numbers("nodes_missing_value_tracks_true")];
  const places = new Map<number, Map<number, number>>();
  const roots: number[] = [];
  trees.forEach((tree, node) => {
    if (!places.has(tree)) roots.push(node);
    places.set(tree, (places.get(tree) ?? new Map<number, number>()).set(ids[node], node));
  });
  const find = (tree: number, id: number): number => places.get(tree)?.get(id) ?? -1;
  // Each leaf's weights, as a linked list.
  const [lastWeight, previous] = [new Int32Array(trees.length).fill(-1), new Int32Array(weights.length)];
  leafIds.forEach((id, i) => {
    const leaf = find(leafTrees[i], id);
    previous[i] = lastWeight[leaf] ?? -1;
    lastWeight[leaf] = i;
  });
  const distinct = new Set(targets);
  return {
    inputs,
    size: trees.length,
    roots,
    branch(node) {
      if (modes[node] === "LEAF") return undefined;
      const mode = MODES.find((name) => modes[node] === `BRANCH_${name}`);
      ensure(mode && mode !== "MEMBER");
      const [pass, fail] = [find(trees[node], passes[node]), find(trees[node], fails[node])];
      return { input: tested[node], mode, levels: [levels[node]], missingPasses: missing[node] === 1, pass, fail };
    },
    eachWeight(leaf, add) {
      for (let i = lastWeight[leaf]; i >= 0; i = previous[i]) add(targets[i], weights[i]);
    },
    targets: distinct,
    isPositive: weights.every((weight) => weight >= 0),
    isDense: weights.length === distinct.size * modes.filter((mode) => mode === "LEAF").length,
  };
}

/** Leaves have arrays of their own, and are numbered here after the branches. */
export function modernEnsemble(attributes: Attributes, inputs: Cell[]): Ensemble {
  const byNode = ["featureids", "splits", "modes", "truenodeids", "trueleafs", "falsenodeids", "falseleafs"].map(
    (name) => [`nodes_${name}`],
  );
  const [tested, levels, modes, passes, passLeaves, fails, failLeaves] = sameLength(attributes, byNode);
  const [targets, weights] = sameLength(attributes, [["leaf_targetids"], ["leaf_weights"]]);
  const missing = attributes.numbers("nodes_missing_value_tracks_true");
  // Each set ends with a NaN.
  const sets: number[][] = [[]];
  for (const value of attributes.numbers("membership_values")) {
    if (value === value) sets.at(-1)!.push(value);
    else sets.push([]);
  }
  let setsUsed = 0;
  const members = modes.map((mode) => (MODES[mode] === "MEMBER" ? sets[setsUsed++] : undefined));
  ensure(setsUsed < sets.length && modes.every((mode) => MODES[mode]));
  const child = (id: number, isLeaf: number): number =>
    id < 0 ? -1 : isLeaf ? tested.length + id : id < tested.length ? id : -1;
  return {
    inputs,
    size: tested.length + weights.length,
    roots: attributes.numbers("tree_roots").map((root) => child(root, 0)),
    branch(node) {
      if (node >= tested.length) return undefined;
      const [pass, fail] = [child(passes[node], passLeaves[node]), child(fails[node], failLeaves[node])];
      return {
        input: tested[node],
        mode: MODES[modes[node]],
        levels: members[node] ?? [levels[node]],
        missingPasses: missing[node] === 1,
        pass,
        fail,
      };
    },
    eachWeight: (leaf, add) => add(targets[leaf - tested.length], weights[leaf - tested.length]),
    targets: new Set(targets),
    isPositive: false,
    isDense: false,
  };
}
