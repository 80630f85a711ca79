// graphology's algorithms differ over repeated edges, and take any odd weight for 1. So each is given a copy with
// checked weights, no repeats, and numbers for keys.
import type { AbstractGraph } from "graphology-types";
import { InputError, quote } from "../../core/errors.js";
import * as is from "../../core/options.js";
import { own } from "../../graph/arrays.js";

export const isWeight: is.Rule = is.either(is.isText, is.isOneOf(false));

export function checkGraphology(caller: string, graph: unknown): asserts graph is AbstractGraph {
  if (typeof (graph as AbstractGraph | undefined)?.forEachEdge === "function") return;
  const remedy = "make one with await store.toGraphology() or await toGraphology(graph)";
  throw new InputError(`${caller} takes a graphology graph, not ${quote(graph)}; ${remedy}.`);
}

export interface Simplifying {
  /** The attribute that was asked for, which some edge must then have; or else `usual`. */
  weight: string | false | undefined;
  usual: string | false;
  /** The weight of two edges between the same nodes. */
  join(a: number, b: number): number;
  /** What to do with an edge of weight 0. */
  zero: "keep" | "drop" | "refuse";
  reversed?: boolean;
}

export async function simplify(caller: string, graph: AbstractGraph, how: Simplifying): Promise<AbstractGraph> {
  const { DirectedGraph, UndirectedGraph } = await import("graphology");
  const isDirected = graph.type === "directed" || graph.directedSize > 0;
  const simple: AbstractGraph = new (isDirected ? DirectedGraph : UndirectedGraph)();
  const places = new Map(graph.mapNodes((key) => [key, simple.addNode(simple.order)]));
  const name = how.weight ?? how.usual;
  let isFound = false;
  const add = (from: string, to: string, weight: number): void => {
    const [source, target] = (how.reversed ? [to, from] : [from, to]).map((key) => places.get(key));
    simple.updateEdge(source, target, (old) => ({ weight: "weight" in old ? how.join(old.weight, weight) : weight }));
  };
  graph.forEachEdge((_, attributes, source, target, _from, _to, undirected) => {
    const given = name === false ? undefined : own(attributes, name);
    isFound ||= given !== undefined;
    const weight = typeof given === "bigint" ? Number(given) : (given ?? 1);
    if (!Number.isFinite(weight) || weight < 0 || (weight === 0 && how.zero === "refuse")) {
      const [edge, least] = [
        `${quote(source)} to ${quote(target)}`,
        how.zero === "refuse" ? "above 0" : "of at least 0",
      ];
      const remedy = `a weight is a finite number ${least}; correct it, or set weight: false`;
      throw new InputError(`${caller}: the edge from ${edge} has ${quote(given)} as ${quote(name)}, but ${remedy}.`);
    }
    if (weight === 0 && how.zero === "drop") return;
    add(source, target, weight);
    if (undirected && isDirected && source !== target) add(target, source, weight);
  });
  if (isFound || !how.weight || graph.size === 0) return simple;
  throw new InputError(`${caller}: no edge has ${quote(name)}; check the name, and that toGraphology copied it.`);
}

/** By key, the highest first. */
export function ranked(graph: AbstractGraph, scoreAt: (place: number, key: string) => number): Map<string, number> {
  const scores = graph.nodes().map((key, place) => [key, scoreAt(place, key)] as const);
  return new Map(scores.sort((a, b) => b[1] - a[1]));
}
