import { GATConv, GATv2Conv } from "./attention.js";
import { GCNConv, GINConv, GINEConv, GraphConv, SAGEConv } from "./convolutions.js";
import { GENConv } from "./generalized.js";
import type { LayerKind } from "./kind.js";
import { Linear, PReLU } from "./linear.js";
import { BatchNorm, GraphNorm, InstanceNorm, LayerNorm, PairNorm } from "./norms.js";

const CONVOLUTIONS = { GCNConv, SAGEConv, GATConv, GATv2Conv, GINConv, GINEConv, GraphConv, GENConv };
const OTHERS = { Linear, BatchNorm, BatchNorm1d: BatchNorm, LayerNorm, GraphNorm, InstanceNorm, PairNorm, PReLU };

/** By the name of the class in PyTorch Geometric. */
export const LAYERS: ReadonlyMap<string, LayerKind> = new Map(Object.entries({ ...CONVOLUTIONS, ...OTHERS }));
