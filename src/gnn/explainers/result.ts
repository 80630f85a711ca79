// What an explanation holds. It is plain data on the receptive field alone, so it is small and can cross processes.

export const ALGORITHMS = [
  "gnnexplainer",
  "pgexplainer",
  "integrated-gradients",
  "saliency",
  "input-x-gradient",
  "guided-backpropagation",
  "deconvolution",
  "attention",
  "shapley",
  "random",
  "nearness",
] as const;

export type GraphAlgorithm = (typeof ALGORITHMS)[number];
export type NodeMaskKind = "object" | "attributes" | "common-attributes";
export type Returns = "raw" | "probabilities" | "log-probabilities";
export type Mode = "binary" | "multiclass" | "regression";

/** "hard" gives 1 above `value`; "top-k" keeps the `value` largest entries; "top-k-hard" makes those 1. */
export interface Threshold {
  type: "hard" | "top-k" | "top-k-hard";
  value: number;
}

export interface GraphProvenance {
  /** The algorithm, or "imported" for masks that were computed elsewhere. */
  method: GraphAlgorithm | "imported";
  /** Whether the values are free of sampling, quadrature and optimisation. */
  exact: boolean;
  explains: "model" | "phenomenon";
  level: "node" | "link" | "graph";
  mode: Mode;
  /** The scale of the output that was explained. */
  returns: Returns;
  nodeMask: NodeMaskKind | false;
  edgeMask: boolean;
  /** Whether values are contributions with a sign, rather than weights of at least 0. */
  signed: boolean;
  /** The first seed, and all whose masks were averaged. */
  seed: number;
  seeds: number[];
  /** How far the receptive field reaches. Undefined if the work was not cropped by distance. */
  hops?: number;
  threshold?: Threshold;
  /** The algorithm's own options as they were used, and what it measured, such as `loss`. */
  details: Record<string, number | string | boolean>;
  notes: string[];
}

/** The members of one node type or edge type that can reach the explained output. */
export interface FieldPart {
  type: string;
  /** Their ids in the whole graph. */
  ids: Int32Array;
  /** [member][width], or one row of `width` for "common-attributes". Undefined if no such mask was asked for. */
  mask?: Float32Array;
  /** 1 for edges and for "object"; otherwise the number of features. */
  width: number;
  /** The mask's value elsewhere: 0, unless a threshold has kept everything. */
  outside?: number;
  /** Of an imported node mask, which may not be 0 elsewhere: each column's sum over the whole graph. */
  totals?: Float64Array;
  /** Like `mask`: its standard deviation over seeds. */
  spread?: Float32Array;
  /** Like `mask`: the standard errors of sampled values. */
  standardErrors?: Float32Array;
}

/** Parts are in the order of the graph's `nodeSets` and `edgeSets`. */
export interface ReceptiveField {
  nodes: FieldPart[];
  edges: FieldPart[];
}

/** How to read the model's outputs. */
export interface Meaning {
  mode: Mode;
  /** What the model's outputs are. */
  gives: Returns;
  /** The scale that `score` is on. */
  returns: Returns;
  /** Outputs a row. */
  width: number;
  /** A regression's explained column, if it is only one. */
  output?: number;
}

/** The explained rows of the model's output. */
export interface Outcome {
  /** [row][output], as the model gives them. */
  values: Float32Array;
  shape: number[];
  /** [row][class]; a binary classifier has two classes. Undefined for regression. */
  probabilities?: Float64Array;
  /** The likeliest class of each row. Undefined for regression. */
  classes?: Int32Array;
  /** The mean over rows of the target class's probability, or for regression the mean output. */
  score: number;
}

export interface CompactExplanation {
  /** The explained rows: nodes, graphs of a batch, or positions in the `pairs` that were given. */
  index: Int32Array;
  /** The explained nodes' type, in a heterogeneous graph. */
  type?: string;
  /** For links: the two ends of each explained row, and their node types. */
  pairs?: { source: Int32Array; target: Int32Array; sourceType: string; targetType: string };
  /** A class for each row, or for regression [row][output]. */
  target: Float64Array;
  meaning: Meaning;
  /** With nothing masked. */
  prediction: Outcome;
  field: ReceptiveField;
  provenance: GraphProvenance;
}
