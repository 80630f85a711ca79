// Turns a cell's JavaScript from a module into the body of an async function.
//
// The top-level names of all cells live in one scope, outside the cells. So a cell can run again, and a function always sees
// the newest value of a name, whichever cell set it. Loops and top-level awaits look out for interrupts.
import { PENDING } from "../interrupts.js";
import { Edits } from "./edits.js";
import type { Scope } from "./scope.js";
import { ts, type TS } from "./typescript.js";

/** What rewritten code calls. */
export interface CellRuntime {
  scope: Scope;
  words: Int32Array;
  meta: object;
  /** The offset, in the module, of the top-level statement that is running. */
  at: number;
  result?: unknown;
  /** Throws if the work was interrupted, and otherwise gives `value`. */
  check<Value>(value?: Value): Value | undefined;
  load(specifier: string): Promise<unknown>;
}

export interface CellImport {
  specifier: string;
  offset: number;
  /** The local name, and the export that it stands for: none for the whole module. */
  bindings: [local: string, exported?: string][];
}

export interface Rewritten {
  /** The body. Its first line is its own, and `edits` made the rest. */
  body: string;
  edits: Edits;
  imports: CellImport[];
}

const [CELL, WORDS, BOX] = ["$$cell", "$$words", "$$box_"];

/** `isEarlier` says whether an earlier cell declared a name. */
export function rewriteCell(file: TS.SourceFile, isEarlier: (name: string) => boolean): Rewritten {
  const edits = new Edits(file.text);
  const isShared = sharedNameTest(file, isEarlier);
  const statements = file.statements.filter((one) => !ts.isImportDeclaration(one) && !ts.isExportDeclaration(one));
  const declared = statements.filter((one) => ts.isFunctionDeclaration(one) || ts.isClassDeclaration(one));
  const used = new Set(declared.map(({ name }) => name!.text));

  function visit(node: TS.Node): void {
    if (ts.isIdentifier(node) && isShared(node)) {
      used.add(node.text);
      return shareName(node, edits);
    }
    const [before, after] = wrapping(node, edits);
    if (before) edits.insert(node.getStart(), before);
    ts.forEachChild(node, visit);
    if (after) edits.insert(node.end, after);
  }

  for (const statement of file.statements) {
    if (!statements.includes(statement)) {
      edits.replace(statement.getStart(), statement.end, "");
      continue;
    }
    edits.insert(statement.getStart(), `${CELL}.at = ${statement.getStart()}; `);
    if (statement === statements.at(-1) && isResult(statement)) {
      edits.insert(statement.getStart(), `${CELL}.result = (`);
      visit(statement.expression);
      edits.insert(statement.expression.end, ")");
    } else visit(statement);
  }

  const hoisted = statements.filter(ts.isFunctionDeclaration).map(({ name }) => publish(name!));
  const boxes = [...used].map((name) => `, ${BOX}${name} = ${CELL}.scope.box("${name}")`);
  const names = `const ${CELL} = exports.cell, ${WORDS} = ${CELL}.words${boxes.join("")};`;
  const body = `"use strict"; ${names} ${hoisted.join("")}\n${edits.apply()}`;
  return { body, edits, imports: file.statements.filter(ts.isImportDeclaration).map(describeImport) };
}

function publish({ text }: TS.Identifier): string {
  return `${BOX}${text}.${text} = ${text};`;
}

/** An assignment shows nothing, so `job = start()` neither prints nor waits. */
function isResult(statement: TS.Statement): statement is TS.ExpressionStatement {
  if (!ts.isExpressionStatement(statement)) return false;
  const kind = ts.isBinaryExpression(statement.expression) ? statement.expression.operatorToken.kind : 0;
  return kind < ts.SyntaxKind.FirstAssignment || kind > ts.SyntaxKind.LastAssignment;
}

function describeImport(statement: TS.ImportDeclaration): CellImport {
  const { name, namedBindings: named } = statement.importClause ?? {};
  const bindings: CellImport["bindings"] = name ? [[name.text, "default"]] : [];
  if (named && ts.isNamespaceImport(named)) bindings.push([named.name.text]);
  else for (const one of named?.elements ?? []) bindings.push([one.name.text, (one.propertyName ?? one.name).text]);
  return { specifier: (statement.moduleSpecifier as TS.StringLiteral).text, offset: statement.getStart(), bindings };
}

/** Gives a test of whether an identifier stands for a top-level name, of this cell or of an earlier one. */
function sharedNameTest(file: TS.SourceFile, isEarlier: (name: string) => boolean): (name: TS.Identifier) => boolean {
  const options = { noLib: true, noResolve: true, types: [], target: ts.ScriptTarget.ES2022 };
  const host = { ...ts.createCompilerHost(options), getSourceFile: () => file };
  const checker = ts.createProgram([file.fileName], options, host).getTypeChecker() as unknown as {
    resolveName(name: string, at: TS.Node, meaning: TS.SymbolFlags, excludeGlobals: boolean): TS.Symbol | undefined;
  };
  const lookUp = (name: string, at: TS.Node): TS.Symbol | undefined =>
    checker.resolveName(name, at, ts.SymbolFlags.Value | ts.SymbolFlags.Alias, true);
  return (name) => {
    if (!isVariable(name)) return false;
    const symbol = lookUp(name.text, name);
    if (!symbol) return isEarlier(name.text);
    if (symbol !== lookUp(name.text, file)) return false;
    // A function or class keeps its own name: a class's static fields run before it is shared.
    const owner = symbol.valueDeclaration;
    const keepsName = owner && (ts.isFunctionDeclaration(owner) || ts.isClassDeclaration(owner));
    return !(keepsName && owner.pos <= name.pos && name.end <= owner.end);
  };
}

