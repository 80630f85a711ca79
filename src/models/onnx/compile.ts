// From a traced output to a sum of trees, or of one part for each feature, over the original columns.
import type { Link } from "../link.js";
import { buildTree, checkTreeCount } from "../read/build.js";
import { foldTest, type Test } from "../read/cuts.js";
import { damaged, type ModelFile } from "../read/file.js";
import type { Part, Structure } from "../structure.js";
import type { Tree } from "../tree.js";
import { crossings, ensure, isColumn, isLinked, isValue, sumOf, type Cell, type Column, type Sum } from "./cells.js";
import type { Branch, Ensemble } from "./ensemble.js";

/** What each term adds to each output, for every unit of its own. */
interface Terms {
  intercept: Float64Array;
  columns: Map<Column, Float64Array>;
  /** By target. */
  ensembles: Map<Ensemble, Map<number, Float64Array>>;
}

/** Throws Untraceable for any other form. */
export function compile(file: ModelFile, cells: Cell[]): Structure {
  const { link, scores } = splitLink(cells);
  const { intercept, columns, ensembles } = collectTerms(scores);
  ensure(intercept.every(Number.isFinite) && (columns.size === 0 || ensembles.size === 0));
  if (ensembles.size === 0) return { kind: "parts", parts: featureParts(columns, scores.length), intercept, link };
  checkTreeCount(
    file,
    [...ensembles.keys()].reduce((sum, { roots }) => sum + roots.length, 0),
  );
  return {
    kind: "trees",
    trees: [...ensembles].flatMap(([ensemble, shares]) => compileTrees(file, ensemble, shares)),
    intercept,
    link,
  };
}

function splitLink(cells: Cell[]): { link?: Link; scores: Cell[] } {
  const [first] = cells;
  if (!cells.some(isLinked)) return { scores: cells };
  ensure(isLinked(first) && cells.every(isLinked) && cells.every(({ link }) => link === first.link));
  const logistic: Link = { name: "logistic", scale: 1 };
  if (first.link !== "softmax")
    return { link: first.link === "exp" ? { name: "exp" } : logistic, scores: cells.map(({ scores }) => scores[0]) };
  if (cells.length === 1 && first.scores.length === 2)
    return { link: logistic, scores: [sumOf(first.scores, first.index === 1 ? [-1, 1] : [1, -1])] };
  ensure(
    cells.length === first.scores.length &&
      cells.every(({ scores, index }, k) => scores === first.scores && index === k),
  );
  return { link: { name: "softmax" }, scores: first.scores };
}

/** Sums share terms, so each is opened once, after all the sums that hold it. */
function collectTerms(scores: Cell[]): Terms {
  const terms: Terms = { intercept: new Float64Array(scores.length), columns: new Map(), ensembles: new Map() };
  const sums = new Map<Sum, Float64Array>();
  let work = 0;
  const entry = <Key>(map: Map<Key, Float64Array>, key: Key): Float64Array =>
    map.get(key) ?? map.set(key, new Float64Array(scores.length)).get(key)!;
  const sharesOf = (cell: Exclude<Cell, string | number>): Float64Array => {
    if (cell.kind === "sum") return entry(sums, cell);
    if (cell.kind === "column") return entry(terms.columns, cell);
    ensure(cell.kind === "leaves");
    return entry(
      terms.ensembles.get(cell.ensemble) ?? terms.ensembles.set(cell.ensemble, new Map()).get(cell.ensemble)!,
      cell.target,
    );
  };
  const add = (cell: Cell, weight: number, k: number): void => {
    ensure(typeof cell !== "string" && Number.isFinite(weight));
    if (isValue(cell)) terms.intercept[k] += weight * cell;
    else sharesOf(cell)[k] += weight;
  };
  const order = new Set<Sum>();
  const visit = (cell: Cell): void => {
    if (isValue(cell) || cell.kind !== "sum" || order.has(cell)) return;
    ensure((work += scores.length + cell.terms.length) < 5e7);
    cell.terms.forEach(visit);
    order.add(cell);
  };
  scores.forEach(visit);
  scores.forEach((score, k) => add(score, 1, k));
  for (const sum of [...order].reverse()) {
    sharesOf(sum).forEach((share, k) => {
      if (share === 0) return;
      terms.intercept[k] += share * sum.constant;
      sum.terms.forEach((term, i) => add(term, share * sum.weights[i], k));
    });
  }
  return terms;
}

/** How many of a feature's values have their effects remembered, where that saves walking many indicators. */
const MOST_REMEMBERED = 4096;

