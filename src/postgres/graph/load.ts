import { checkLimit, resolveLimits } from "../../core/limits.js";
import { NUMBER_ARRAYS, type Attributes } from "../../graph/attributes.js";
import { countGraphs, Graph, type GraphParts } from "../../graph/graph.js";
import { EDGE_TYPE, NODE_TYPE } from "../../graph/schema.js";
import { EdgeSet, NodeSet } from "../../graph/sets.js";
import { progressOver } from "../pieces.js";
import { readFrom, type Place } from "../place.js";
import { attributesOf, checkLoadOptions, inputsOf, readCatalog, type LoadGraphOptions } from "./catalog.js";
import { countOf, shownName, type Layout, type StoredType } from "./layout.js";
import { readAll, totalWidth } from "./read.js";

export async function loadGraph(place: Place, options: LoadGraphOptions): Promise<Graph> {
  checkLoadOptions("loadGraph", options);
  return readFrom("loadGraph", place, { ...options, activity: "Loading the graph" }, async (session) => {
    const { layout, fields, notes } = await readCatalog(session, place, options);
    const widthOf = (type: StoredType): number => totalWidth(inputsOf(fields.get(type)!));
    const cells = [...fields.keys()].reduce((sum, type) => sum + type.ids.count * widthOf(type), 0);
    checkLimit(resolveLimits(options.limits), "cells", cells, "loadGraph: the graph, which source() need not load,");
    const advance = progressOver(session, countOf([...fields.keys()]));
    const read = async (type: StoredType) => {
      const wanted = { columns: inputsOf(fields.get(type)!), ends: type.ends !== undefined };
      const rows = await readAll(session, type, wanted, advance);
      return { pairs: rows.pairs, attributes: attributesOf(fields.get(type)!, rows.attributes, (row) => row) };
    };
    const [nodeSets, edgeSets]: [NodeSet[], EdgeSet[]] = [[], []];
    for (const type of layout.nodes) {
      nodeSets.push(new NodeSet(shownName(layout, type), type.ids.count, (await read(type)).attributes));
    }
    for (const type of layout.edges) {
      const { pairs, attributes } = await read(type);
      const ends = type.ends!.map((end) => nodeSets[layout.nodes.indexOf(end)]) as [NodeSet, NodeSet];
      edgeSets.push(new EdgeSet(shownName(layout, type), ends, pairs, attributes));
    }
    const { heterogeneous } = layout;
    if (nodeSets.length === 0) nodeSets.push(new NodeSet(NODE_TYPE, 0, {}));
    if (edgeSets.length === 0 && !heterogeneous) {
      const none = { source: new Int32Array(0), target: new Int32Array(0) };
      edgeSets.push(new EdgeSet(EDGE_TYPE, [nodeSets[0], nodeSets[0]], none, {}));
    }
    const whole = wholeOf(layout, nodeSets, notes);
    const graph = new Graph({ heterogeneous, nodeSets, edgeSets, ...whole, notes: [...new Set(notes)] });
    rememberLayout(place, graph, layout);
    return graph;
  });
}

/** Graphs made from this one, as by splitNodes, share its edges' arrays, and are known by them. */
function rememberLayout({ memory }: Place, graph: Graph, layout: Layout): void {
  for (const key of [graph, ...graph.edgeSets.map(({ source }) => source)]) memory.layouts.set(key, layout);
}

function wholeOf({ manifest: { whole }, isSaved }: Layout, nodeSets: NodeSet[], notes: string[]): Partial<GraphParts> {
  if (!whole || !isSaved) return {};
  const isBatched = whole.graphCount === 1 || nodeSets.every((set) => set.batch || set.nodeCount === 0);
  if (!isBatched || countGraphs(nodeSets) > whole.graphCount) {
    notes.push(
      'The saved graphs\' own attributes are left out, as "batch" no longer assigns each node to one of them.',
    );
    return {};
  }
  const attributes = whole.attributes.map(({ name, array, shape, values }) => {
    if (typeof values !== "string") return [name, { values: [...values], shape: [...shape] }];
    const { buffer } = new Uint8Array(Buffer.from(values, "base64"));
    return [name, { values: new NUMBER_ARRAYS[array](buffer), shape: [...shape] }];
  });
  return { graphCount: whole.graphCount, graphAttributes: Object.fromEntries(attributes) as Attributes };
}
