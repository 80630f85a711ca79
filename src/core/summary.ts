// The tidy form in which tables, models and explanations show themselves: as HTML in a notebook, as text elsewhere.
import { escapeMarkup, type MimeBundle } from "./display.js";

export interface Summary {
  title: string;
  /** Label and value, a line each. */
  facts?: [string, string][];
  grid?: { header: string[]; rows: string[][]; /** Which columns hold numbers. */ numeric: boolean[] };
  notes?: readonly string[];
}

/** The method that console.log and util.inspect call. */
export const INSPECT: unique symbol = Symbol.for("nodejs.util.inspect.custom");

export function summaryBundle(summary: Summary): MimeBundle {
  return { "text/plain": summaryText(summary), "text/html": summaryHtml(summary) };
}

export function summaryText({ title, facts = [], grid, notes = [] }: Summary): string {
  const lines = [title, ...aligned(facts, [false, false])];
  if (grid) lines.push(...(facts.length > 0 ? [""] : []), ...aligned([grid.header, ...grid.rows], grid.numeric));
  return [...lines, ...notes.map((note) => `Note: ${note}`)].map(printable).join("\n");
}

/** Users' text must not move a terminal's cursor or break a line. */
export function printable(line: string): string {
  return line.replace(/\p{Cc}/gu, " ");
}

function aligned(rows: string[][], right: boolean[]): string[] {
  const widths = right.map((_, j) => Math.max(...rows.map((row) => row[j].length)));
  const pad = (cell: string, j: number): string => (right[j] ? cell.padStart(widths[j]) : cell.padEnd(widths[j]));
  return rows.map((row) => `  ${row.map(pad).join("  ")}`.trimEnd());
}

function summaryHtml({ title, facts = [], grid, notes = [] }: Summary): string {
  const cell = (tag: string, text: string, right = false): string =>
    `<${tag} style="text-align:${right ? "right" : "left"}">${escapeMarkup(text)}</${tag}>`;
  const table = (body: string): string => `<table style="margin:0.4em 1.5em 0.4em 0">${body}</table>`;
  const row = (tag: string, cells: string[]): string =>
    `<tr>${cells.map((text, j) => cell(tag, text, grid?.numeric[j])).join("")}</tr>`;
  const tables = [
    facts.length > 0 &&
      table(facts.map(([name, value]) => `<tr>${cell("th", name)}${cell("td", value)}</tr>`).join("")),
    grid &&
      table(`<thead>${row("th", grid.header)}</thead><tbody>${grid.rows.map((r) => row("td", r)).join("")}</tbody>`),
  ];
  // The two ignore classes stop MathJax from reading "$5 to $10" in users' text as a formula.
  return [
    `<div class="explainlab-summary tex2jax_ignore mathjax_ignore"><strong>${escapeMarkup(title)}</strong>`,
    `<div style="display:flex;flex-wrap:wrap;align-items:flex-start">${tables.filter(Boolean).join("")}</div>`,
    ...notes.map((note) => `<div>Note: ${escapeMarkup(note)}</div>`),
    "</div>",
  ].join("");
}

/** A number to `digits` significant digits, with whole numbers left whole. */
export function formatNumber(value: number, digits = 6): string {
  if (!Number.isFinite(value) || (Number.isInteger(value) && Math.abs(value) < 1e15)) return String(value);
  const size = Math.abs(value);
  if (size < 1e-4 || size >= 1e15) return Number(value.toPrecision(digits)).toExponential();
  return String(size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)));
}
