import { buildTree, type SplitNode, type TreeSource } from "../read/build.js";
import { below, foldTest, type Test } from "../read/cuts.js";
import type { Part } from "../structure.js";
import type { Tree } from "../tree.js";
import { leafOf } from "../walk.js";
import type { Section } from "./text.js";

export interface TreeContext {
  featureCount: number;
  outputs: number;
  /** Less than 1 in a random forest, whose trees are averaged. */
  weight: number;
}

/** LightGBM reads anything this near to zero as zero. */
const ZERO = Math.fround(1e-35);
const [IS_CATEGORY, DEFAULT_LEFT] = [1, 2];
const [MISSING_ZERO, MISSING_NAN] = [1, 2];

const flushed = (value: number): number => (Math.abs(value) <= ZERO ? 0 : value);

/** Splits keep their numbers, and the leaves follow them. `valueOf` takes a leaf's number in the file. */
function treeSource(
  section: Section,
  output: number,
  context: TreeContext,
  valueOf: (leaf: number) => number,
): TreeSource {
  const leaves = section.field("num_leaves").index();
  const splits = leaves - 1;
  const bySplit = (key: string): number[] => (splits === 0 ? [] : section.numbers(key, splits));
  const [features, thresholds, kinds, left, right] = [
    "split_feature",
    "threshold",
    "decision_type",
    "left_child",
    "right_child",
  ].map(bySplit);
  const hasCover = splits === 0 || (section.field("internal_count").exists && section.field("leaf_count").exists);
  const cover = splits > 0 && hasCover ? [...bySplit("internal_count"), ...section.numbers("leaf_count", leaves)] : [1];
  const codesOf = categoryReader(section);
  const child = (stored: number): number => (stored < 0 ? splits - stored - 1 : stored < splits ? stored : Infinity);

  function split(node: number): SplitNode | undefined {
    if (node >= splits) return undefined;
    const test =
      kinds[node] & IS_CATEGORY ? memberTest(codesOf(thresholds[node])) : numberTest(thresholds[node], kinds[node]);
    return { feature: features[node], test, pass: child(left[node]), fail: child(right[node]) };
  }

  return {
    name: section.name,
    featureCount: context.featureCount,
    size: splits + leaves,
    root: 0,
    split,
    value: (node) => valueOf(node - splits),
    cover: hasCover ? (node) => cover[node] : undefined,
    firstOutput: output,
    width: 1,
  };
}

function categoryReader(section: Section): (set: number) => Set<number> {
  const sets = section.field("num_cat").or(0).index();
  const [bounds, words] =
    sets > 0 ? [section.numbers("cat_boundaries", sets + 1), section.numbers("cat_threshold")] : [[], []];
  return (set) => {
    if (!(bounds[set] >= 0 && bounds[set] <= bounds[set + 1] && bounds[set + 1] <= words.length)) {
      section.field("cat_boundaries").fail(`has no set ${set}`);
    }
    const codes = new Set<number>();
    words.slice(bounds[set], bounds[set + 1]).forEach((word, i) => {
      for (let bit = 0; bit < 32 && word !== 0; bit++) if ((word >>> bit) & 1) codes.add(32 * i + bit);
    });
    return codes;
  };
}

/** A code is a value cut towards zero, so code 0 starts just above -1. */
function memberTest(codes: Set<number>): Test {
  const edges = [...codes].flatMap((code) => [code === 0 ? -1 : below(code), below(code + 1)]);
  return foldTest(edges, (value) => codes.has(Math.trunc(value)));
}

function numberTest(threshold: number, kind: number): Test {
  const missing = (kind >> 2) & 3;
  const edges = missing === MISSING_ZERO || Math.abs(threshold) <= ZERO ? [threshold, below(-ZERO), ZERO] : [threshold];
  return foldTest(edges, (given) => {
    const value = given !== given && missing !== MISSING_NAN ? 0 : flushed(given);
    if (value !== value || (value === 0 && missing === MISSING_ZERO)) return (kind & DEFAULT_LEFT) !== 0;
    return value <= threshold;
  });
}

function leafNumbers(section: Section, key: string): number[] {
  return section.numbers(key, section.field("num_leaves").index());
}

export function readTree(section: Section, output: number, context: TreeContext): Tree {
  const values = leafNumbers(section, isLinear(section) ? "leaf_const" : "leaf_value");
  return buildTree(
    section.file,
    treeSource(section, output, context, (leaf) => context.weight * values[leaf]),
  );
}

/** The features of the splits at which a missing value counts as zero. */
export function featuresWithoutMissing(section: Section): number[] {
  if (section.field("num_leaves").index() < 2) return [];
  const kinds = section.numbers("decision_type");
  return section.numbers("split_feature").filter((_, node) => (kinds[node] & ~DEFAULT_LEFT) === 0);
}

const isLinear = (section: Section): boolean => section.field("is_linear").or(0).index() > 0;

/** Whether any leaf depends on a feature. The first trees of a linear model have only constants. */
export function hasSlopes(section: Section): boolean {
  return isLinear(section) && leafNumbers(section, "num_features").some((terms) => terms !== 0);
}

interface LinearLeaf {
  constant: number;
  /** The leaf's output when any of its features is missing. */
  fallback: number;
  features: number[];
  slopes: number[];
}

function readLinearLeaves(section: Section, featureCount: number): LinearLeaf[] {
  const fallbacks = leafNumbers(section, "leaf_value");
  const linear = isLinear(section);
  const constants = linear ? leafNumbers(section, "leaf_const") : fallbacks;
  const sizes = linear ? leafNumbers(section, "num_features") : fallbacks.map(() => 0);
  if (!sizes.every((size) => Number.isInteger(size) && size >= 0))
    section.field("num_features").fail("is out of range");
  const terms = sizes.reduce((sum, size) => sum + size, 0);
  const [features, slopes] = ["leaf_features", "leaf_coeff"].map((key) =>
    terms > 0 ? section.numbers(key, terms) : [],
  );
  if (!features.every((j) => Number.isInteger(j) && j >= 0 && j < featureCount))
    section.field("leaf_features").fail("is out of range");
  if (![fallbacks, constants, slopes].flat().every(Number.isFinite))
    section.field("leaf_value").fail("is not all finite");
  let end = 0;
  return sizes.map((size, leaf) => {
    end += size;
    return {
      constant: constants[leaf],
      fallback: fallbacks[leaf],
      features: features.slice(end - size, end),
      slopes: slopes.slice(end - size, end),
    };
  });
}

/** A tree with linear leaves, as a function of the features that it splits on or multiplies. */
export function readLinearTree(section: Section, output: number, context: TreeContext): Part {
  const leaves = readLinearLeaves(section, context.featureCount);
  const tree = buildTree(
    section.file,
    treeSource(section, output, context, (leaf) => leaf),
  );
  const used = new Set([...tree.feature.filter((j) => j >= 0), ...leaves.flatMap(({ features }) => features)]);
  return {
    features: [...used].sort((a, b) => a - b),
    addTo(sums, { rowCount, columns }) {
      for (let row = 0; row < rowCount; row++) {
        const { constant, fallback, features, slopes } = leaves[tree.values[leafOf(tree, columns, row)]];
        let [sum, isMissing] = [constant, false];
        for (let i = 0; i < features.length; i++) {
          const value = columns[features[i]][row];
          isMissing ||= value !== value;
          sum += slopes[i] * flushed(value);
        }
        sums[row * context.outputs + output] += context.weight * (isMissing ? fallback : sum);
      }
    },
  };
}
