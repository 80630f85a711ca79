// LightGBM's text format: a header and trees of key=value lines, then the training parameters.
import { quote } from "../../core/errors.js";
import { checkTreeCount } from "../read/build.js";
import { textOf } from "../read/content.js";
import { Field } from "../read/field.js";
import { damaged, type ModelFile } from "../read/file.js";
import { parseLoosely } from "../read/json.js";

/** The header or a tree. */
export class Section {
  readonly entries: Map<string, string> = new Map();

  constructor(
    readonly file: ModelFile,
    readonly name: string,
  ) {}

  field(key: string): Field {
    return new Field(this.file, this.entries.get(key), `${key} of ${this.name}`);
  }

  words(key: string, length?: number): string[] {
    const words = this.field(key).text().split(" ").filter(Boolean);
    return length === undefined || words.length === length
      ? words
      : this.field(key).fail(`has ${words.length} entries, not ${length}`);
  }

  numbers(key: string, length?: number): number[] {
    return this.words(key, length).map((word) => {
      const number = Number(word.endsWith("inf") ? `${word}inity`.replace("i", "I") : word);
      return number === number ? number : this.field(key).fail(`holds ${quote(word)}, not a number`);
    });
  }
}

export interface SavedText {
  header: Section;
  trees: Section[];
  /** The training parameters, which old files lack. */
  parameters: Map<string, string>;
  /** The labels of each pandas category column. */
  categories: Field;
}

const CATEGORIES = "pandas_categorical:";

export function parseText(file: ModelFile): SavedText {
  const lines = textOf(file, "save fewer iterations")
    .split(/\r*\n|\r/)
    .map((line) => line.replace(/^[ \t]+/, "").trimEnd());
  const end = lines.indexOf("end of trees");
  if (end < 0) throw damaged(file, `the text stops at line ${lines.length}, before "end of trees"`);
  const sections = [new Section(file, "the header")];
  for (const line of lines.slice(0, end)) {
    const equals = line.includes("=") ? line.indexOf("=") : line.length;
    if (line.startsWith("Tree=")) sections.push(new Section(file, `tree ${sections.length - 1}`));
    else sections.at(-1)!.entries.set(line.slice(0, equals), line.slice(equals + 1));
  }
  const [header, ...trees] = sections;
  checkTreeCount(file, trees.length);
  if (header.field("tree_sizes").exists) header.words("tree_sizes", trees.length);
  const tail = lines.slice(end);
  if (tail.includes("parameters:") && !tail.includes("end of parameters")) {
    throw damaged(file, `the text stops at line ${lines.length}, before "end of parameters"`);
  }
  const settings = tail.map((line) => /^\[(\w+): ?(.*)\]$/.exec(line)).filter((match) => match !== null);
  return {
    header,
    trees,
    parameters: new Map(settings.map(([, key, value]) => [key, value])),
    categories: readCategories(file, tail),
  };
}

function readCategories(file: ModelFile, tail: string[]): Field {
  const last = tail.findLast(Boolean)!;
  const line = CATEGORIES.startsWith(last) ? last : tail.findLast((text) => text.startsWith(CATEGORIES));
  try {
    return new Field(
      file,
      line === undefined ? null : parseLoosely(line.slice(CATEGORIES.length)),
      "pandas_categorical",
    );
  } catch {
    throw damaged(file, "the last line, pandas_categorical, is malformed");
  }
}
