import { count } from "../core/errors.js";
import type { Summary } from "../core/summary.js";
import type { Attributes } from "./attributes.js";
import type { Graph } from "./graph.js";
import { splitName } from "./sets.js";
import type { TypeSchema } from "./source.js";

const SHOWN_ATTRIBUTES = 8;
const SHOWN_TYPES = 30;

const amount = (size: number): string => count(size, "", "").trim();

function listAttributes(attributes: Attributes): string {
  const names = Object.entries(attributes)
    .filter(([name, attribute]) => !splitName(name, attribute))
    .map(([name, { shape }]) => (shape.length > 1 ? `${name} [${shape.slice(1).join(" × ")}]` : name));
  const rest = names.length > SHOWN_ATTRIBUTES ? ` and ${names.length - SHOWN_ATTRIBUTES} more` : "";
  return names.slice(0, SHOWN_ATTRIBUTES).join(", ") + rest;
}

function listSplits({ splits }: TypeSchema): string {
  return Object.entries(splits)
    .map(([name, size]) => `${name} ${amount(size)}`)
    .join(", ");
}

export function describeGraph(graph: Graph): Summary {
  const { heterogeneous, schema, graphCount, graphAttributes } = graph;
  const sets = [...graph.nodeSets, ...graph.edgeSets];
  const rows = [...schema.nodes, ...schema.edges].map((type, at) => [
    heterogeneous ? type.type : ["nodes", "edges"][at],
    amount(type.count),
    listAttributes(sets[at].attributes),
    listSplits(type),
  ]);
  if (graphCount > 1 || Object.keys(graphAttributes).length > 0) {
    rows.push(["graphs", amount(graphCount), listAttributes(graphAttributes), ""]);
  }
  const header = [heterogeneous ? "type" : "", "count", "attributes", "splits"];
  const used = header.flatMap((_, j) => (rows.some((row) => row[j]) ? [j] : []));
  const cut = rows.length > SHOWN_TYPES ? [`The first ${SHOWN_TYPES} of ${rows.length} types are shown.`] : [];
  return {
    title: `${heterogeneous ? "Heterogeneous graph" : "Graph"}: ${count(graph.nodeCount, "node")}, ${count(graph.edgeCount, "edge")}`,
    grid: {
      header: used.map((j) => header[j]),
      rows: rows.slice(0, SHOWN_TYPES).map((row) => used.map((j) => row[j])),
      numeric: used.map((j) => j === 1),
    },
    notes: [...graph.notes, ...cut],
  };
}
