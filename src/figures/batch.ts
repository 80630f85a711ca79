import { count } from "../core/errors.js";
import * as is from "../core/options.js";
import { endsOf } from "../graph/schema.js";
import { Batch, inTypeOrder } from "../sampling/batch.js";
import { describe, PICTURE_RULES, type FigureOptions } from "./options.js";
import type { BatchDescription } from "./draw/batch.js";
import { partOf } from "./draw/format.js";
import { Figure } from "./figure.js";

export interface BatchPlotOptions extends Omit<FigureOptions, "names"> {
  /** The most nodes drawn for one hop. Default 24. */
  maxNodes?: number;
}

/** The batch with its nodes of all types numbered in one run. */
interface Flat {
  levels: Int32Array;
  sizes: number[];
  /** Where each type's nodes start. */
  starts: number[];
  eachEdge(visit: (source: number, target: number, hop: number) => void): void;
}

/** A batch's nodes hop by hop, with the edges between them. A large batch shows a part, and says so. */
export function batchPlot(batch: Batch, options: BatchPlotOptions = {}): Figure {
  is.checkValue(
    "batchPlot: the first argument",
    batch,
    is.rule("a Batch", (value) => value instanceof Batch),
  );
  is.checkOptions("batchPlot", options, { ...PICTURE_RULES, title: is.isText, maxNodes: is.isInteger(1, 500) });
  const { graph } = batch;
  const flat = flatten(batch);
  const columns = chooseNodes(flat, options.maxNodes ?? 24);
  const places = new Map(columns.flat().map((node, at) => [node, at]));
  const ids = inTypeOrder<Int32Array>(graph, graph.nodeSets, batch.nodeIds);
  const nodes = columns.flat().map((node) => {
    const type = flat.starts.findLastIndex((start) => start <= node);
    const row = node - flat.starts[type];
    return { label: graph.nodeSets[type].names?.[row] ?? String(ids[type][row]), type, column: flat.levels[node] };
  });
  const edges = new Map<string, [number, number]>();
  flat.eachEdge((from, to) => {
    if (places.has(from) && places.has(to)) edges.set(`${from} ${to}`, [places.get(from)!, places.get(to)!]);
  });
  const trimmed = `Drawn: ${partOf(nodes.length, graph.nodeCount, "node")}, around the first seeds; raise maxNodes for more.`;
  const content = {
    subtitle: `A batch of ${count(graph.nodeCount, "node")} and ${count(graph.edgeCount, "edge")}`,
    types: graph.heterogeneous ? graph.nodeSets.map(({ type }) => type) : [],
    columns: flat.sizes.map((size, level) => ({
      name: level === 0 ? "Seeds" : `Hop ${level}`,
      size: partOf(columns[level].length, size, "node"),
    })),
    nodes,
    edges: [...edges.values()],
    caption: nodes.length < graph.nodeCount ? trimmed : "",
  };
  return new Figure(describe<BatchDescription>("batch", options, content));
}

function flatten({ graph, nodesPerHop, edgesPerHop }: Batch): Flat {
  const perHop = inTypeOrder<number[]>(graph, graph.nodeSets, nodesPerHop);
  const levels = new Int32Array(graph.nodeCount);
  let at = 0;
  const starts = perHop.map((sizes) => {
    const start = at;
    sizes.forEach((size, level) => levels.fill(level, at, (at += size)));
    return start;
  });
  return {
    levels,
    starts,
    sizes: perHop[0].map((_, level) => perHop.reduce((sum, sizes) => sum + sizes[level], 0)),
    eachEdge(visit) {
      const counts = inTypeOrder<number[]>(graph, graph.edgeSets, edgesPerHop);
      for (const [type, set] of graph.edgeSets.entries()) {
        const { near, far } = endsOf(graph.schema, set, "out");
        let edge = 0;
        counts[type].forEach((size, hop) => {
          for (const end = edge + size; edge < end; edge++) {
            visit(starts[near] + set.source[edge], starts[far] + set.target[edge], hop);
          }
        });
      }
    },
  };
}

/** Each hop's nodes, beside the node that led to them. Those nodes take turns, so that each shows some of its own. */
function chooseNodes({ levels, sizes, eachEdge }: Flat, most: number): number[][] {
  const fits = sizes.every((size) => size <= most);
  const columns: number[][] = [];
  sizes.forEach((_, level) => {
    const children = new Map(columns.flat().map((node) => [node, [] as number[]]));
    const claimed = new Set<number>();
    const claim = (parent: number, child: number): void => {
      const siblings = levels[child] === level && !claimed.has(child) ? children.get(parent) : undefined;
      if (siblings && siblings.length < most) claimed.add(siblings[siblings.push(child) - 1]);
    };
    eachEdge((from, to, hop) => {
      if (hop >= level) return;
      claim(from, to);
      claim(to, from);
    });
    const families = [...children.values()];
    const byTurn = families
      .flatMap((family) => family.map((node, turn) => ({ node, turn })))
      .sort((a, b) => a.turn - b.turn);
    const kept = new Set(byTurn.slice(0, most).map(({ node }) => node));
    const column = families.flat().filter((node) => kept.has(node));
    // Few seeds leave room for their neighbours. Later hops show unattached nodes only when all is shown.
    const room = fits ? most : level === 0 ? Math.ceil(most / (sizes.length > 1 ? 6 : 1)) : 0;
    for (let node = 0; node < levels.length && column.length < room; node++) {
      if (levels[node] === level && !kept.has(node)) column.push(node);
    }
    columns.push(column);
  });
  return columns;
}
