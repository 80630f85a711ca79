import { quote } from "../core/errors.js";
import { idsWhere, joinIds, takeIds } from "./arrays.js";
import { joinAll, takeAll } from "./attributes.js";
import { checkGraph, Graph } from "./graph.js";
import { findPair, reversed, sortPairs, type Pairs } from "./pairs.js";
import { reverseName } from "./schema.js";
import { EdgeSet, endSets } from "./sets.js";

/** The ids of those of `edges` that have no reverse among `others`. */
export function unmatched(edges: Pairs, others: Pairs): Int32Array {
  const sorted = sortPairs(others);
  return idsWhere(edges.source.length, (edge) => findPair(sorted, edges.target[edge], edges.source[edge]) < 0);
}

/** The edge type that holds a type's reverses: itself, or between two node types the one named with "rev_". */
function twinOf(graph: Graph, set: EdgeSet): EdgeSet | undefined {
  return set.sourceType === set.targetType ? set : graph.edgeSets.find(({ type }) => type === reverseName(set));
}

/** Whether every edge has a reverse. */
export function isUndirected(graph: Graph): boolean {
  checkGraph("isUndirected: the graph", graph);
  return graph.edgeSets.every((set) => {
    const twin = twinOf(graph, set);
    return twin ? unmatched(set, twin).length === 0 : set.edgeCount === 0;
  });
}

/**
 * Adds the reverse of each edge that lacks one, with the edge's attributes. Existing edges keep their ids. Between two
 * node types, the reverses of "user__rates__item" go in "item__rev_rates__user".
 */
export function toUndirected<Hetero extends boolean>(graph: Graph<Hetero>): Graph<Hetero> {
  checkGraph("toUndirected: the graph", graph);
  const added: EdgeSet[] = [];
  const completed = graph.edgeSets.map((set) => {
    const [from, to] = endSets(graph.nodeSets, set);
    const twin = twinOf(graph, set);
    if (!twin) added.push(new EdgeSet(reverseName(set), [to, from], reversed(set), set.attributes));
    const ids = twin && unmatched(twin, set);
    if (!twin || !ids?.length) return set;
    const source = joinIds([set.source, takeIds(twin.target, ids)]);
    const target = joinIds([set.target, takeIds(twin.source, ids)]);
    const attributes = joinAll(`toUndirected: ${quote(set.type)} and its reverse`, [
      set.attributes,
      takeAll(twin.attributes, ids),
    ]);
    return new EdgeSet(set.type, [from, to], { source, target }, attributes);
  });
  return new Graph({ ...graph, edgeSets: [...completed, ...added] });
}
