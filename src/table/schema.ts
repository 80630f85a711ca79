/** A category's label as the model's file holds it. Its position among the feature's labels is its code. */
export type Label = string | number | boolean;

/** What a model expects of one column. */
export type FeatureSpec =
  /** A number, or a category's code where the model stores no labels. */
  | { name: string; kind: "number" }
  /** One of known labels. An unseen one is refused, read as missing, or given the code `labels.length`. */
  | { name: string; kind: "category"; labels: readonly Label[]; unseen: "error" | "missing" | "other" }
  /** Any label, as text. Codes are handed out as labels are met. */
  | { name: string; kind: "text" }
  /** Numbers if the column holds numbers, and otherwise as "text". */
  | { name: string; kind: "any" };

export interface Schema {
  features: readonly FeatureSpec[];
  /** False where the model stores no names, and so takes columns by position. */
  named: boolean;
}

/** A table as a model reads it: one column of numbers for each feature, in the model's order. */
export interface FeatureMatrix {
  rowCount: number;
  /** Values or codes, with NaN for missing. They may share memory with the table, so nothing writes to them. */
  columns: Float64Array[];
  /** For each feature that holds codes, the label of each code. */
  labels: (readonly Label[] | undefined)[];
}

export interface MatchedTable extends FeatureMatrix {
  /** The table's name for each feature. */
  names: string[];
  /** What the user should know about the match, such as unseen labels: one sentence each. */
  notes: string[];
}
