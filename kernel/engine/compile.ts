// From a cell's text to a script that can run, or a CompileError.
import path from "node:path";
import { prepareCell } from "./prepare.js";
import { rewriteCell, type CellImport } from "./rewrite.js";
import type { Scope } from "./scope.js";
import { CompileError, createSource, originalPosition, registerScript } from "./sources.js";
import type { Place, Position, Problem } from "./sources.js";
import { LINES_BEFORE_CELL, type Compiler } from "./tslab.js";
import { parse, syntaxErrors, ts, type TS } from "./typescript.js";

export interface Notebook {
  folder: string;
  compiler: Compiler;
  /** The types of what cells have declared so far, as the text of a .d.ts file. */
  declarations: string;
  /** The values of what cells have declared so far. */
  scope: Scope;
}

export interface CompiledCell {
  body: string;
  imports: CellImport[];
  /** The notebook's declarations once the cell has run. */
  declarations: string;
  /** The notebook's declarations if the cell stops at `place`. */
  declarationsBefore(place: Place): string;
  /** The place in the cell of an offset that `CellRuntime.at` or `CellImport.offset` holds. */
  locate(offset: number): Place | undefined;
}

export function compileCell(notebook: Notebook, code: string, name: string): CompiledCell {
  const { compiler, folder, scope, declarations: earlier } = notebook;
  const source = createSource(name, code);
  const { file, shift } = prepareCell(code);
  const inCell = ({ line, column }: Position, above: number): Place => {
    const own = Math.max(0, Math.min(line - above, source.lines.length - 1));
    return { source, line: own, column: own === 0 ? Math.max(0, column - shift) : column };
  };
  // Syntax is checked first, on the bare cell: what the converter appends would get the blame for an open bracket.
  const syntax = syntaxErrors(file).map((error) => problem(error, (position) => inCell(position, 0)));
  if (syntax.length > 0) throw new CompileError(syntax.slice(0, 1));
  const { code: js, map, declarations, errors } = compiler.convert(earlier, file.text);
  const problems = errors.map(({ diagnostic, inCell: isOwn }) =>
    problem(diagnostic, (position) =>
      isOwn ? inCell(position, LINES_BEFORE_CELL) : inFile(diagnostic.file, folder, position),
    ),
  );
  if (problems.length > 0) throw new CompileError(problems);

  const module = parse("cell.ts", js);
  const { body, edits, imports } = rewriteCell(module, (one) => scope.has(one));
  function locate(offset: number): Place | undefined {
    const position = originalPosition(map, positionAt(module, offset));
    return position && inCell(position, LINES_BEFORE_CELL);
  }
  const label = registerScript(({ line, column }) => {
    const lines = body.split("\n").slice(1, line);
    return locate(edits.originalOffset(lines.reduce((offset, text) => offset + text.length + 1, column)));
  });
  function declarationsBefore({ line, column }: Place): string {
    const stop = file.getLineStarts()[line] + column;
    const done = file.statements.filter((statement) => statement.end <= stop || isHoisted(statement));
    const partial = compiler.convert(earlier, done.map((statement) => `${statement.getFullText()}\n;`).join(""));
    // A function that was hoisted may use a variable that was never reached.
    return partial.errors.length > 0 ? declarations : partial.declarations;
  }
  return { body: body + label, imports, declarations, declarationsBefore, locate };
}

function isHoisted(statement: TS.Statement): boolean {
  const tests = [
    ts.isImportDeclaration,
    ts.isFunctionDeclaration,
    ts.isInterfaceDeclaration,
    ts.isTypeAliasDeclaration,
  ];
  return tests.some((test) => test(statement));
}

function positionAt(file: TS.SourceFile, offset: number): Position {
  const { line, character } = file.getLineAndCharacterOfPosition(Math.max(0, offset));
  return { line, column: character };
}

function inFile(file: TS.SourceFile, folder: string, position: Position): Place {
  return { source: createSource(path.relative(folder, file.fileName), file.text), ...position };
}

function problem(diagnostic: TS.DiagnosticWithLocation, place: (position: Position) => Place): Problem {
  const { file, start, length, messageText } = diagnostic;
  let text = ts.flattenDiagnosticMessageText(messageText, "\n");
  const missing = /^Cannot find module '((?:@[\w.-]+\/)?\w[\w.-]*)(?:'|\/)/.exec(text)?.[1];
  if (missing && missing !== "explainlab") text += ` Install it in the notebook's folder with: npm install ${missing}`;
  return { text, place: { ...place(positionAt(file, start)), length } };
}
