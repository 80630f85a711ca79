import { fileURLToPath } from "node:url";
import { InputError } from "../../core/errors.js";
import { checkValue, rule } from "../../core/options.js";
import { identifier, sql } from "../sql.js";
import { Database, Link } from "./database.js";
import { isRefusal, refusalError } from "./driver.js";
import { openFolder, realFolder, startEmbedded } from "./embedded.js";
import { connectServer } from "./server.js";

/** A cell that is run again opens its folder again, and so does a second graph in it: they share one Postgres. */
const folders = new Map<string, Promise<Link>>();

const isLocation = rule("a folder or a postgres:// URL", (value) => typeof value === "string" && value.trim() !== "");

export async function openDatabase(caller: string, given: string | URL | undefined): Promise<Database> {
  if (given === undefined) return new Database(new Link(await startEmbedded()));
  const location = given instanceof URL ? (given.protocol === "file:" ? fileURLToPath(given) : given.href) : given;
  checkValue(`${caller}: the location`, location, isLocation);
  if (/^postgres(ql)?:\/\//i.test(location.trim())) return new Database(new Link(await connectServer(location.trim())));
  // What looks like another way to name a server may hold a password, so it is neither shown nor made a folder.
  if (/:\/\/|^\W*postgres(ql)?:|^[^/\\]+:[^/\\]*@|\b(host|password|dbname)\s*=/i.test(location)) {
    throw new InputError(`${caller}: name a folder, or a server as postgres://user:password@host:5432/database.`);
  }
  const folder = await realFolder(location);
  for (;;) {
    if (!folders.has(folder)) {
      const opening = openFolder(folder, location).then((driver) => new Link(driver, () => folders.delete(folder)));
      folders.set(folder, opening);
      opening.catch(() => folders.delete(folder));
    }
    const link = await folders.get(folder)!;
    if (!link.closing) return new Database(link);
    await link.closing.catch(() => {});
  }
}

const EXTENSIONS = { age: "Apache AGE", vector: "pgvector" };

/** Creates an extension that the server has and the database lacks. */
export async function needExtension(caller: string, database: Database, name: "age" | "vector"): Promise<void> {
  const isCreated = sql`select 1 from pg_extension where extname = ${name}`;
  if ((await database.run(caller, {}, (session) => session.rows(isCreated))).length > 0) return;
  await database.write(caller, {}, async (session) => {
    await session.lock(`extension ${name}`);
    const start = `${caller}: ${database.place} lacks the extension "${name}" (${EXTENSIONS[name]})`;
    if ((await session.rows(sql`select 1 from pg_available_extensions where name = ${name}`)).length === 0) {
      throw new InputError(`${start}; install it on the server, or give a folder to use the embedded Postgres.`);
    }
    await session.rows(sql`create extension if not exists ${identifier(name)}`).catch((error) => {
      throw isRefusal(error) ? refusalError(start, error, `have a superuser run CREATE EXTENSION ${name}`) : error;
    });
  });
}
