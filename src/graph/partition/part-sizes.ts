import { count } from "../../core/errors.js";
import type { Summary } from "../../core/summary.js";
import type { Layout, PartData } from "./parts.js";

const SHOWN_PARTS = 16;

/** Of all types together. */
export interface PartSize {
  nodeCount: number;
  edgeCount: number;
}

export function sizeOfPart({ nodes, edges }: PartData): PartSize {
  const [nodeCount, edgeCount] = [nodes, edges].map((types) => types.reduce((sum, { ids }) => sum + ids.length, 0));
  return { nodeCount, edgeCount };
}

/** `more` gives further columns, by their headers. */
export function describeParts(
  name: string,
  { parts, edgeCut, sizes }: Pick<Layout, "parts" | "edgeCut"> & { sizes: readonly PartSize[] },
  more: Record<string, (part: number) => string> = {},
): Summary {
  const total = (field: keyof PartSize): number => sizes.reduce((sum, size) => sum + size[field], 0);
  const header = ["part", "nodes", "edges", ...Object.keys(more)];
  const rows = sizes.slice(0, SHOWN_PARTS).map(({ nodeCount, edgeCount }, part) => {
    const numbers = [part, nodeCount, edgeCount].map((number) => number.toLocaleString("en"));
    return [...numbers, ...Object.values(more).map((cell) => cell(part))];
  });
  const whole = `${count(total("nodeCount"), "node")} and ${count(total("edgeCount"), "edge")}`;
  return {
    title: `${name}: ${whole} in ${count(parts, "part")}`,
    facts: [["Edge cut", edgeCut.toLocaleString("en")]],
    grid: { header, rows, numeric: header.map((_, j) => j < 3) },
    notes: parts > SHOWN_PARTS ? [`The first ${SHOWN_PARTS} parts are shown.`] : [],
  };
}
