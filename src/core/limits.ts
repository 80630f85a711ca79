import { count, LimitError, raiseLimit } from "./errors.js";
import { checkOptions, isNumber, type Rules } from "./options.js";

/** Ceilings that turn runaway input into a quick refusal. Raise one with the `limits` option. */
export interface Limits {
  /** Bytes in a file that is read whole. */
  fileBytes: number;
  /** Bytes that a compressed file unpacks to. */
  unpackedBytes: number;
  /** Levels of arrays and objects inside one another. */
  nesting: number;
  /** Trees in a model. */
  trees: number;
  /** Splits from a tree's root to its deepest leaf. */
  treeDepth: number;
  /** Numbers in a table or a result. */
  cells: number;
  /** Coalitions evaluated for one row. */
  coalitions: number;
  /** Coefficients of a GLM. */
  terms: number;
  /** Weights of a network that is made here. */
  networkWeights: number;
  /** Nodes in a graph. */
  nodes: number;
  /** Edges in a graph, or drawn for one batch. */
  edges: number;
}

export const DEFAULT_LIMITS: Readonly<Limits> = Object.freeze({
  fileBytes: 2 ** 31 - 1,
  unpackedBytes: 2 ** 32,
  nesting: 512,
  trees: 1_000_000,
  treeDepth: 2000,
  cells: 500_000_000,
  coalitions: 2 ** 24,
  terms: 2000,
  networkWeights: 10_000_000,
  nodes: 250_000_000,
  edges: 1_000_000_000,
});

const RULES = Object.fromEntries(Object.keys(DEFAULT_LIMITS).map((name) => [name, isNumber(1)])) as Rules<Limits>;

/** The defaults, with the user's `limits` option laid over them. */
export function resolveLimits(limits: Partial<Limits> = {}): Limits {
  checkOptions("limits", limits, RULES);
  return { ...DEFAULT_LIMITS, ...Object.fromEntries(Object.entries(limits).filter(([, most]) => most !== undefined)) };
}

const NOUNS: Record<keyof Limits, string> = {
  fileBytes: "byte",
  unpackedBytes: "unpacked byte",
  nesting: "nested level",
  trees: "tree",
  treeDepth: "level",
  cells: "cell",
  coalitions: "coalition",
  terms: "term",
  networkWeights: "weight",
  nodes: "node",
  edges: "edge",
};

/** `what` starts the sentence: "model.json: tree 3" gives "model.json: tree 3 has 2,500 levels, over …". */
export function checkLimit(limits: Limits, name: keyof Limits, amount: number, what: string): void {
  if (amount <= limits[name]) return;
  const [found, most] = [amount, limits[name]].map((value) => count(value, NOUNS[name]));
  throw new LimitError(`${what} has ${found}, over the limit of ${most}; ${raiseLimit(name)} to allow it.`);
}
