// One session, which calls take in turn. A call is whole: no other's statements come between its own.
import { AsyncLocalStorage } from "node:async_hooks";
import { InputError } from "../../core/errors.js";
import { runTask, type Task, type TaskOptions } from "../../core/progress.js";
import { sql, type Sent, type Sql } from "../sql.js";
import { isRefusal, refusalError, type Answer, type Driver } from "./driver.js";

const WATCH_MS = 100;
const STALL_MS = 30_000;

export interface Session {
  /** What starts messages. */
  readonly caller: string;
  readonly task: Task;
  query(text: string, parameters?: Sent[]): Promise<Answer>;
  /** Nulls are the caller's to expect. */
  rows(statement: Sql): Promise<string[][]>;
  /** Waits for other sessions that asked for the same name, and holds it until the transaction ends. */
  lock(name: string): Promise<void>;
}

export interface CallOptions extends TaskOptions {
  /** What the progress bar says. */
  activity?: string;
  /** Whether it may change anything. */
  writes?: boolean;
}

/** The database itself, or one of the user's transactions. */
class Scope {
  readonly parent: Scope | undefined;
  hasEnded = false;
  waiting = 0;
  #last: Promise<unknown> = Promise.resolve();

  constructor(parent?: Scope) {
    this.parent = parent;
  }

  inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    this.waiting++;
    const result = this.#last.then(() => (this.waiting--, work()));
    this.#last = result.catch(() => {});
    return result;
  }
}

/** What all the stores on one session share. */
export class Link {
  readonly driver: Driver;
  readonly root: Scope = new Scope();
  /** Tells a call that it was made inside a transaction's function, for which it would otherwise wait for ever. */
  readonly current: AsyncLocalStorage<Scope> = new AsyncLocalStorage();
  readonly onClosed: (() => void) | undefined;
  users = 0;
  statements = 0;
  /** Goes up with each call that may have changed something. */
  writes = 0;
  closing: Promise<void> | undefined;

  constructor(driver: Driver, onClosed?: () => void) {
    [this.driver, this.onClosed] = [driver, onClosed];
  }
}

export type Work<Result> = (session: Session) => Promise<Result>;

export class Database {
  readonly #link: Link;
  readonly #scope: Scope | undefined;
  #closed: Promise<void> | undefined;

  /** With a scope, all calls belong to that transaction. */
  constructor(link: Link, scope?: Scope) {
    [this.#link, this.#scope] = [link, scope];
    if (!scope) link.users++;
  }

  get place(): string {
    return this.#link.driver.place;
  }

  get writes(): number {
    return this.#link.writes;
  }

  get isClosed(): boolean {
    return this.#closed !== undefined || this.#scope?.hasEnded === true;
  }

  /** Another user of the same session, which stays open until all have closed. */
  share(caller: string): Database {
    this.#enter(caller);
    return new Database(this.#link, this.#scope);
  }

  /** For one statement, or several that need not agree. */
  run<Result>(caller: string, options: CallOptions, work: Work<Result>): Promise<Result> {
    return this.#call(caller, options, undefined, work);
  }

  /** Sees the database as it was at one moment. */
  read<Result>(caller: string, options: CallOptions, work: Work<Result>): Promise<Result> {
    return this.#call(caller, options, "begin isolation level repeatable read", work);
  }

  /** All or nothing. */
  write<Result>(caller: string, options: CallOptions, work: Work<Result>): Promise<Result> {
    return this.#call(caller, { ...options, writes: true }, "begin isolation level read committed", work);
  }

  async transaction<Result>(work: (database: Database) => Result | Promise<Result>): Promise<Result> {
    const link = this.#link;
    const parent = this.#enter("transaction");
    const scope = new Scope(parent);
    return this.#inTurn("transaction", parent, "begin", true, async () => {
      const watch = warnOfStall(link, parent);
      try {
        return await link.current.run(scope, () => work(new Database(link, scope)));
      } finally {
        scope.hasEnded = true;
        // Calls that were made and not awaited still belong to the transaction.
        await scope.inTurn(async () => {});
        clearInterval(watch);
        // Tracking slows every promise in the process.
        if (parent === link.root) link.current.disable();
      }
    });
  }

