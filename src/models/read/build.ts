// From nodes as a file numbers them to a checked Tree.
import { checkLimit } from "../../core/limits.js";
import type { Tree } from "../tree.js";
import type { Test } from "./cuts.js";
import { damaged, type ModelFile } from "./file.js";

export interface SplitNode {
  feature: number;
  test: Test;
  /** The children on which the library's test passes and fails. */
  pass: number;
  fail: number;
}

export interface TreeSource {
  /** What messages call it, such as "tree 3". */
  name: string;
  featureCount: number;
  /** Nodes are numbered below this. */
  size: number;
  root: number;
  /** Undefined at a leaf. */
  split(node: number): SplitNode | undefined;
  value(leaf: number, output: number): number;
  cover?(node: number): number;
  firstOutput: number;
  width: number;
}

const isIndex = (value: number, bound: number): boolean => Number.isInteger(value) && value >= 0 && value < bound;

export function buildTree(file: ModelFile, source: TreeSource): Tree {
  const fail = (problem: string): never => {
    throw damaged(file, `${source.name} ${problem}`);
  };
  const [ids, feature, right, missingLeft, cuts, cutStart]: number[][] = [[], [], [], [], [], [0]];
  const seen = new Set<number>();
  // Each entry is a node, its depth, and the split whose right child it is.
  const pending = [[source.root, 0, -1]];
  while (pending.length > 0) {
    const [id, depth, parent] = pending.pop()!;
    if (!isIndex(id, source.size)) fail(`leads to node ${id}, which it does not have`);
    if (seen.size === seen.add(id).size) fail(`reaches node ${id} twice`);
    if (parent >= 0) right[parent] = ids.length;
    const split = source.split(id);
    if (split) {
      if (!isIndex(split.feature, source.featureCount)) fail(`tests feature ${split.feature}, which the model lacks`);
      if (depth >= file.limits.treeDepth)
        checkLimit(file.limits, "treeDepth", depth + 1, `${file.path}: ${source.name}`);
      const [low, high] = split.test.lowPasses ? [split.pass, split.fail] : [split.fail, split.pass];
      pending.push([high, depth + 1, ids.length], [low, depth + 1, -1]);
      for (const cut of split.test.cuts) cuts.push(cut);
    }
    ids.push(id);
    feature.push(split ? split.feature : -1);
    right.push(-1);
    missingLeft.push(split?.test.missingLow ? 1 : 0);
    cutStart.push(cuts.length);
  }
  const { firstOutput, width } = source;
  checkLimit(file.limits, "cells", ids.length * width, `${file.path}: ${source.name}`);
  const values = new Float64Array(ids.length * width);
  for (let node = 0; node < ids.length; node++) {
    for (let k = 0; k < width && feature[node] < 0; k++) values[node * width + k] = source.value(ids[node], k);
  }
  if (!values.every(Number.isFinite)) fail("has a leaf that is not a finite number");
  return {
    feature: new Int32Array(feature),
    right: new Int32Array(right),
    missingLeft: new Uint8Array(missingLeft),
    cutStart: new Int32Array(cutStart),
    cuts: new Float64Array(cuts),
    cover: coverOf(source, ids),
    values,
    firstOutput,
    width,
  };
}

/** A custom objective can leave negative sums of Hessians. They weigh nothing, but the tree still predicts. */
function coverOf({ cover }: TreeSource, ids: number[]): Float64Array | undefined {
  if (!cover) return undefined;
  if (ids.length === 1) return Float64Array.of(cover(ids[0]) > 0 && cover(ids[0]) < Infinity ? cover(ids[0]) : 1);
  const covers = new Float64Array(ids.map((id) => cover(id)));
  return covers.every((weight) => weight >= 0 && weight < Infinity) ? covers : undefined;
}

export function checkTreeCount(file: ModelFile, trees: number): void {
  checkLimit(file.limits, "trees", trees, `${file.path}: the model`);
}
