// The neighbourhood behind a prediction: its controls, and the predictions under them. network.ts draws the graph.
import { count } from "../../core/errors.js";
import { number } from "./format.js";
import { drawNetwork, edgeName, networkLegend, type Marking } from "./network.js";
import { clamp } from "./numbers.js";
import type { Page } from "./page.js";
import type { Point } from "./scene.js";
import { shorten, SMALL, textWidth } from "./text.js";
import { answerTo, type Control, type Description, type Question, type State, type View } from "./view.js";

export interface SubgraphNode {
  label: string;
  id: number;
  group: number;
  /** In lengths of an edge. */
  at: Point;
  isTarget: boolean;
  value?: number;
}

export interface SubgraphEdge {
  /** Positions among the drawn nodes. */
  ends: [from: number, to: number];
  id: number;
  /** Its place among all the field's edges, strongest first. */
  rank: number;
  relation?: string;
  value?: number;
  standardError?: number;
  spread?: number;
}

/** The nodes of one type and class. Those that lack a label have no colour. */
export interface NodeGroup {
  name: string;
  shape: number;
  color: number | null;
}

export interface Reading {
  score: number;
  /** The likeliest class, if it is not the one explained. */
  instead?: string;
}

export interface Readings {
  /** With no mask. Given by the kernel, as edges may have been removed. */
  whole?: Reading;
  /** With all but the kept edges masked, and with just those masked. */
  alone: Reading;
  without: Reading;
}

export interface SubgraphDescription extends Description {
  subject: string;
  level: "node" | "link" | "graph";
  signed: boolean;
  nodes: SubgraphNode[];
  /** Strongest first. */
  edges: SubgraphEdge[];
  /** The explained links, which need not be edges. */
  links: [from: number, to: number][];
  groups: NodeGroup[];
  /** The field's edges, drawn or not; and how many of the strongest are all drawn. */
  edgeCount: number;
  leading: number;
  scoreName: string;
  isProbability: boolean;
  whole: Reading;
  /** The threshold slider's steps, ascending. There are none without an edge mask. */
  thresholds: { size: number; kept: number }[];
  /** By the number of edges kept. The kernel is asked for any that is missing. */
  readings: Record<number, Readings>;
  caption: string;
}

const edgesText = (amount: number): string => count(amount, "edge");

export function subgraphView(description: SubgraphDescription, state: State, isLive: boolean): View {
  const { thresholds, edgeCount, edges } = description;
  const byThreshold = thresholds.find(({ size }) => size === state.threshold)?.kept;
  const kept = Math.min(state.topK ?? byThreshold ?? edgeCount, edgeCount);
  const removed = state.removed ?? [];
  const question: Question = { ask: "edges", kept, removed };
  const known = removed.length === 0 ? description.readings[kept] : undefined;
  const readings = known ?? answerTo<Readings>(state, question);
  const isAsking = !readings && (removed.length > 0 || thresholds.length > 0);
  const toggle = (edge: number): State => ({
    edge,
    removed: removed.includes(edge)
      ? removed.filter((other) => other !== edge)
      : [...removed, edge].sort((a, b) => a - b),
  });
  const marking: Marking = { kept, removed, ...(isLive && { inHand: state.edge, toggle }) };
  const draw = (page: Page): void => {
    page.heading(description.title ?? `Explanation of ${description.subject}`, description.scoreName);
    const rows = rowsOf(description, marking, state, readings);
    drawReadings(page, description, rows, isLive ? "…" : "needs the kernel");
    networkLegend(page, description);
    const unnamed = drawNetwork(page, description, marking);
    page.caption(
      description.caption,
      unnamed > 0 && `Names with no room: ${unnamed}.`,
      isLive && edges.length > 0 && "Click an edge to remove it from the graph, and again to put it back.",
    );
    page.summary = summaryOf(description, rows);
  };
  const controls = isLive ? editor(description, state, toggle) : [];
  return {
    controls: sliders(description, state, kept),
    parts: [{ id: "subgraph", inputs: [state, isLive], controls, draw }],
    questions: isAsking ? [question] : [],
  };
}

/** The two sliders say the same thing in two ways, so each follows the other. */
function sliders(
  { thresholds, edges, edgeCount, leading }: SubgraphDescription,
  state: State,
  kept: number,
): Control[] {
  if (thresholds.length === 0) return [];
  const set = thresholds.findIndex(({ size }) => size === state.threshold);
  const step = set >= 0 ? set : kept === edgeCount ? 0 : thresholds.findLastIndex((one) => one.kept >= kept);
  const weakest = set < 0 && kept < edgeCount ? edges.find(({ rank }) => rank === kept - 1)?.value : undefined;
  // One step past the drawn edges stands for all of them.
  const most = Math.min(leading + 1, edgeCount);
  return [
    {
      type: "slider",
      id: "topK",
      label: "Strongest edges",
      value: Math.min(kept, most),
      range: [0, most],
      step: 1,
      text: kept === edgeCount ? "all" : number(kept),
      change: (topK) => ({ topK: topK === most ? null : topK, threshold: null }),
    },
    {
      type: "slider",
      id: "threshold",
      label: "Threshold",
      value: step,
      range: [0, thresholds.length - 1],
      step: 1,
      text: number(Math.abs(weakest ?? thresholds[step].size)),
      change: (at) => ({ threshold: thresholds[at].size, topK: null }),
    },
  ];
}