  async close(): Promise<void> {
    const link = this.#link;
    if (this.isClosed) return this.#closed;
    if (this.#enter("close") !== link.root) {
      if (this.#scope || link.users === 1) throw new InputError("close: a transaction is open; close after it ends.");
      [this.#closed] = [Promise.resolve(), link.users--];
    } else if (--link.users > 0) this.#closed = link.root.inTurn(async () => {});
    else this.#closed = link.closing = link.root.inTurn(() => link.driver.close().finally(link.onClosed));
    return this.#closed;
  }

  #enter(caller: string): Scope {
    if (this.#closed) throw new InputError(`${caller}: the store is closed; open it again with openStore.`);
    if (this.#scope?.hasEnded) throw new InputError(`${caller}: the transaction has ended; use the store itself.`);
    let scope = this.#link.current.getStore();
    while (scope?.hasEnded) scope = scope.parent;
    return scope?.parent ? scope : (this.#scope ?? this.#link.root);
  }

  async #call<Result>(
    caller: string,
    options: CallOptions,
    begin: string | undefined,
    work: Work<Result>,
  ): Promise<Result> {
    const scope = this.#enter(caller);
    return runTask(options.activity ?? "Querying Postgres", options, (task) =>
      this.#inTurn(caller, scope, begin, options.writes, () => work(sessionOf(this.#link, caller, task))),
    );
  }

  /** Inside a transaction each call has a savepoint. Without one, an error that is caught would undo them all. */
  #inTurn<Result>(
    caller: string,
    scope: Scope,
    begin: string | undefined,
    writes = false,
    work: () => Promise<Result>,
  ) {
    const link = this.#link;
    const { driver } = link;
    const [start, finish, ...undo] = scope.parent
      ? ["savepoint explainlab", "release explainlab", "rollback to explainlab", "release explainlab"]
      : [begin, begin && "commit", begin && "rollback"];
    return scope.inTurn(async () => {
      if (!scope.parent) await driver.revive?.();
      try {
        if (start) await driver.query(start);
        const result = await work();
        if (finish) await driver.query(finish);
        return result;
      } catch (error) {
        // This fails only where the session is lost, and that undoes the work too.
        for (const statement of undo) if (statement) await driver.query(statement).catch(() => {});
        throw isRefusal(error) ? refusalError(caller, error) : error;
      } finally {
        if (writes) link.writes++;
        // The write's own outcome is what the caller must hear.
        if (writes && !scope.parent) await driver.tidy?.().catch(() => {});
      }
    });
  }
}

function sessionOf(link: Link, caller: string, task: Task): Session {
  const { driver } = link;
  const query: Session["query"] = async (text, parameters) => {
    task.check();
    link.statements++;
    let cancelled: Promise<void> | undefined;
    const cancelIfStopped = (): void => {
      try {
        task.check();
      } catch {
        cancelled ??= driver.cancel!();
      }
    };
    const watch = driver.cancel && setInterval(cancelIfStopped, WATCH_MS);
    try {
      return await driver.query(text, parameters);
    } catch (error) {
      if (cancelled) task.check();
      throw error;
    } finally {
      clearInterval(watch);
      // A request still on its way would stop the next statement.
      await cancelled;
    }
  };
  const rows: Session["rows"] = async (statement) => {
    const parameters: Sent[] = [];
    return (await query(statement.render(parameters), parameters)).rows as string[][];
  };
  const lock = async (name: string): Promise<void> => {
    await rows(sql`select pg_advisory_xact_lock(hashtext('explainlab'), hashtext(${name}))`);
  };
  return { caller, task, query, rows, lock };
}

/** A transaction that awaits a call made outside it can never end, and the user should hear why. */
function warnOfStall(link: Link, outside: Scope): NodeJS.Timeout {
  let seen = link.statements;
  const watch = setInterval(() => {
    if (seen === link.statements && outside.waiting > 0) {
      clearInterval(watch);
      console.warn("explainlab: calls are waiting for an idle transaction; it must not await work begun outside it.");
    }
    seen = link.statements;
  }, STALL_MS);
  return watch;
}
