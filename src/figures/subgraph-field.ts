// An explanation's receptive field with all types numbered in one run, and the part of it that there is room to draw.
import type { GraphExplanation } from "../gnn/explainers/explanation.js";
import { endsOf } from "../graph/schema.js";
import { indices, sum } from "./draw/numbers.js";

export interface FieldNode {
  /** A position among the graph's node sets. */
  set: number;
  id: number;
  isTarget: boolean;
  /** Its mask, summed over features. */
  value: number | undefined;
}

export interface FieldEdge {
  set: number;
  /** Its place in that set's part of the field. */
  row: number;
  id: number;
  /** Positions among the field's nodes. */
  from: number;
  to: number;
  value: number | undefined;
}

export interface Field {
  nodes: FieldNode[];
  /** Strongest first, whatever their sign; among equals, nearest to a target first. */
  edges: FieldEdge[];
  /** The two ends of each explained link. */
  links: [from: number, to: number][];
  /** For each node that is not a target: the strongest of the edges that take it one step nearer to one. */
  onward: (FieldEdge | undefined)[];
}

export function fieldOf(why: GraphExplanation): Field {
  const { graph, field, provenance, pairs } = why;
  const hasOwnValues = provenance.nodeMask !== "common-attributes";
  const nodes: FieldNode[] = [];
  const places = field.nodes.map(({ ids, mask, width }, set) => {
    const valueOf = (row: number): number | undefined =>
      mask && hasOwnValues ? sum(mask.subarray(row * width, (row + 1) * width)) : undefined;
    return new Map(
      Array.from(ids, (id, row) => [id, nodes.push({ set, id, isTarget: false, value: valueOf(row) }) - 1]),
    );
  });
  const placeOf = (type: string | undefined, id: number): number =>
    places[graph.nodeSets.indexOf(graph.nodeSet(type))].get(id)!;
  const links = Array.from(pairs?.source ?? [], (id, row): [number, number] => [
    placeOf(pairs!.sourceType, id),
    placeOf(pairs!.targetType, pairs!.target[row]),
  ]);
  const targets = provenance.level === "node" ? Array.from(why.index, (id) => placeOf(why.type, id)) : links.flat();
  for (const node of targets) nodes[node].isTarget = true;

  const edges = field.edges.flatMap(({ ids, mask }, set) => {
    const { source, target } = graph.edgeSets[set];
    const { near, far } = endsOf(graph.schema, graph.edgeSets[set], "out");
    return Array.from(ids, (id, row): FieldEdge => {
      return {
        set,
        row,
        id,
        from: places[near].get(source[id])!,
        to: places[far].get(target[id])!,
        value: mask?.[row],
      };
    });
  });
  const sizeOf = ({ value, from, to }: FieldEdge): number =>
    Math.abs(value ?? Math.min(Math.abs(nodes[from].value ?? 0), Math.abs(nodes[to].value ?? 0)));
  const { steps, onward } = waysTo(targets, nodes.length, edges, sizeOf);
  edges.sort((a, b) => sizeOf(b) - sizeOf(a) || steps[a.to] - steps[b.to] || a.set - b.set || a.id - b.id);
  return { nodes, edges, links, onward };
}

/** A search outward from the targets, against the edges' direction. */
function waysTo(targets: number[], nodeCount: number, edges: FieldEdge[], sizeOf: (edge: FieldEdge) => number) {
  const incoming = Array.from({ length: nodeCount }, (): FieldEdge[] => []);
  for (const edge of edges) incoming[edge.to].push(edge);
  const steps = new Int32Array(nodeCount).fill(nodeCount);
  const onward: Field["onward"] = new Array(nodeCount);
  const queue = [...new Set(targets)];
  for (const node of queue) steps[node] = 0;
  for (const node of queue) {
    for (const edge of incoming[node]) {
      const known = onward[edge.from];
      if (steps[edge.from] <= steps[node] || (known && sizeOf(known) >= sizeOf(edge))) continue;
      if (!known) queue.push(edge.from);
      [steps[edge.from], onward[edge.from]] = [steps[node] + 1, edge];
    }
  }
  return { steps, onward };
}

export interface Drawn {
  /** In the order of the graph, so that the layout does not depend on the mask. */
  nodes: number[];
  /** Strongest first. */
  edges: FieldEdge[];
  /** How many of the strongest edges are all drawn. */
  leading: number;
}

/** The strongest edges that fit, each with a path to a target, and then other edges between the same nodes. */
export function chooseDrawn(field: Field, maxNodes: number, maxEdges: number): Drawn {
  const fits = field.nodes.length <= maxNodes && field.edges.length <= maxEdges;
  const targets = [...field.links.flat(), ...indices(field.nodes.length).filter((node) => field.nodes[node].isTarget)];
  const nodes = new Set(fits ? field.nodes.keys() : targets.slice(0, Math.max(2, maxNodes / 4)));
  const edges = new Set<FieldEdge>();
  const hasZeros = Boolean(field.edges[0]?.value);
  for (const edge of field.edges) {
    // Where there is no room for everything, edges that count for nothing bring no nodes with them.
    if (hasZeros && edge.value === 0) break;
    const path = [edge];
    for (let node = edge.to; !nodes.has(node) && field.onward[node]; node = path.at(-1)!.to)
      path.push(field.onward[node]!);
    const ends = new Set(path.flatMap(({ from, to }) => [from, to]).filter((node) => !nodes.has(node)));
    const added = path.filter((step) => !edges.has(step));
    if (nodes.size + ends.size > maxNodes || edges.size + added.length > maxEdges) break;
    for (const node of ends) nodes.add(node);
    for (const step of added) edges.add(step);
  }
  if (field.edges.length === 0) for (const node of field.nodes.keys()) if (nodes.size < maxNodes) nodes.add(node);
  for (const edge of field.edges)
    if (edges.size < maxEdges && nodes.has(edge.from) && nodes.has(edge.to)) edges.add(edge);
  const firstMissing = field.edges.findIndex((edge) => !edges.has(edge));
  return {
    nodes: [...nodes].sort((a, b) => field.nodes[a].set - field.nodes[b].set || field.nodes[a].id - field.nodes[b].id),
    edges: field.edges.filter((edge) => edges.has(edge)),
    leading: firstMissing < 0 ? field.edges.length : firstMissing,
  };
}
