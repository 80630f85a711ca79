// Delimited text. Papa Parse splits its start, and any block with quotes; this keeps count of lines for messages.
import Papa from "papaparse";
import { InputError } from "../../core/errors.js";
import type { Table } from "../table.js";
import { countLines, textBlocks, type TextBlock } from "./decode.js";
import { Grid } from "./grid.js";
import { findLayout, SAMPLE_LINES, type Line } from "./layout.js";
import type { ReadSettings } from "./options.js";
import { addPlainLines, trim } from "./plain.js";
import { findSeparator, SAMPLE_LENGTH } from "./separator.js";
import type { Source } from "./source.js";

const LONGEST_QUOTED = 1 << 26;

export async function* readCsv(source: Source, settings: ReadSettings): AsyncGenerator<Table | undefined> {
  const blocks = withoutSkipped(textBlocks(source, settings.encoding), settings.skip ?? 0);
  const head = await readHead(blocks);
  const declared = /^"?sep=(.)"?[,;\t ]*\n/i.exec(head.text);
  if (declared) Object.assign(head, { text: head.text.slice(declared[0].length), line: head.line + 1 });
  const separator = settings.separator ?? declared?.[1] ?? findSeparator(head.text);
  const splitter = new Splitter(source.path, separator);
  const lines = splitter.split(head);
  const sample = lines.filter(({ values }) => values.some(Boolean)).slice(0, SAMPLE_LINES);
  if (sample.length === 0) splitter.finish();
  const quotesFirst = /\n"[^\n]*\n$/.test(head.text.slice(-4096));
  const layout = findLayout(source.path, sample, settings, { unit: "line", quotesFirst });
  const expectedRows = Math.ceil((source.fraction < 1 ? 1.2 : 1) * (lines.length / (source.fraction || 1)));
  const grid = new Grid(source, layout, settings, { unit: "line", separator, expectedRows });
  grid.study(sample);
  const addAll = (more: Line[]): Table[] => {
    const done: Table[] = [];
    for (const { values, number, isEmptyRow } of more) grid.add(values, number, done, isEmptyRow);
    return done;
  };
  yield* addAll(lines.splice(0));
  for await (const block of blocks) {
    const isPlain = separator !== " " && !splitter.isWithinQuotes && !block.text.includes('"');
    yield* isPlain ? addPlainLines(grid, block, separator) : addAll(splitter.split(block));
    yield undefined;
  }
  yield* addAll(splitter.finish());
  yield grid.finish();
}

async function* withoutSkipped(blocks: AsyncIterable<TextBlock>, skip: number): AsyncGenerator<TextBlock> {
  for await (let { text, line } of blocks) {
    for (; line <= skip && text; line++) text = text.slice(text.indexOf("\n") + 1);
    if (text) yield { text, line };
  }
}

async function readHead(blocks: AsyncGenerator<TextBlock>): Promise<TextBlock> {
  const head = { text: "", line: 0 };
  // A very wide table needs more than the usual length to show a few lines.
  for (let lines = 0; head.text.length < SAMPLE_LENGTH || lines < 10;) {
    const next = await blocks.next();
    if (next.done) break;
    head.line ||= next.value.line;
    head.text += next.value.text;
    lines += countLines(next.value.text);
  }
  return head;
}

/** Turns blocks of text into lines of trimmed values. A quoted value may run on into the next block. */
class Splitter {
  readonly #path: string;
  readonly #separator: string;
  readonly #paddedQuote: RegExp;
  readonly #quoted: RegExp;
  #held: TextBlock = { text: "", line: 0 };
  #retryAt = 0;

  constructor(path: string, separator: string) {
    [this.#path, this.#separator] = [path, separator];
    const start = `(^|[\\n\\u${separator.charCodeAt(0).toString(16).padStart(4, "0")}])`;
    this.#paddedQuote = new RegExp(separator === " " ? "(?!)" : `${start} +"`);
    this.#quoted = new RegExp(`${start} *("[^"]*(?:""[^"]*)*(?:"|$))`, "g");
  }

  get isWithinQuotes(): boolean {
    return this.#held.text !== "";
  }

  split(block: TextBlock): Line[] {
    this.#held = this.#held.text ? { text: this.#held.text + block.text, line: this.#held.line } : { ...block };
    if (this.#held.text.length < this.#retryAt) return [];
    const lines = this.#parse();
    if (this.#held.text.length > LONGEST_QUOTED) throw this.#unclosed();
    // Waiting for twice the text keeps an unclosed quote from being searched again at every block.
    this.#retryAt = 2 * this.#held.text.length;
    return lines;
  }

  finish(): Line[] {
    const lines = this.#parse();
    if (this.#held.text) throw this.#unclosed();
    return lines;
  }

  #unclosed(): InputError {
    const remedy = "close it, or check that the file was not cut short";
    return new InputError(`${this.#path}, line ${this.#held.line}: a quotation mark is never closed; ${remedy}.`);
  }

  #parse(): Line[] {
    let { text, line } = this.#held;
    const hasQuotes = text.includes('"');
    // Papa Parse sees a quote only straight after a separator.
    if (hasQuotes && this.#paddedQuote.test(text)) text = text.replace(this.#quoted, "$1$2");
    const parser = new Papa.Parser({ delimiter: this.#separator, newline: "\n", fastMode: false });
    const { data, errors, meta } = parser.parse(text, 0, true) as Papa.ParseResult<string[]>;
    const rest = text.slice(meta.cursor);
    const spansLines = hasQuotes && countLines(text) !== data.length;
    const firstLine = line;
    const written = hasQuotes && /^""[^"]/m.test(text) ? text.split("\n") : undefined;
    const lines = data.map((values): Line => {
      const number = line++;
      for (let j = 0; j < values.length; j++) {
        if (spansLines) line += countLines(values[j]);
        values[j] = trim(values[j]);
      }
      const isEmptyRow = written?.[number - firstLine].replaceAll(this.#separator, "") === '""';
      return { number, values: this.#separator === " " ? values.filter(Boolean) : values, isEmptyRow };
    });
    if (errors.length > 0) {
      const where = `${this.#path}, line ${lines[errors[0].row!]?.number ?? line}`;
      throw new InputError(`${where}: a quoted value is not closed where it should be; write a " inside one as "".`);
    }
    this.#held = { text: rest, line };
    return lines;
  }
}