function featureParts(columns: Terms["columns"], outputs: number): Part[] {
  const byFeature = new Map<number, { at: (input: number) => number; shares: Float64Array }[]>();
  for (const [{ feature, at }, shares] of columns) {
    if (!byFeature.has(feature)) byFeature.set(feature, []);
    byFeature.get(feature)!.push({ at: at as (input: number) => number, shares });
  }
  return [...byFeature].map(([feature, terms]): Part => {
    const addEffects = (sums: Float64Array, start: number, input: number): Float64Array => {
      for (const { at, shares } of terms) {
        const value = at(input);
        for (let k = 0; k < outputs; k++) sums[start + k] += shares[k] * value;
      }
      return sums;
    };
    const known = new Map<number, Float64Array>();
    return {
      features: [feature],
      addTo(sums, { rowCount, columns: { [feature]: inputs } }) {
        for (let row = 0; row < rowCount; row++) {
          const input = inputs[row];
          if (terms.length > 1 && known.size < MOST_REMEMBERED && !known.has(input))
            known.set(input, addEffects(new Float64Array(outputs), 0, input));
          const effects = terms.length > 1 && known.get(input);
          if (!effects) addEffects(sums, row * outputs, input);
          else for (let k = 0; k < outputs; k++) sums[row * outputs + k] += effects[k];
        }
      },
    };
  });
}

const COMPARE: Record<Branch["mode"], (value: number, levels: number[]) => boolean> = {
  LEQ: (value, levels) => value <= levels[0],
  LT: (value, levels) => value < levels[0],
  GTE: (value, levels) => value >= levels[0],
  GT: (value, levels) => value > levels[0],
  EQ: (value, levels) => levels.includes(value) && value === value,
  NEQ: (value, levels) => value !== levels[0],
  MEMBER: (value, levels) => levels.includes(value),
};

/** The branch's test of a preprocessed value, as a test of the feature that the value came from. */
function foldBranch(cell: Cell, { mode, levels, missingPasses }: Branch): Test {
  const passes = (value: number): boolean => COMPARE[mode](value, levels) || (missingPasses && value !== value);
  if (typeof cell === "number") return foldTest([], () => passes(cell));
  ensure(isColumn(cell) && cell.form !== "other");
  const sides =
    mode === "LEQ" || mode === "GT"
      ? (["<="] as const)
      : mode === "LT" || mode === "GTE"
        ? (["<"] as const)
        : undefined;
  return foldTest([...cell.edges(), ...levels.flatMap((level) => crossings(cell, level, sides))], (input) =>
    passes(cell.at(input) as number),
  );
}

/** A set of categories is written as a chain of equalities that all lead to one node. */
function readBranch(ensemble: Ensemble, node: number): Branch | undefined {
  const branch = ensemble.branch(node);
  while (branch?.mode === "EQ" && branch.fail >= 0 && branch.levels.length <= ensemble.size) {
    const next = ensemble.branch(branch.fail);
    if (next?.mode !== "EQ" || next.input !== branch.input || next.pass !== branch.pass) break;
    branch.levels.push(next.levels[0]);
    branch.missingPasses ||= next.missingPasses;
    branch.fail = next.fail;
  }
  return branch;
}

function compileTrees(file: ModelFile, ensemble: Ensemble, shares: Map<number, Float64Array>): Tree[] {
  const effects = new Map(
    [...shares].map(([target, weights]) => [target, [...weights.entries()].filter(([, weight]) => weight !== 0)]),
  );
  const tests = new Map<string, Test>();
  const testOf = (branch: Branch): Test => {
    const cell = ensemble.inputs[branch.input];
    if (isColumn(cell) && cell.plain) return foldBranch(cell, branch);
    const key = [branch.input, branch.mode, branch.missingPasses, branch.levels].join();
    return tests.get(key) ?? tests.set(key, foldBranch(cell, branch)).get(key)!;
  };
  // A node that two branches share is copied for each. A cycle would be copied for ever.
  let allowance = 16 * ensemble.size;
  return ensemble.roots.map((root, index) => {
    const [nodes, branches, children] = [[root], [] as (Branch | undefined)[], [] as number[]];
    let [first, last] = [Infinity, -Infinity];
    for (const node of nodes) {
      if (!(node >= 0 && node < ensemble.size) || allowance-- < 0)
        throw damaged(file, `tree ${index} leads to a missing node, or in a circle`);
      const branch = readBranch(ensemble, node);
      if (branch && ensemble.inputs[branch.input] === undefined)
        throw damaged(file, `tree ${index} tests feature ${branch.input}, which the model lacks`);
      branches.push(branch);
      children.push(nodes.length);
      if (branch) nodes.push(branch.pass, branch.fail);
      else
        ensemble.eachWeight(node, (target) =>
          effects.get(target)?.forEach(([k]) => ([first, last] = [Math.min(first, k), Math.max(last, k)])),
        );
    }
    if (first > last) first = last = 0;
    const leaf = new Float64Array(last - first + 1);
    return buildTree(file, {
      name: `tree ${index}`,
      featureCount: Infinity,
      size: nodes.length,
      root: 0,
      split(copy) {
        const branch = branches[copy];
        const cell = branch && ensemble.inputs[branch.input];
        return (
          branch && {
            feature: isColumn(cell!) ? cell.feature : 0,
            test: testOf(branch),
            pass: children[copy],
            fail: children[copy] + 1,
          }
        );
      },
      // A leaf's outputs are asked for in order.
      value(copy, k) {
        if (k > 0) return leaf[k];
        leaf.fill(0);
        ensemble.eachWeight(nodes[copy], (target, weight) =>
          effects.get(target)?.forEach(([output, share]) => (leaf[output - first] += share * weight)),
        );
        return leaf[0];
      },
      firstOutput: first,
      width: leaf.length,
    });
  });
}
