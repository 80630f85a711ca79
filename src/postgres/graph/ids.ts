import { InputError, quote } from "../../core/errors.js";
import { checkValue, isList } from "../../core/options.js";
import { toIds, type Numbers } from "../../graph/arrays.js";
import { Graph } from "../../graph/graph.js";
import { findType } from "../../graph/schema.js";
import type { CypherId } from "../agtype.js";
import type { Place } from "../place.js";
import { typeNamed, type Layout, type StoredType } from "./layout.js";
import { plainId } from "./numbering.js";

/** Between AGE's ids and a graph's indices. `type` may be left out for the nodes of a graph that has one node type. */
export class IdMap {
  readonly #layout: Layout;

  /** Use `store.ids()` to make one. @internal */
  constructor(layout: Layout) {
    this.#layout = layout;
  }

  /** The ids, as Cypher's id() gives them, of the nodes or edges at these indices. */
  toIds(indices: Numbers, type?: string): CypherId[] {
    const { ids, label } = this.#type("toIds", type);
    const checked = toIds("toIds: indices", indices, { size: ids.count, noun: label.kind });
    return Array.from(checked, (index) => plainId(ids.idAt(index)));
  }

  /** The indices of the nodes or edges with these ids, which may be given as text. */
  toIndices(ids: ArrayLike<CypherId | string>, type?: string): Int32Array {
    const stored = this.#type("toIndices", type);
    checkValue("toIndices: ids", ids, isList);
    return Int32Array.from(Array.from(ids), (id, at) => {
      const isExact = typeof id === "number" ? Number.isSafeInteger(id) : /^\d+$/.test(String(id));
      const index = isExact ? stored.ids.indexOf(BigInt(id)) : -1;
      if (index >= 0) return index;
      const cause = isExact
        ? `no ${quote(stored.type)} ${stored.label.kind} has that id`
        : "an id must be exact; give a bigint";
      throw new InputError(`toIndices: ids[${at}] is ${quote(id)}, but ${cause}.`);
    });
  }

  #type(caller: string, name: string | undefined): StoredType {
    const { nodes } = this.#layout;
    return name === undefined ? nodes[findType(caller, nodes, name, "node")] : typeNamed(caller, this.#layout, name);
  }
}

/** The numbering of a graph or source that came from this store, or of a graph made from one with the same edges. */
export function knownLayout({ memory: { layouts } }: Place, from: unknown): Layout | undefined {
  const own = layouts.get(from as object);
  if (own || !(from instanceof Graph)) return own;
  const [first, ...others] = from.edgeSets.map(({ source }) => layouts.get(source));
  return others.every((other) => other === first) ? first : undefined;
}
