// Decides whether columns of untyped cells hold numbers, and with which decimal mark. What it decides for one chunk
// of a file holds for the next, so that "1,234" never means two things in one column.
import type { ColumnBuilder, Draft } from "./builder.js";
import { writtenTexts, type Cells } from "./cells.js";
import { areIdentifiers, parseNumbers, type Evidence, type Mark } from "./numbers.js";

export class NumberFormats {
  readonly #given: Mark | undefined;
  readonly #separator: string | undefined;
  readonly #marks = new Map<number, Mark>();
  /** The marks that some column of the file shows beyond doubt. */
  readonly #seen = new Set<Mark>();
  /** The columns in which a mark before three digits was taken to separate thousands, by the other columns alone. */
  readonly assumed: Map<number, Mark> = new Map();

  constructor(given?: Mark, separator?: string) {
    this.#given = given;
    this.#separator = separator;
  }

  /** Takes note of the marks that these columns show. Builders come in the same order at every call. */
  learn(builders: readonly ColumnBuilder[]): Draft[] {
    const drafts = builders.map((builder) => builder.finish());
    drafts.forEach(({ evidence: { numeric, mark } }, j) => {
      if (!numeric || !mark) return;
      this.#seen.add(mark);
      if (!this.#marks.has(j)) this.#marks.set(j, mark);
    });
    return drafts;
  }

  /** The finished columns. */
  settle(builders: readonly ColumnBuilder[]): Cells[] {
    return this.learn(builders).map(({ cells, evidence }, j) => {
      const known = this.#given ?? this.#marks.get(j) ?? evidence.mark;
      const mark = known ?? this.#guess(evidence);
      if (evidence.numeric && mark && mark !== "unclear") {
        this.#marks.set(j, mark);
        if (!known && mark !== evidence.unclear) this.assumed.set(j, evidence.unclear!);
      }
      return withMark(cells, evidence, mark);
    });
  }

  /** For a column whose only marks stand before three digits, the rest of the file decides, if it is of one mind. */
  #guess({ unclear }: Evidence): Mark | "unclear" | undefined {
    if (!unclear) return undefined;
    const [point, comma] = [this.#seen.has("."), this.#seen.has(",")];
    if (unclear === ",") return point === comma ? "unclear" : comma ? "," : ".";
    // Between commas, a quoted "1,2" in some other column may be a list, which is too little to make 1.234 a thousand.
    if (this.#separator === ",") return comma && !point ? "unclear" : ".";
    if (point !== comma) return comma ? "," : ".";
    return comma || this.#separator === ";" ? "unclear" : ".";
  }
}

function withMark(cells: Cells, { numeric }: Evidence, mark: Mark | "unclear" | undefined): Cells {
  if (cells.numbers && (cells.mark === undefined || cells.mark === mark)) return cells;
  const texts = writtenTexts(cells);
  if (numeric && mark !== "unclear" && !areIdentifiers(texts)) {
    const numbers = parseNumbers(texts, mark ?? ".");
    if (typeof numbers !== "number") return { numbers, texts, mark };
  }
  return { texts, guessed: true, mark };
}
