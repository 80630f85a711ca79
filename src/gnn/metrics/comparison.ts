import { DISPLAY, type MimeBundle } from "../../core/display.js";
import { count } from "../../core/errors.js";
import { INSPECT, summaryBundle, summaryText, type Summary } from "../../core/summary.js";
import { Table } from "../../table/table.js";

const LOWER_IS_BETTER = ["dropAlone", "fidelityMinus", "unfaithfulness"];

/** A table that shows all of its rows, as the baselines come last, and says how to read them. */
export class Comparison extends Table {
  readonly #summary: Summary;

  constructor(scores: Table, title: string, topK: number) {
    const header = scores.columnNames;
    super(new Map(header.map((name) => [name, scores.column(name)])));
    const shown = (value: unknown): string =>
      typeof value !== "number" ? String(value) : Number.isNaN(value) ? "" : value.toFixed(3);
    const rows = Array.from({ length: scores.rowCount }, (_, row) =>
      header.map((name) => shown(scores.column(name)[row])),
    );
    const notes = [
      `drop is what the prediction loses without each explanation's top ${count(topK, "edge")}, and dropAlone with only those.`,
      `Lower is better for ${LOWER_IS_BETTER.filter((name) => header.includes(name)).join(", ")}; higher for the rest.`,
    ];
    this.#summary = { title, grid: { header, rows, numeric: header.map((_, j) => j > 0) }, notes };
  }

  override [DISPLAY](): MimeBundle {
    return summaryBundle(this.#summary);
  }

  override [INSPECT](): string {
    return summaryText(this.#summary);
  }
}
