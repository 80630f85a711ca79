// Chooses how each tree is explained: cut into blocks and long leaves, or walked whole.
import type { Term } from "./compile.js";
import * as cost from "./costs.js";
import * as L from "./layout.js";
import { pointsFor } from "./quadrature.js";

/** A subtree, and the way to explain it. */
export interface Piece {
  kind: number;
  node: number;
  end: number;
  /** Cycles to prepare it, and then for each row. */
  buildCost: number;
  rowCost: number;
}

export interface TreeSize {
  depth: number;
  depthSum: number;
  longest: number;
}

export function measureTree(nodes: Int32Array, { root, end }: Term): TreeSize {
  const size = { depth: 0, depthSum: 0, longest: 0 };
  for (let at = root * L.NODE_WORDS; at < end * L.NODE_WORDS; at += L.NODE_WORDS) {
    size.depth = Math.max(size.depth, nodes[at + L.NODE_DEPTH]);
    size.depthSum += nodes[at + L.NODE_DEPTH];
    size.longest = Math.max(size.longest, nodes[at + L.NODE_DISTINCT]);
  }
  return size;
}

/** The cheapest pieces that cover all of a tree's leaves. A tree with no split has none. */
export function cutTree(nodes: Int32Array, term: Term, size: TreeSize, shape: cost.Shape): Piece[] {
  const { root, end } = term;
  if (end - root === 1) return [];
  const rowCost = cost.walkCost(end - root, size.depthSum, pointsFor(size.longest), shape);
  const walk = [{ kind: L.KIND_WALK, node: root, end, buildCost: 0, rowCost }];
  if (shape.backgroundRows === 0 && size.longest > L.MOST_BITS) return walk;
  const { pieces, total } = cheapestCut(nodes, term, shape);
  return shape.backgroundRows === 0 && rowCost * shape.rows <= total ? walk : pieces;
}

/** From the leaves up, each subtree is either one piece or the best of its two halves. */
function cheapestCut(nodes: Int32Array, { root, end }: Term, shape: cost.Shape): { pieces: Piece[]; total: number } {
  const size = end - root;
  const [ends, leafCosts, leafColumns, totals] = Array.from({ length: 4 }, () => new Float64Array(size));
  const whole = new Array<Piece | undefined>(size);
  for (let i = size - 1; i >= 0; i--) {
    const at = (root + i) * L.NODE_WORDS;
    const right = nodes[at + L.NODE_RIGHT] - root;
    const isLeaf = right === i;
    const distinct = nodes[at + L.NODE_DISTINCT];
    ends[i] = isLeaf ? root + i + 1 : ends[right];
    leafCosts[i] = isLeaf ? cost.leafCost(distinct, shape) : leafCosts[i + 1] + leafCosts[right];
    leafColumns[i] = isLeaf ? cost.columnsFor(distinct, shape) : leafColumns[i + 1] + leafColumns[right];
    totals[i] = isLeaf ? Infinity : totals[i + 1] + totals[right];
    const consider = (piece: Piece | undefined): void => {
      const total = piece ? piece.buildCost + shape.rows * piece.rowCost : Infinity;
      if (total < totals[i]) [totals[i], whole[i]] = [total, piece];
    };
    consider(asBlock(nodes, root + i, ends[i], leafCosts[i], leafColumns[i], shape));
    if (isLeaf && shape.backgroundRows > 0) consider(asPairs(nodes, root + i, shape));
  }
  const pieces: Piece[] = [];
  for (let i = 0; i < size; i = (whole[i]?.end ?? root + i + 1) - root) if (whole[i]) pieces.push(whole[i]!);
  return { pieces, total: totals[0] };
}

/** The bits in a block's index: one for each distinct feature above it, and one for each split inside. */
export function blockBits(nodes: Int32Array, node: number, end: number): number {
  return nodes[node * L.NODE_WORDS + L.NODE_DISTINCT] + (end - node - 1) / 2;
}

function asBlock(
  nodes: Int32Array,
  node: number,
  end: number,
  leafCosts: number,
  leafColumns: number,
  shape: cost.Shape,
): Piece | undefined {
  const bits = blockBits(nodes, node, end);
  if (bits > L.MOST_BITS) return undefined;
  const [entries, leaves] = [1 << bits, (end - node + 1) / 2];
  const width = cost.columnsFor(Math.min(bits, shape.players), shape);
  if (8 * entries * width > cost.MOST_TABLE_BYTES) return undefined;
  const conditions = nodes[node * L.NODE_WORDS + L.NODE_DEPTH] + leaves - 1;
  // Where features are few, a block will share a group, and its columns, with its neighbours.
  const shared = cost.lookupCost(8, 8 * entries, cost.columnsFor(shape.players, shape)) / 8;
  return {
    kind: L.KIND_BLOCKS,
    node,
    end,
    buildCost: leafCosts + entries * width * 0.5 + cost.fillCost(entries, leaves, leafColumns, conditions, shape),
    rowCost: cost.indexCost(conditions) + Math.min(shared, cost.lookupCost(1, entries, width)),
  };
}

function asPairs(nodes: Int32Array, leaf: number, shape: cost.Shape): Piece {
  const [distinct, depth] = [nodes[leaf * L.NODE_WORDS + L.NODE_DISTINCT], nodes[leaf * L.NODE_WORDS + L.NODE_DEPTH]];
  const [buildCost, rowCost] = [cost.collectCost(depth, shape), cost.meetCost(distinct, depth, shape)];
  return { kind: L.KIND_PAIRS, node: leaf, end: leaf + 1, buildCost, rowCost };
}
