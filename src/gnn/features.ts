// A graph's features as a model's input.
import { InputError, quote } from "../core/errors.js";
import { widthOf } from "../graph/attributes.js";
import type { Graph } from "../graph/graph.js";
import { endSets, type EdgeSet, type NodeSet } from "../graph/sets.js";
import { constant, SparseRows, type Links, type Rows } from "../tensors/index.js";

/** Features with fewer nonzeros than this share, such as bags of words, are multiplied entry by entry. */
const SPARSE_SHARE = 0.15;
const LEAST_SPARSE_WIDTH = 32;

export interface Nonzeros {
  /** Where each stands in the flat features. */
  positions: Int32Array;
  values: Float32Array;
  links: Links;
}

const counts = new WeakMap<object, number>();
const lists = new WeakMap<object, Nonzeros>();
const originalIds = new WeakMap<NodeSet, Int32Array>();

/** Lets a message about a crop's node give its id in the whole graph. */
export function rememberIds(part: NodeSet, ids: Int32Array): void {
  originalIds.set(part, ids);
}

const idOf = (set: NodeSet, row: number): number => originalIds.get(set)?.[row] ?? row;

/** One missing value would turn its whole neighbourhood's predictions into NaN, so this refuses it. */
function checkedNonzeros(x: NonNullable<NodeSet["x"]>, ownerOf: (row: number) => string): number {
  if (counts.has(x)) return counts.get(x)!;
  const { values } = x;
  let [found, sum] = [0, 0];
  for (let i = 0; i < values.length; i++) {
    if (values[i] === 0) continue;
    found++;
    sum += values[i];
  }
  if (Number.isFinite(sum)) return counts.set(x, found).get(x)!;
  const [at, width] = [values.findIndex((value) => !Number.isFinite(value)), widthOf(x)];
  throw new InputError(
    `Feature ${at % width} of ${ownerOf(Math.floor(at / width))} is ${values[at]}; a network needs numbers, so fill in the missing ones.`,
  );
}

function countNonzeros(set: NodeSet): number {
  return checkedNonzeros(
    set.x!,
    (row) => `${set.type === "node" ? "node" : `the ${quote(set.type)} node`} ${idOf(set, row)}`,
  );
}

export function checkNodeFeatures(set: NodeSet): void {
  if (set.x) countNonzeros(set);
}

/** An edge is named by its ends, whose ids in the whole graph a crop remembers. */
export function checkEdgeFeatures({ nodeSets, heterogeneous }: Graph, set: EdgeSet): void {
  if (!set.edgeFeatures) return;
  checkedNonzeros(set.edgeFeatures, (edge) => {
    const [from, to] = endSets(nodeSets, set);
    const ends = `from ${idOf(from, set.source[edge])} to ${idOf(to, set.target[edge])}`;
    return `the ${heterogeneous ? `${quote(set.type)} ` : ""}edge ${ends}`;
  });
}

export function nonzerosOf(set: NodeSet): Nonzeros {
  const x = set.x!;
  if (lists.has(x)) return lists.get(x)!;
  const [count, width, all] = [countNonzeros(set), widthOf(x), x.values];
  const [positions, source, target] = [0, 1, 2].map(() => new Int32Array(count));
  const values = new Float32Array(count);
  for (let i = 0, at = 0; at < count; i++) {
    if (all[i] === 0) continue;
    positions[at] = i;
    source[at] = i % width;
    target[at] = i / width;
    values[at++] = all[i];
  }
  return lists
    .set(x, { positions, values, links: { count, source, target, sourceCount: width, targetCount: set.nodeCount } })
    .get(x)!;
}

export function featuresOf(set: NodeSet): Rows | undefined {
  const { x } = set;
  if (!x) return undefined;
  const isSparse = countNonzeros(set) < SPARSE_SHARE * x.values.length && widthOf(x) >= LEAST_SPARSE_WIDTH;
  if (!isSparse) return constant(x.values, [set.nodeCount, widthOf(x)]);
  const { links, values } = nonzerosOf(set);
  return new SparseRows(links, constant(values, [links.count, 1]));
}
