import * as chem from "../../src/chem.js";
import { viewOf } from "../../src/figures/draw/index.js";
import * as gnn from "../../src/gnn.js";
import * as graph from "../../src/graph.js";
import * as library from "../../src/index.js";
import { graphModelsOf, graphScopeOf } from "./graph-cases.mjs";
import { range } from "./support.js";

const everything = { ...library, ...graph, ...gnn, ...chem };

export const graphModels = (): Promise<any> => graphModelsOf(everything);
export const graphScope = (): Promise<any> => graphScopeOf(everything);

const GCN = [
  { layer: "GCNConv", options: { out_channels: 4 } },
  { layer: "GCNConv", options: { out_channels: 3 } },
];

/** An explanation of node 0, or of what `options` name, whose masks are given. */
export async function masked(data: any, options: any) {
  const given = graph.createGraph({
    x: range(data.names?.length ?? data.nodeCount).map((i) => [Math.sin(i), 1]),
    ...data,
  });
  return gnn.graphExplanationFrom(await gnn.createGnn(GCN, given), given, { index: 0, ...options });
}

export const star = (edgeMask: number[], data = {}) =>
  masked(
    {
      nodeCount: edgeMask.length + 1,
      edges: { source: edgeMask.map((_, i) => i + 1), target: edgeMask.map(() => 0) },
      ...data,
    },
    { edgeMask },
  );

export const controlsOf = (figure: any, state = {}, isLive = false): any =>
  Object.fromEntries(
    [viewOf(figure.description, state, isLive)]
      .flatMap((view) => [view, ...view.parts])
      .flatMap(({ controls = [] }) => controls.map((one) => [one.id, one])),
  );