/** The keyboard's way to remove an edge. The menu alone changes nothing, as arrow keys choose each entry that they pass. */
function editor(
  description: SubgraphDescription,
  { edge = 0, removed = [] }: State,
  toggle: (edge: number) => State,
): Control[] {
  const { edges } = description;
  if (edges.length === 0) return [];
  const choices = edges.map((one, at): [string, string] => {
    const value = one.value === undefined ? "" : ` (${number(one.value, 2)})`;
    return [String(at), `${edgeName(description, one)}${value}`];
  });
  return [
    { type: "menu", id: "edge", label: "Edge", value: String(edge), choices, change: (at) => ({ edge: Number(at) }) },
    { type: "button", id: "remove", label: removed.includes(edge) ? "Put back" : "Remove", change: () => toggle(edge) },
    { type: "button", id: "restore", label: "Put all back", change: () => ({ removed: [] }) },
  ];
}

type Row = [label: string, reading: Reading | undefined, before?: Reading];

function rowsOf(
  description: SubgraphDescription,
  { kept, removed }: Marking,
  state: State,
  readings?: Readings,
): Row[] {
  const { whole, thresholds, edgeCount } = description;
  const first: Row =
    removed.length > 0 ? [`${edgesText(removed.length)} removed`, readings?.whole, whole] : ["Whole graph", whole];
  if (thresholds.length === 0) return [first];
  const strongest = state.threshold
    ? `${edgesText(kept)} ≥ ${number(state.threshold)}`
    : `the top ${kept === 1 ? "edge" : edgesText(kept)}`;
  const isAll = kept === edgeCount;
  return [
    first,
    [isAll ? `Keeping all ${edgesText(kept - removed.length)}` : `Keeping ${strongest}`, readings?.alone],
    [isAll ? "Masking them all" : `Masking ${kept === 1 ? "that edge" : "those"} instead`, readings?.without],
  ];
}

function readingText({ isProbability }: SubgraphDescription, [, reading, before]: Row): string {
  const format = (score: number): string => (isProbability ? score.toFixed(3) : number(score, 4));
  const notes = [before && `was ${format(before.score)}`, reading!.instead && `predicts ${reading!.instead}`];
  return [format(reading!.score), ...notes.filter(Boolean)].join(", ");
}

const [ROW, LABELS] = [17, 158];

/** Its size never depends on the controls, so that the graph below stays still. */
function drawReadings(page: Page, description: SubgraphDescription, rows: Row[], unknown: string): void {
  const { theme, left, right } = page;
  const start = left + LABELS;
  const length = description.isProbability ? clamp(right - start - 200, 30, 160) : 0;
  page.y -= 5;
  for (const row of rows) {
    const [[label, reading], y] = [row, page.y + ROW / 2];
    const bar = (share: number, color: string): void =>
      page.rect({ x: [start, start + share * length], y: [y - 4, y + 4], color });
    page.text(left, y, shorten(label, LABELS - 6, SMALL), { size: SMALL });
    if (length > 0) bar(1, theme.grid);
    if (length > 0 && reading) bar(reading.score, theme.accent);
    const x = start + (length && length + 8);
    const text = reading ? readingText(description, row) : unknown;
    page.text(x, y, shorten(text, right - x, SMALL), { size: SMALL, color: reading ? theme.text : theme.muted });
    if (textWidth(text, SMALL) > right - x) page.rect({ x: [x, right], y: [y - 7, y + 7], hover: () => [text] });
    page.y += ROW;
  }
  page.y += 10;
}

function summaryOf(description: SubgraphDescription, rows: Row[]): string {
  const { nodes, edges, scoreName } = description;
  const known = rows.filter(([, reading]) => reading).map((row) => `${row[0]}: ${readingText(description, row)}.`);
  const strongest = edges
    .slice(0, 5)
    .flatMap((edge) => (edge.value ? [`${edgeName(description, edge)} (${number(edge.value)})`] : []));
  const size = `A drawing of ${count(nodes.length, "node")} and ${edgesText(edges.length)}.`;
  return [
    `${scoreName}.`,
    ...known,
    size,
    strongest.length > 0 ? `The strongest are ${strongest.join(", ")}.` : "",
  ].join(" ");
}
