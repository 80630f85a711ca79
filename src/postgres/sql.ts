// Statements are built so that a value can only ever be a parameter, and a name only a quoted identifier.
import { InputError, quote } from "../core/errors.js";

/** A parameter as it travels: text, or the bytes of a bytea. */
export type Sent = string | Uint8Array | null;

export type Parameter = Sent | number | bigint;

export class Sql {
  /** One more than the values, which stand between them. */
  readonly texts: readonly string[];
  readonly values: readonly (Parameter | Sql)[];

  constructor(texts: readonly string[], values: readonly (Parameter | Sql)[] = []) {
    [this.texts, this.values] = [texts, values];
  }

  /** The text with $1, $2 and so on, whose values are added to `parameters`. */
  render(parameters: Sent[]): string {
    return this.values.reduce<string>((text, value, at) => {
      const place =
        value instanceof Sql
          ? value.render(parameters)
          : `$${parameters.push(typeof value === "object" ? value : String(value))}`;
      return text + place + this.texts[at + 1];
    }, this.texts[0]);
  }
}

export function sql(texts: TemplateStringsArray, ...values: (Parameter | Sql)[]): Sql {
  return new Sql(texts, values);
}

/** For our own keywords and numbers, where Postgres takes no parameter. */
export function verbatim(text: string | number): Sql {
  return new Sql([String(text)]);
}

export function identifier(...names: string[]): Sql {
  return verbatim(names.map((name) => `"${name.replaceAll('"', '""')}"`).join("."));
}

export function joinSql(parts: readonly Sql[], separator: string = ", "): Sql {
  return new Sql(["", ...parts.map((_, at) => (at + 1 < parts.length ? separator : ""))], parts);
}

/** Postgres's text for an array of numbers. */
export function numberArray(values: { join(separator: string): string }): string {
  return `{${values.join(",")}}`;
}

export function textArray(texts: readonly (string | null)[]): string {
  return `{${texts.map((text) => (text === null ? "NULL" : `"${text.replace(/["\\]/g, "\\$&")}"`)).join(",")}}`;
}

/** Postgres has no way to hold these two, and would refuse the first and silently replace the second. */
export function checkText(what: string, text: string): string {
  const odd = /[\0\p{Cs}]/u.exec(text);
  if (!odd) return text;
  const kind = odd[0] === "\0" ? "the character U+0000" : "half of a surrogate pair";
  throw new InputError(`${what} has ${kind}, in ${quote(text)}, which Postgres cannot hold; remove it.`);
}
