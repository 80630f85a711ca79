import { allIds } from "../../graph/arrays.js";

/** The area under the ROC curve: the chance that a true item outscores a false one, ties counting half. NaN without both. */
export function rocArea(scores: ArrayLike<number>, truth: ArrayLike<unknown>): number {
  const order = allIds(scores.length).sort((a, b) => scores[a] - scores[b]);
  let [wins, trues, falses] = [0, 0, 0];
  for (let start = 0, end = 0; start < order.length; start = end) {
    let tiedTrues = 0;
    do tiedTrues += truth[order[end++]] ? 1 : 0;
    while (end < order.length && scores[order[end]] === scores[order[start]]);
    const tiedFalses = end - start - tiedTrues;
    wins += tiedTrues * (falses + tiedFalses / 2);
    [trues, falses] = [trues + tiedTrues, falses + tiedFalses];
  }
  return wins / (trues * falses);
}
