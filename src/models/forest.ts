import type { FeatureMatrix } from "../table/schema.js";
import { Model, type ModelInfo } from "./model.js";
import type { Portable } from "./portable.js";
import type { TreeSum } from "./structure.js";
import { goesLeft, type Tree } from "./tree.js";

export interface ForestParts {
  trees: Tree[];
  /** Added to each output. */
  intercept: Float64Array;
  /** What the trees' cover counts, such as "training rows" or "sum of Hessians". */
  coverMeaning?: string;
}

/** A sum of decision trees: the one form that every tree library is read into. */
export class Forest extends Model {
  readonly trees: readonly Tree[];
  readonly intercept: Float64Array;
  readonly coverMeaning: string | undefined;

  constructor(info: ModelInfo, { trees, intercept, coverMeaning }: ForestParts) {
    super(info);
    this.trees = trees;
    this.intercept = intercept;
    this.coverMeaning = coverMeaning;
  }

  override structure(): TreeSum {
    return { kind: "trees", trees: this.trees, intercept: this.intercept, coverMeaning: this.coverMeaning };
  }

  override portable(): Portable {
    return { module: "forest.js", payload: [this.info, { trees: this.trees, intercept: this.intercept }] };
  }

  evaluate({ rowCount, columns }: FeatureMatrix): Float64Array {
    const outputs = this.intercept.length;
    const raw = new Float64Array(rowCount * outputs);
    for (let row = 0; row < rowCount; row++) raw.set(this.intercept, row * outputs);
    for (const tree of this.trees) {
      const { feature, right, values, firstOutput, width } = tree;
      for (let row = 0; row < rowCount; row++) {
        let node = 0;
        while (feature[node] >= 0) node = goesLeft(tree, node, columns[feature[node]][row]) ? node + 1 : right[node];
        for (let k = 0; k < width; k++) raw[row * outputs + firstOutput + k] += values[node * width + k];
      }
    }
    return raw;
  }
}

export function revive([info, parts]: [ModelInfo, ForestParts]): (matrix: FeatureMatrix) => Float64Array {
  const forest = new Forest(info, parts);
  return (matrix) => forest.evaluate(matrix);
}
