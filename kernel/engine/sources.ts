// The user's own code, and the way back to it from a position in the JavaScript that runs.
import { SourceMap, type SourceMapping } from "node:module";

export interface Source {
  /** "In[3]", or a file's path. */
  name: string;
  lines: string[];
}

/** Lines and columns count from 0. */
export interface Position {
  line: number;
  column: number;
}

export interface Place extends Position {
  source: Source;
  length?: number;
}

export interface Problem {
  text: string;
  place: Place;
}

export class CompileError extends Error {
  override name = "CompileError";
  readonly problems: Problem[];

  constructor(problems: Problem[]) {
    super(problems[0].text);
    this.problems = problems;
  }
}

const scripts: ((position: Position) => Place | undefined)[] = [];

export function createSource(name: string, text: string): Source {
  return { name, lines: text.split(/\r\n|[\n\r\u2028\u2029]/) };
}

/** "In[3], line 2". */
export function placeOf({ source, line }: Place): string {
  return `${source.name}, line ${line + 1}`;
}

/** Gives a comment to end a script with. It names the script in stacks, where `placesInStack` will know it. */
export function registerScript(locate: (position: Position) => Place | undefined): string {
  return `\n//# sourceURL=notebook-script-${scripts.push(locate) - 1}\n`;
}

/** The frames of `stack` that are in the user's code, innermost first. */
export function placesInStack(stack: string): Place[] {
  const frames = stack.matchAll(/^ +at .*\bnotebook-script-(\d+):(\d+):(\d+)\)?$/gm);
  return [...frames].flatMap(([, id, line, column]) => scripts[+id]?.({ line: +line - 1, column: +column - 1 }) ?? []);
}

export function originalPosition(sourceMap: string, { line, column }: Position): Position | undefined {
  const entry = new SourceMap(JSON.parse(sourceMap)).findEntry(line, column) as Partial<SourceMapping>;
  return entry.originalLine === undefined ? undefined : { line: entry.originalLine, column: entry.originalColumn! };
}
