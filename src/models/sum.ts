import type { FeatureMatrix } from "../table/schema.js";
import { applyLink } from "./link.js";
import { Model, type ModelInfo, type Review } from "./model.js";
import type { Portable } from "./portable.js";
import type { Part, Structure } from "./structure.js";
import { repeatRows, treeWalk, type Walk } from "./walk.js";

export interface SumExtras {
  portable: Portable;
  review?: Review;
  /** All the parts as one, where that is quicker than each in turn. */
  whole?: Part;
}

/** A model that is nothing but its structure: a sum of parts, or of trees with a link of their own. */
export class SumModel extends Model {
  readonly #structure: Structure;
  readonly #portable: Portable;
  #add: Walk | undefined;

  constructor(info: ModelInfo, structure: Structure, { portable, review, whole }: SumExtras) {
    super(info, review);
    this.#add = whole?.addTo;
    this.#structure = structure;
    this.#portable = portable;
  }

  override structure(): Structure {
    return this.#structure;
  }

  override portable(): Portable {
    return this.#portable;
  }

  evaluate(matrix: FeatureMatrix): Float64Array {
    const structure = this.#structure;
    const { intercept, link } = structure;
    this.#add ??=
      structure.kind === "trees"
        ? treeWalk(structure.trees, intercept.length)
        : (sums, recoded) => structure.parts.forEach((part) => part.addTo(sums, recoded));
    const sums = repeatRows(intercept, matrix.rowCount);
    this.#add(sums, structure.recode?.(matrix) ?? matrix);
    return link ? applyLink(link, sums, intercept.length) : sums;
  }
}
