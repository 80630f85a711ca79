// Random forests and tables, and Shapley values by their definition, which shares no code with the algorithms.
import { createRandom } from "../../src/core/random.js";
import { Forest, Table } from "../../src/index.js";

export const names = (features: number) => Array.from({ length: features }, (_, i) => `x${i}`);
export const tableOf = (rows: number[][]) =>
  new Table(new Map(names(rows[0].length).map((name, i) => [name, Float64Array.from(rows, (row) => row[i])])));

export interface Growth {
  seed: number;
  features: number;
  depth: number;
  trees?: number;
  outputs?: number;
  /** Values are whole numbers below this, and so are cuts, so many values lie on a cut. */
  levels?: number;
  /** The chance that a child which is not the first to be split is split. 1 gives full trees, 0 one long path. */
  bushiness?: number;
  link?: any;
}

export function randomRows(seed: number, count: number, { features, levels = 6 }: Omit<Growth, "seed" | "depth">) {
  const random = createRandom(seed, 1);
  const cell = () =>
    random() < 0.08 ? NaN : random() < 0.02 ? (random() < 0.5 ? Infinity : -Infinity) : Math.floor(random() * levels);
  return Array.from({ length: count }, () => Array.from({ length: features }, cell));
}

/** Nested trees with every kind of split: one cut, several, none, and branches that no training row reached. */
export function randomTrees({ seed, features, depth, trees = 3, outputs = 1, levels = 6, bushiness = 0.8 }: Growth) {
  const random = createRandom(seed);
  const below = (bound: number) => Math.floor(random() * bound);
  function grow(left: number, width: number): any {
    if (left === 0)
      return {
        cover: random() < 0.05 ? 0 : 1 + below(50),
        values: Array.from({ length: width }, () => 10 * random() - 5),
      };
    const cutCount = random() < 0.7 ? 1 : below(levels);
    const cuts = [...new Set(Array.from({ length: cutCount }, () => below(levels)))].sort((a, b) => a - b);
    const children = [grow(left - 1, width), grow(random() < bushiness ? left - 1 : 0, width)];
    if (random() < 0.5) children.reverse();
    // A split that nothing reached has no shares to give, which no real file holds.
    if (children[0].cover + children[1].cover === 0) children[0].cover = 1;
    return {
      feature: below(features),
      cuts,
      missingLeft: random() < 0.5,
      children,
      cover: children[0].cover + children[1].cover,
    };
  }
  return Array.from({ length: trees }, () => {
    const width = random() < 0.3 ? outputs : 1;
    return { root: grow(random() < 0.1 ? 0 : depth, width), width, firstOutput: width > 1 ? 0 : below(outputs) };
  });
}

export function forestOf(
  trees: any[],
  { features, outputs = 1, link = { name: "identity" } }: Omit<Growth, "seed" | "depth">,
) {
  const flat = trees.map(({ root, width, firstOutput }) => {
    const nodes: any[] = [];
    (function list(node: any) {
      node.id = nodes.push(node) - 1;
      node.children?.forEach(list);
    })(root);
    const cutStart = new Int32Array(nodes.length + 1);
    nodes.forEach((node, i) => (cutStart[i + 1] = cutStart[i] + (node.cuts?.length ?? 0)));
    return {
      feature: Int32Array.from(nodes, (node) => node.feature ?? -1),
      right: Int32Array.from(nodes, (node) => node.children?.[1].id ?? 0),
      missingLeft: Uint8Array.from(nodes, (node) => +!!node.missingLeft),
      cutStart,
      cuts: Float64Array.from(nodes.flatMap((node) => node.cuts ?? [])),
      cover: Float64Array.from(nodes, (node) => node.cover),
      values: Float64Array.from(nodes.flatMap((node) => node.values ?? Array(width).fill(0))),
      firstOutput,
      width,
    };
  });
  const schema = { named: true, features: names(features).map((name) => ({ name, kind: "number" as const })) };
  const info = {
    library: "test",
    task: "regression" as const,
    schema,
    link,
    units: { raw: "", response: "" },
    notes: [],
  };
  const intercept = new Float64Array(outputs).fill(0.25);
  return new Forest(
    { ...info, outputs: Array.from({ length: outputs }, (_, k) => `y${k}`) },
    { trees: flat, intercept },
  );
}

/** The forest's expected outputs when only the features for which `isKnown` holds are read from `row`. */
export function expectation(
  trees: any[],
  outputs: number,
  row: number[],
  isKnown: (feature: number) => unknown = () => true,
) {
  const sums = Array(outputs).fill(0.25);
  function visit(node: any, weight: number, first: number) {
    if (!node.children) return node.values.forEach((value: number, k: number) => (sums[first + k] += weight * value));
    const value = row[node.feature];
    const side = Number.isNaN(value) ? +!node.missingLeft : node.cuts.filter((cut: number) => cut < value).length % 2;
    if (isKnown(node.feature)) return visit(node.children[side], weight, first);
    for (const child of node.children) visit(child, (weight * child.cover) / node.cover, first);
  }
  for (const { root, firstOutput } of trees) visit(root, 1, firstOutput);
  return sums;
}

/** The worth of a coalition: the mean of `predict` over the background, with the coalition's features from `row`. */
export function mixWorth(
  predict: (row: number[]) => number[],
  row: number[],
  background: number[][],
  playerOf = (i: number) => i,
) {
  return (mask: number) => {
    const answers = background.map((other) =>
      predict(row.map((value, i) => ((mask >> playerOf(i)) & 1 ? value : other[i]))),
    );
    return answers[0].map((_, k) => answers.reduce((sum, answer) => sum + answer[k], 0) / background.length);
  };
}

const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));
const sizeOf = (mask: number): number => (mask ? (mask & 1) + sizeOf(mask >> 1) : 0);

/** `values` as [player][output] and `interactions` as [player][player][output], from every coalition. */
export function bruteForce(players: number, worthOf: (mask: number) => number[]) {
  const worth = Array.from({ length: 2 ** players }, (_, mask) => worthOf(mask));
  const all = [...Array(players).keys()];
  const overCoalitions = (without: number, gain: (mask: number, k: number) => number) => {
    const others = players - sizeOf(without);
    const weight = (mask: number) =>
      (factorial(sizeOf(mask)) * factorial(others - sizeOf(mask))) / factorial(others + 1);
    return worth[0].map((_, k) =>
      worth.reduce((sum, _, mask) => (mask & without ? sum : sum + weight(mask) * gain(mask, k)), 0),
    );
  };
  const values = all.map((i) => overCoalitions(1 << i, (mask, k) => worth[mask | (1 << i)][k] - worth[mask][k]));
  const pair = (a: number, b: number) =>
    overCoalitions(
      a | b,
      (mask, k) => (worth[mask | a | b][k] - worth[mask | a][k] - worth[mask | b][k] + worth[mask][k]) / 2,
    );
  const interactions = () =>
    all.map((i) => {
      const row = all.map((j) => (i === j ? worth[0].map(() => 0) : pair(1 << i, 1 << j)));
      row[i] = values[i].map((value, k) => value - row.reduce((sum, cell) => sum + cell[k], 0));
      return row;
    });
  return { base: worth[0], values, interactions };
}
