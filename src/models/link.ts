/** How raw outputs (margins) become responses. Plain data, so that it can be saved and sent to a worker. */
export type Link =
  | { name: "identity" }
  /** 1 / (1 + exp(-scale × raw)), for each output alone. */
  | { name: "logistic"; scale: number }
  | { name: "softmax" }
  | { name: "exp" }
  | { name: "softplus" }
  /** sign(raw) × raw². */
  | { name: "signed-square" }
  /** 1 where raw > 0, else 0. */
  | { name: "step" }
  /** A row's outputs in ascending order, so that quantiles cannot cross. */
  | { name: "sorted" }
  /** The first output as it is; each of the rest is the one before, plus `gap`, plus the softplus of its own. */
  | { name: "rising"; gap: number }
  /** Two outputs: a mean as it is, and the log of a standard deviation, which becomes a variance. */
  | { name: "mean-variance" };

type RowLink = Extract<Link, { name: "softmax" | "sorted" | "rising" | "mean-variance" }>;

/** Whether the link needs all of a row's outputs together, and so cannot be applied to one alone. */
export function mixesOutputs(link: Link): link is RowLink {
  return ["softmax", "sorted", "rising", "mean-variance"].includes(link.name);
}

/** Applies the link in place to raw outputs laid out as [row][output], and returns them. */
export function applyLink(link: Link, raw: Float64Array, outputs: number): Float64Array {
  if (link.name === "identity") return raw;
  if (mixesOutputs(link)) {
    for (let at = 0; at < raw.length; at += outputs) {
      if (link.name === "softmax") softmax(raw, at, at + outputs);
      else if (link.name === "sorted") raw.subarray(at, at + outputs).sort();
      else if (link.name === "mean-variance") raw[at + 1] = Math.exp(2 * raw[at + 1]);
      else for (let i = at + 1; i < at + outputs; i++) raw[i] = raw[i - 1] + link.gap + softplus(raw[i]);
    }
    return raw;
  }
  const apply = scalarLink(link);
  for (let i = 0; i < raw.length; i++) raw[i] = apply(raw[i]);
  return raw;
}

function scalarLink(link: Exclude<Link, { name: "identity" } | RowLink>): (raw: number) => number {
  switch (link.name) {
    case "logistic":
      return (raw) => 1 / (1 + Math.exp(-link.scale * raw));
    case "exp":
      return Math.exp;
    case "softplus":
      return softplus;
    case "signed-square":
      return (raw) => raw * Math.abs(raw);
    case "step":
      return (raw) => (raw > 0 ? 1 : 0);
  }
}

function softplus(raw: number): number {
  return Math.max(raw, 0) + Math.log1p(Math.exp(-Math.abs(raw)));
}

function softmax(values: Float64Array, start: number, end: number): void {
  let [most, sum] = [-Infinity, 0];
  for (let i = start; i < end; i++) most = Math.max(most, values[i]);
  for (let i = start; i < end; i++) sum += values[i] = Math.exp(values[i] - most);
  for (let i = start; i < end; i++) values[i] /= sum;
}
