// What a cell may hold that a module may not.
import { parse, syntaxErrors, ts, type TS } from "./typescript.js";

export interface Prepared {
  file: TS.SourceFile;
  /** How far the text of the first line has moved to the right. */
  shift: number;
}

export function prepareCell(code: string): Prepared {
  // As in Node's REPL, a cell that is all in braces is an object if it can be.
  if (/^\s*\{/.test(code) && /\}\s*$/.test(code)) {
    const file = parse("cell.ts", `(${code})`);
    if (syntaxErrors(file).length === 0) return { file, shift: 1 };
  }
  const file = parse("cell.ts", code);
  const exports = file.statements.flatMap(exportSyntax);
  if (exports.length === 0) return { file, shift: 0 };
  // Every name in a cell is exported already, so `export` in pasted code is blanked out.
  const blank = (text: string, node: TS.Node): string =>
    text.slice(0, node.getStart()) + node.getText().replace(/./g, " ") + text.slice(node.end);
  return { file: parse("cell.ts", exports.reduce(blank, code)), shift: 0 };
}

function exportSyntax(statement: TS.Statement): TS.Node[] {
  if (ts.isExportDeclaration(statement)) return [statement];
  const parts = ts.isExportAssignment(statement) ? statement.getChildren() : (statement as TS.HasModifiers).modifiers;
  const { ExportKeyword, DefaultKeyword, EqualsToken } = ts.SyntaxKind;
  return [...(parts ?? [])].filter(({ kind }) => [ExportKeyword, DefaultKeyword, EqualsToken].includes(kind));
}
