// Reads the public API from the built declarations, which leave out whatever is marked as internal.
import fs from "node:fs";
import path from "node:path";
import ts from "typescript";
import { root } from "../stamps.mjs";

const printer = ts.createPrinter({ removeComments: true });
const dist = path.join(root, "dist");

/** Each entry point's name, and its file of declarations. */
export function entryPoints() {
  const { name, exports } = JSON.parse(fs.readFileSync(path.join(root, "package.json"), "utf8"));
  return Object.entries(exports).flatMap(([key, { types }]) =>
    types ? [{ name: name + key.slice(1), file: path.join(root, types) }] : [],
  );
}

function textOf(node) {
  return printer
    .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
    .replace(/import\("\.[^"]*"\)\.|\b[a-z]+\.(?=[A-Z])/g, "")
    .replace(/\s+/g, " ")
    .replace(/^(export |declare )+|;$|;(?= })/g, "");
}

function commentOf(node) {
  const comment = ts.getJSDocCommentsAndTags(node).findLast(ts.isJSDoc)?.comment;
  return (ts.getTextOfJSDocComment(comment) ?? "").replace(/\s+/g, " ");
}

/** Private members, and the hooks by which a result displays itself, are nothing to call. */
function membersOf(node) {
  const isPublic = (member) =>
    !(ts.getCombinedModifierFlags(member) & ts.ModifierFlags.NonPublicAccessibilityModifier) &&
    !(member.name && (ts.isPrivateIdentifier(member.name) || /^\[[A-Z]+\]$/.test(member.name.getText())));
  return node.members?.filter(isPublic);
}

function headerOf(node) {
  if (!node.members) return (ts.isVariableDeclaration(node) ? "const " : "") + textOf(node);
  const parameters = node.typeParameters ? `<${node.typeParameters.map(textOf).join(", ")}>` : "";
  const kind = ts.isClassDeclaration(node) ? "class" : "interface";
  return [
    kind,
    node.name.text + parameters,
    ...(node.heritageClauses ?? []).map((clause) => textOf(clause).trim()),
  ].join(" ");
}

function resolve(checker, symbol) {
  return symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
}

function isOurs(node) {
  const isNamed = ts.isVariableDeclaration(node) || (node.parent && ts.isSourceFile(node.parent));
  return isNamed && path.resolve(node.getSourceFile().fileName).startsWith(dist);
}

/** Our own named types that a declaration mentions, exported or not: a program depends on them all the same. */
function mentioned(checker, declaration) {
  const found = [];
  const visit = (node) => {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    const target = symbol && resolve(checker, symbol);
    if (target?.declarations?.some(isOurs)) found.push(target);
    ts.forEachChild(node, visit);
  };
  const parts = declaration.members && [...(declaration.heritageClauses ?? []), ...membersOf(declaration)];
  (parts ?? [declaration]).forEach(visit);
  return found;
}

function describe(symbol, name, isExported) {
  return symbol.declarations.map((node) => ({
    name,
    isExported,
    isFunction: ts.isFunctionDeclaration(node),
    text: headerOf(node),
    comment: commentOf(node),
    members: membersOf(node)?.map((member) => ({ text: textOf(member), comment: commentOf(member) })) ?? [],
  }));
}

/** For each entry point: the names that it exports, and the declarations that no earlier one has. */
export function readApi() {
  const entries = entryPoints();
  const options = { module: ts.ModuleKind.NodeNext, types: [], noLib: true };
  const program = ts.createProgram(
    entries.map(({ file }) => file),
    options,
  );
  const checker = program.getTypeChecker();
  const exportsOf = ({ file }) => checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
  const nameOf = new Map(entries.flatMap(exportsOf).map((symbol) => [resolve(checker, symbol), symbol.name]));
  const seen = new Set();
  return entries.map((entry) => {
    const own = new Set(exportsOf(entry).map((symbol) => resolve(checker, symbol)));
    const declarations = [];
    for (const symbol of own) {
      if (seen.has(symbol)) continue;
      seen.add(symbol);
      declarations.push(...describe(symbol, nameOf.get(symbol) ?? symbol.name, nameOf.has(symbol)));
      for (const other of symbol.declarations.flatMap((node) => mentioned(checker, node))) {
        if (!nameOf.has(other)) own.add(other);
      }
    }
    declarations.sort((a, b) => a.name.localeCompare(b.name, "en"));
    return {
      name: entry.name,
      exports: exportsOf(entry)
        .map(({ name }) => name)
        .sort(),
      declarations,
    };
  });
}
