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
  | { name: "step" };

/** Applies the link in place to raw outputs laid out as [row][output], and returns them. */
export function applyLink(link: Link, raw: Float64Array, outputs: number): Float64Array {
  if (link.name === "identity") return raw;
  if (link.name === "softmax") {
    for (let at = 0; at < raw.length; at += outputs) softmax(raw, at, at + outputs);
    return raw;
  }
  const apply = scalarLink(link);
  for (let i = 0; i < raw.length; i++) raw[i] = apply(raw[i]);
  return raw;
}

function scalarLink(link: Exclude<Link, { name: "identity" | "softmax" }>): (raw: number) => number {
  switch (link.name) {
    case "logistic":
      return (raw) => 1 / (1 + Math.exp(-link.scale * raw));
    case "exp":
      return Math.exp;
    case "softplus":
      return (raw) => Math.max(raw, 0) + Math.log1p(Math.exp(-Math.abs(raw)));
    case "signed-square":
      return (raw) => raw * Math.abs(raw);
    case "step":
      return (raw) => (raw > 0 ? 1 : 0);
  }
}

function softmax(values: Float64Array, start: number, end: number): void {
  let [most, sum] = [-Infinity, 0];
  for (let i = start; i < end; i++) most = Math.max(most, values[i]);
  for (let i = start; i < end; i++) sum += values[i] = Math.exp(values[i] - most);
  for (let i = start; i < end; i++) values[i] /= sum;
}
