// A graph as plain data: what createGraph takes, and what files hold.
import type { Numbers, Selection } from "./arrays.js";
import type { AttributeInput } from "./attributes.js";
import type { Graph } from "./graph.js";
import type { PairsInput } from "./pairs.js";
import { splitName, type EdgeSet, type NodeSet } from "./sets.js";

export interface NodeData {
  /** Default: the rows of `x` or `names`, or else the largest id in an edge plus 1. */
  nodeCount?: number;
  /** Features, [node][feature], kept as float32. */
  x?: AttributeInput;
  /** Labels, one for each node; or, at the top of the data, one for each graph of a `batch`. */
  y?: AttributeInput;
  names?: ArrayLike<string | number>;
  /** When each node came to be, in any unit, kept as float64. A Date counts in milliseconds. */
  nodeTime?: Numbers | ArrayLike<Date>;
  /** Where the graph is several small ones, which of them each node belongs to. */
  batch?: Numbers;
  /** Named sets of nodes, such as `train`. */
  splits?: Record<string, Selection>;
  /** Anything else that has a row for each node. */
  nodeAttributes?: Record<string, AttributeInput>;
}

export interface EdgeData {
  /** Finite, and at least 0. */
  edgeWeight?: Numbers;
  edgeTime?: Numbers | ArrayLike<Date>;
  /** [edge][feature], kept as float32. */
  edgeFeatures?: AttributeInput;
  /** 1 for the edges that a right explanation would name. */
  edgeTruth?: AttributeInput;
  edgeSplits?: Record<string, Selection>;
  /** Anything else that has a row for each edge, such as labels. */
  edgeAttributes?: Record<string, AttributeInput>;
}

interface WholeData {
  /** Default: the largest entry of `batch` plus 1. */
  graphCount?: number;
  /** Anything that has a row for each graph. */
  graphAttributes?: Record<string, AttributeInput>;
}

export interface GraphData extends NodeData, EdgeData, WholeData {
  edges: PairsInput;
}

/** A field may also stand at the top, by type: `nodeTime: { paper: […] }`. */
type FieldsByType<Data> = { [Field in keyof Data]?: Record<string, Data[Field]> };

export interface HeteroGraphData extends FieldsByType<Omit<NodeData, "y">>, FieldsByType<EdgeData>, WholeData {
  nodes: Record<string, NodeData>;
  /** By "source__relation__target". */
  edges: Record<string, PairsInput & EdgeData>;
  y?: AttributeInput | Record<string, AttributeInput>;
}

/** The fields that are attributes of the same name. */
export const NODE_FIELDS: readonly string[] = ["x", "y", "names", "nodeTime", "batch"];
export const EDGE_FIELDS: readonly string[] = ["edgeWeight", "edgeTime", "edgeFeatures", "edgeTruth"];

function fieldsOf(set: NodeSet | EdgeSet, known: readonly string[], declared: string, splits: string): object {
  const entries = Object.entries(set.attributes)
    .filter(([name, attribute]) => !splitName(name, attribute))
    .map(([name, attribute]): [string, unknown] => [name, attribute.shape.length > 1 ? attribute : attribute.values]);
  const groups: [string, [string, unknown][]][] = [
    [splits, set.splitNames.map((name) => [name, set.split(name)])],
    [declared, entries.filter(([name]) => !known.includes(name))],
  ];
  return Object.fromEntries([
    ...entries.filter(([name]) => known.includes(name)),
    ...groups.flatMap(([name, members]) => (members.length > 0 ? [[name, Object.fromEntries(members)]] : [])),
  ]);
}

export function dataOf({
  heterogeneous,
  nodeSets,
  edgeSets,
  graphCount,
  graphAttributes,
}: Graph): GraphData | HeteroGraphData {
  // With as many graphs as nodes, a y at the top would be read as the graphs' labels.
  const isUnclear = !heterogeneous && nodeSets[0].batch && nodeSets[0].nodeCount <= graphCount;
  const nodeFields = NODE_FIELDS.filter((name) => name !== "y" || !isUnclear);
  const nodeData = (set: NodeSet) => ({
    nodeCount: set.nodeCount,
    ...fieldsOf(set, nodeFields, "nodeAttributes", "splits"),
  });
  const edgeData = (set: EdgeSet) => fieldsOf(set, EDGE_FIELDS, "edgeAttributes", "edgeSplits");
  const pairs = ({ source, target }: EdgeSet) => ({ source, target });
  const whole = {
    ...(graphCount !== 1 && { graphCount }),
    ...(Object.keys(graphAttributes).length > 0 && { graphAttributes }),
  };
  if (!heterogeneous)
    return { ...nodeData(nodeSets[0]), edges: pairs(edgeSets[0]), ...edgeData(edgeSets[0]), ...whole };
  return {
    nodes: Object.fromEntries(nodeSets.map((set) => [set.type, nodeData(set)])),
    edges: Object.fromEntries(edgeSets.map((set) => [set.type, { ...pairs(set), ...edgeData(set) }])),
    ...whole,
  };
}