/** Whether `name` reads, writes or declares a variable, as opposed to naming a property or a label. */
function isVariable(name: TS.Identifier): boolean {
  const parent = name.parent as TS.Node & { name?: TS.Node; propertyName?: TS.Node; label?: TS.Node };
  if (parent.propertyName === name || parent.label === name) return false;
  if (parent.name !== name) return true;
  return ts.isShorthandPropertyAssignment(parent) || ts.isVariableDeclaration(parent) || ts.isBindingElement(parent);
}

function shareName(name: TS.Identifier, edits: Edits): void {
  const { parent, text } = name;
  const isShorthand =
    (ts.isShorthandPropertyAssignment(parent) && parent.name === name) ||
    (ts.isBindingElement(parent) &&
      ts.isObjectBindingPattern(parent.parent) &&
      parent.name === name &&
      !parent.propertyName &&
      !parent.dotDotDotToken);
  const isCalled =
    (ts.isCallExpression(parent) && parent.expression === name) ||
    (ts.isTaggedTemplateExpression(parent) && parent.tag === name);
  const shared = `${BOX}${text}.${text}`;
  // Called as a property, a function would get its box as `this`.
  edits.replace(name.getStart(), name.end, isShorthand ? `${text}: ${shared}` : isCalled ? `(0, ${shared})` : shared);
}

function isOutsideFunctions(node: TS.Node): boolean {
  return !ts.findAncestor(node.parent, (one) => ts.isFunctionLike(one) || ts.isClassStaticBlockDeclaration(one));
}

function declaresSharedNames(list: TS.Node): list is TS.VariableDeclarationList {
  if (!ts.isVariableDeclarationList(list)) return false;
  return list.flags & ts.NodeFlags.BlockScoped ? isTopLevel(list) : isOutsideFunctions(list);
}

function isTopLevel(list: TS.Node): boolean {
  return ts.isVariableStatement(list.parent) && ts.isSourceFile(list.parent.parent);
}

/** The text to put before and after `node`. Syntax that has to go is removed through `edits`. */
function wrapping(node: TS.Node, edits: Edits): [string?, string?] {
  const { parent } = node;
  const [before, after] = ownWrapping(node, edits);
  if (!ts.isIterationStatement(parent, false) || parent.statement !== node || endsByItself(parent))
    return [before, after];
  // `typeof` keeps a function working when its text is sent to a worker or a page. A loop that awaits can outlive its
  // cell, and with it the pending flag, so it always asks.
  const isPending = hasAwait(parent) ? "" : `${WORDS}[${PENDING}] !== 0 && `;
  edits.insert(node.getStart(), `{ typeof ${WORDS} === "object" && ${isPending}${CELL}.check(); `);
  return [before, `${after ?? ""} }`];
}

function ownWrapping(node: TS.Node, edits: Edits): [string?, string?] {
  const { parent } = node;
  if (declaresSharedNames(node)) {
    // Declarations become assignments: `const a = 1, { b } = c` is `(boxA.a = 1, { b: boxB.b } = c)`.
    const isStatement = ts.isVariableStatement(parent);
    edits.replace(node.getStart(), node.declarations[0].getStart(), isStatement ? "(" : "");
    return isStatement ? ["", ")"] : [];
  }
  if (ts.isVariableDeclaration(node) && !node.initializer && isTopLevel(parent)) return ["", " = undefined"];
  if (ts.isVariableDeclaration(parent) && declaresSharedNames(parent.parent) && ts.isIdentifier(parent.name)) {
    // A function takes its name from a variable or an object literal, but not from an assignment to a property.
    const key = JSON.stringify(parent.name.text);
    if (ts.isFunctionLike(node) || ts.isClassExpression(node)) return [`{ [${key}]: `, ` }[${key}]`];
  }
  if (ts.isClassDeclaration(node) && ts.isSourceFile(parent)) return ["", ` ${publish(node.name!)}`];
  if (ts.isAwaitExpression(node) && isOutsideFunctions(node)) return [`${CELL}.check(`, ")"];
  if (node.kind === ts.SyntaxKind.ImportKeyword) edits.replace(node.getStart(), node.end, `${CELL}.load`);
  if (ts.isMetaProperty(node) && node.keywordToken === ts.SyntaxKind.ImportKeyword) {
    edits.replace(node.getStart(), node.end, `${CELL}.meta`);
  }
  return [];
}

/**
 * A counted loop of plain arithmetic, over an array or inside another loop. A check on each turn would make it up to
 * four times slower, and it soon ends or reaches the outer loop's check.
 */
function endsByItself(loop: TS.IterationStatement): boolean {
  if (!ts.isForStatement(loop) || !loop.incrementor || !loop.condition || hasAwait(loop)) return false;
  const head = `${loop.condition.getText()}; ${loop.incrementor.getText()}`;
  const bound = /^(\w+) <=? ([\w.]+); \1\+\+$/.exec(head)?.[2];
  const isLoop = (node: TS.Node): boolean => ts.isIterationStatement(node, false);
  const mayLast = (node: TS.Node): boolean =>
    isLoop(node) || (ts.isCallExpression(node) && !node.expression.getText().startsWith("Math."));
  if (!bound || contains(loop.statement, mayLast)) return false;
  return bound.endsWith(".length") || ts.findAncestor(loop.parent, isLoop) !== undefined;
}

function contains(node: TS.Node, test: (node: TS.Node) => boolean): boolean {
  return test(node) || (!ts.isFunctionLike(node) && Boolean(ts.forEachChild(node, (one) => contains(one, test))));
}

function hasAwait(node: TS.Node): boolean {
  return contains(node, (one) => ts.isAwaitExpression(one) || one.kind === ts.SyntaxKind.AwaitKeyword);
}
