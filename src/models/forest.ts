import type { FeatureMatrix } from "../table/schema.js";
import { Model, type ModelInfo, type Review } from "./model.js";
import type { Portable } from "./portable.js";
import type { TreeSum } from "./structure.js";
import type { Tree } from "./tree.js";
import { repeatRows, treeWalk, type Walk } from "./walk.js";

export interface ForestParts {
  trees: Tree[];
  /** Added to each output. */
  intercept: Float64Array;
  /** What the trees' cover counts, such as "training rows" or "sum of Hessians". */
  coverMeaning?: string;
  /** Where the trees read numbers that are made from a table's labels, such as hashes. */
  recoding?: { recode(matrix: FeatureMatrix): FeatureMatrix; portable: Portable };
  review?: Review;
}

/** A sum of decision trees: the one form that every tree library is read into. */
export class Forest extends Model {
  /** @internal */
  readonly trees: readonly Tree[];
  /** @internal */
  readonly intercept: Float64Array;
  /** @internal */
  readonly coverMeaning: string | undefined;
  readonly #recoding: ForestParts["recoding"];
  readonly #walk: Walk;

  /** @internal */
  constructor(info: ModelInfo, { trees, intercept, coverMeaning, recoding, review }: ForestParts) {
    super(info, review);
    this.trees = trees;
    this.intercept = intercept;
    this.coverMeaning = coverMeaning;
    this.#recoding = recoding;
    this.#walk = treeWalk(trees, intercept.length);
  }

  /** @internal */
  override structure(): TreeSum {
    const { trees, intercept, coverMeaning } = this;
    return { kind: "trees", trees, intercept, coverMeaning, recode: this.#recoding?.recode };
  }

  /** @internal */
  override portable(): Portable {
    return (
      this.#recoding?.portable ?? {
        module: "forest.js",
        payload: [this.info, { trees: this.trees, intercept: this.intercept }],
      }
    );
  }

  /** @internal */
  evaluate(matrix: FeatureMatrix): Float64Array {
    const raw = repeatRows(this.intercept, matrix.rowCount);
    this.#walk(raw, this.#recoding?.recode(matrix) ?? matrix);
    return raw;
  }
}

export function revive([info, parts]: [ModelInfo, ForestParts]): (matrix: FeatureMatrix) => Float64Array {
  const forest = new Forest(info, parts);
  return (matrix) => forest.evaluate(matrix);
}
