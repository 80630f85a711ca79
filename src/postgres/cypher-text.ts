// AGE runs Cypher inside SQL, which must declare the result's columns. So a query is read just far enough to name them.
import { InputError, quote } from "../core/errors.js";

export interface Token {
  kind: "word" | "name" | "text" | "parameter" | "mark";
  text: string;
  start: number;
  /** The brackets that it is inside, outermost first. */
  within: string;
  /** In capitals, if it is a word that is no property, label, key or alias. */
  keyword?: string;
}

const WORD = String.raw`[\p{ID_Start}_][\p{ID_Continue}$]*`;
const TOKEN = new RegExp(
  [
    String.raw`(?<blank>\s+|//.*|/\*[^]*?\*/)`,
    String.raw`(?<text>'(?:[^'\\]+(?=['\\])|\\[^])*'|"(?:[^"\\]+(?=["\\])|\\[^])*")`,
    "(?<name>(?:`[^`]*`)+)",
    String.raw`(?<parameter>\$${WORD})`,
    `(?<word>${WORD})`,
    String.raw`(?<mark>\d+(?:\.(?!\.)\d*)?(?:[eE][+-]?\d+)?|\+=|[^])`,
  ].join("|"),
  "gu",
);

export function tokenize(query: string): Token[] {
  const tokens: Token[] = [];
  let within = "";
  for (const { 0: text, index, groups } of query.matchAll(TOKEN)) {
    const kind = Object.keys(groups!).find((name) => groups![name] !== undefined) as Token["kind"] | "blank";
    if (kind === "blank") continue;
    if (kind === "mark" && ")]}".includes(text)) within = within.slice(0, -1);
    tokens.push({ kind, text, start: index, within });
    if (kind === "mark" && "([{".includes(text)) within += text;
  }
  tokens.forEach((token, at) => {
    const [before, after] = [tokens[at - 1], tokens[at + 1]];
    const isName = [".", ":"].includes(before?.text) || before?.keyword === "AS" || [".", ":"].includes(after?.text);
    if (token.kind === "word" && !isName) token.keyword = token.text.toUpperCase();
  });
  return tokens;
}

const WRITING = ["CREATE", "MERGE", "SET", "REMOVE", "DELETE"];
const CLAUSES = [...WRITING, "MATCH", "OPTIONAL", "DETACH", "WITH", "RETURN", "UNWIND", "YIELD", "WHERE", "UNION"];
const ALL_CLAUSES = [...CLAUSES, "CALL", "SKIP", "LIMIT", "ORDER"];

export function mayWrite(tokens: readonly Token[]): boolean {
  return tokens.some(({ keyword }) => WRITING.includes(keyword!));
}

export interface Clause {
  keyword: string;
  tokens: Token[];
}

export function clausesOf(tokens: readonly Token[]): Clause[] {
  const clauses: Clause[] = [];
  tokens.forEach((token, at) => {
    const { keyword = "", within } = token;
    const before = tokens[at - 1];
    // STARTS WITH is an operator, and some keywords may be names.
    const isOperand =
      before?.text === "," || ["RETURN", "WITH", "DISTINCT", "STARTS", "ENDS"].includes(before?.keyword ?? "");
    const isName = isOperand || (keyword === "ORDER" && tokens[at + 1]?.keyword !== "BY");
    if (!within && ALL_CLAUSES.includes(keyword) && !isName) clauses.push({ keyword, tokens: [] });
    else clauses.at(-1)?.tokens.push(token);
  });
  return clauses;
}

function itemsOf({ tokens }: Clause): Token[][] {
  const items: Token[][] = [[]];
  for (const token of tokens.slice(tokens[0]?.keyword === "DISTINCT" ? 1 : 0)) {
    if (token.text === "," && !token.within) items.push([]);
    else items.at(-1)!.push(token);
  }
  return items.filter((item) => item.length > 0);
}

function nameOf({ kind, text }: Token): string {
  return kind === "name" ? text.slice(1, -1).replaceAll("``", "`") : text;
}

export function backquoted(name: string): string {
  return `\`${name.replaceAll("`", "``")}\``;
}

const isStar = (item: Token[]): boolean => item.length === 1 && item[0].text === "*";

/** An item's alias, or else the item as it was written. */
function columnName(query: string, item: Token[]): string {
  const last = item.at(-1)!;
  if (item.length === 1 || item.at(-2)!.keyword === "AS") return nameOf(last);
  return query.slice(item[0].start, last.start + last.text.length);
}

/** The variables that are in scope after these clauses. */
function variablesAfter(query: string, clauses: readonly Clause[]): string[] {
  let names: string[] = [];
  for (const clause of clauses) {
    const { keyword, tokens } = clause;
    const items = itemsOf(clause);
    if (keyword === "UNION") names = [];
    else if (keyword === "WITH") names = items.flatMap((item) => (isStar(item) ? names : columnName(query, item)));
    else if (keyword === "UNWIND" || keyword === "YIELD") names.push(...items.map((item) => columnName(query, item)));
    else if (["MATCH", "CREATE", "MERGE"].includes(keyword)) {
      const isVariable = ({ kind, within }: Token, at: number): boolean =>
        (kind === "word" || kind === "name") &&
        (within ? !within.includes("{") && "([".includes(tokens[at - 1].text) : tokens[at + 1]?.text === "=");
      names.push(...tokens.filter(isVariable).map(nameOf));
    }
  }
  return [...new Set(names)];
}

/** A token, and the text to put in its place. */
export type Edit = [Token, string];

/** The names of a query's columns, and the edits that spell out each RETURN *. There are none if it returns nothing. */
export function resultColumns(caller: string, query: string, clauses: readonly Clause[]) {
  const edits: Edit[] = [];
  const results = clauses.flatMap((clause, at) => {
    const isResult = clause.keyword === "RETURN" || (clause.keyword === "YIELD" && at === clauses.length - 1);
    if (!isResult) return [];
    const names = itemsOf(clause).flatMap((item) => {
      if (!isStar(item)) return columnName(query, item);
      const variables = variablesAfter(query, clauses.slice(0, at));
      if (variables.length > 0) edits.push([item[0], ` ${variables.map(backquoted).join(", ")} `]);
      return variables;
    });
    return [names];
  });
  const columns = results[0] ?? (clauses.at(-1)?.keyword === "CALL" ? ["value"] : []);
  const repeated = columns.find((name, at) => columns.indexOf(name) !== at);
  if (repeated === undefined) return { columns, edits };
  throw new InputError(`${caller}: two columns are named ${quote(repeated)}; rename one with AS.`);
}
