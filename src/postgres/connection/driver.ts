// What the embedded database and a server's connection have in common. Values come back as text.
import { InputError } from "../../core/errors.js";
import type { Sent } from "../sql.js";

export type TextRow = (string | null)[];

export interface Answer {
  rows: TextRow[];
  fields: { name: string; dataTypeID: number }[];
}

/** One session, which is given one statement at a time. */
export interface Driver {
  /** Where the database is, fit for messages: it has no password. */
  readonly place: string;
  query(text: string, parameters?: Sent[]): Promise<Answer>;
  /** Makes the session again if it was lost. Never called inside a transaction. */
  revive?(): Promise<void>;
  /** Asks for the running statement to stop. */
  cancel?(): Promise<void>;
  /** Does what a server's background processes would. Called after a write, outside any transaction. */
  tidy?(): Promise<void>;
  close(): Promise<void>;
}

export async function prepareSession(query: Driver["query"]): Promise<void> {
  // ag_catalog goes last, or users' new tables would land in it. Compiling a plan costs more than our queries do.
  await query(`select set_config('extra_float_digits', '3', false), set_config('jit', 'off', false),
    case when current_setting('search_path') not like '%ag_catalog%'
      then set_config('search_path', current_setting('search_path') || ', ag_catalog', false) end`);
  // Only a superuser may LOAD 'age', but a call of any of its functions loads it too.
  const { rows } = await query(
    "select 1 from pg_extension where extname = 'age' and has_schema_privilege(extnamespace, 'usage')",
  );
  if (rows.length > 0) await query("select ag_catalog.agtype_in('1')");
}

/** An error that Postgres itself raised. */
export interface Refusal extends Error {
  code: string;
  severity: string;
  detail?: string;
  hint?: string;
  position?: string;
}

export function isRefusal(error: unknown): error is Refusal {
  return error instanceof Error && !(error instanceof InputError) && "severity" in error && "code" in error;
}

/** `code` stays, so that a caller can try a deadlock again. */
export function refusalError(start: string, refusal: Refusal, remedy: string = refusal.hint ?? ""): InputError {
  const parts = [refusal.message, refusal.detail, remedy].filter(Boolean);
  const text = parts.map((part) => part!.replace(/\s+/g, " ").replace(/\.$/, "").slice(0, 400)).join("; ");
  return Object.assign(new InputError(`${start}: ${text}.`), { code: refusal.code });
}
