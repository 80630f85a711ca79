// Gathers neighbouring blocks into groups that share one list of result columns.
import { lookupCost, MOST_GROUP_BYTES, type Shape } from "./costs.js";
import { blockBits, type Piece } from "./cut.js";
import * as L from "./layout.js";

export interface Unit extends Piece {
  /** The `values` of its term. */
  values: number;
}

export interface BlockGroup {
  units: Unit[];
  columns: number[];
  entries: number;
}

/** The result column of a pair of players, as `columnOf` in job.as.ts has it. */
export function pairColumn(a: number, b: number): number {
  const high = Math.max(a, b);
  return (high * (high + 1)) / 2 + Math.min(a, b);
}

export function groupBlocks(nodes: Int32Array, blocks: Unit[], shape: Shape): BlockGroup[] {
  const groups: BlockGroup[] = [];
  for (const block of blocks) {
    const alone = {
      units: [block],
      columns: columnsOf(nodes, block, shape),
      entries: 1 << blockBits(nodes, block.node, block.end),
    };
    const last = groups.at(-1);
    const joined = last && last.units.length < L.MOST_BLOCKS_IN_GROUP ? join(last, alone) : undefined;
    const fits = joined && 8 * joined.entries * joined.columns.length <= MOST_GROUP_BYTES;
    if (fits && groupCost(joined, shape) <= groupCost(last!, shape) + groupCost(alone, shape))
      groups[groups.length - 1] = joined;
    else groups.push(alone);
  }
  return groups;
}

function join(a: BlockGroup, b: BlockGroup): BlockGroup {
  const added = b.columns.filter((column) => !a.columns.includes(column));
  return { units: a.units.concat(b.units), columns: a.columns.concat(added), entries: a.entries + b.entries };
}

function groupCost({ units, columns, entries }: BlockGroup, { rows }: Shape): number {
  const width = columns.length + (columns.length & 1);
  return rows * lookupCost(units.length, entries, width) + 0.5 * entries * width;
}

/** The result columns that a block's leaves add to. */
function columnsOf(nodes: Int32Array, { node, end }: Piece, { interactions }: Shape): number[] {
  const columns: number[] = [];
  const add = (column: number): unknown => columns.includes(column) || columns.push(column);
  const parentOf = (at: number): number => nodes[at + L.NODE_PARENT] * L.NODE_WORDS;
  const addEdge = (at: number): void => {
    const player = nodes[at + L.NODE_FEATURE];
    if (!interactions) return void add(player);
    for (; nodes[at + L.NODE_DEPTH] > 0; at = parentOf(at)) add(pairColumn(player, nodes[at + L.NODE_FEATURE]));
  };
  for (let at = node * L.NODE_WORDS; nodes[at + L.NODE_DEPTH] > 0; at = parentOf(at)) addEdge(at);
  for (let inner = node + 1; inner < end; inner++) addEdge(inner * L.NODE_WORDS);
  return columns;
}
