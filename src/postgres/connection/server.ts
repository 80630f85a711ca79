// A Postgres server, through pg.
import { once } from "node:events";
import net from "node:net";
import type * as Pg from "pg";
import { InputError } from "../../core/errors.js";
import { loadPeer } from "../../core/peers.js";
import { isRefusal, prepareSession, type Driver } from "./driver.js";

const CONNECT_MS = 20_000;
const CANCEL_MS = 2000;
const CANCEL_CODE = 80877102;
const AS_TEXT = { getTypeParser: () => (text: string) => text } as Pg.CustomTypesConfig;

type Client = Pg.Client & { processID: number; secretKey: number; ref(): void; unref(): void };

const REMEDIES: Record<string, string> = {
  "28P01": "the password was refused; check the user and password",
  "3D000": "there is no such database; check its name, or create it",
  ECONNREFUSED: "nothing answers there; check the host and port, and that the server is running",
  ENOENT: "there is no such socket or certificate file; check the path, and that the server is running",
  ENOTFOUND: "there is no such host; check its name",
};

function newClient(url: string): Client {
  const pg = loadPeer<typeof Pg>("pg", "reach a Postgres server");
  const settings = { connectionTimeoutMillis: CONNECT_MS, keepAlive: true, fallback_application_name: "explainlab" };
  try {
    // After a bare #, ? or / in a password, the rest of it would be read as a host or a database, and be shown.
    if (/^[^/]*\/\/[^/?#]*(#|\/[^?]*|\?[^=]*)@|#/.test(url)) throw new TypeError();
    return new pg.Client({ connectionString: url, ...settings }) as Client;
  } catch (error) {
    const { code, path } = error as NodeJS.ErrnoException;
    if (code === "ENOENT") throw new InputError(`${path}: the URL names this file, which is not there; check it.`);
    const remedy = "write postgres://user:password@host:5432/database, with encodeURIComponent(password)";
    throw new InputError(`The Postgres URL cannot be read; ${remedy}.`);
  }
}

export async function connectServer(url: string): Promise<Driver> {
  let client = newClient(url);
  let lost: InputError | undefined;
  const { password, user, host, port, database } = client;
  const hide = (text: string): string => (password ? text.replaceAll(String(password), "***") : text);
  const place = hide(`${user}@${host}:${port}/${database}`);

  const lose = ({ message }: Error): InputError =>
    (lost ??= new InputError(
      `${place}: the connection was lost (${hide(message)}); the next call will connect again.`,
    ));
  const query: Driver["query"] = async (text, values) => {
    if (lost) throw lost;
    // The extended protocol takes only one statement. Our own BEGIN and the like go as a single message, which
    // PGlite's socket cannot mix up with another connection's.
    const queryMode = values && "extended";
    // An idle store should no more keep a script alive than an embedded one does.
    client.ref();
    try {
      return await client.query({ text, values, rowMode: "array", types: AS_TEXT, queryMode } as never);
    } catch (error) {
      // These codes come with the end of the session: a shutdown, a broken link or an idle timeout.
      if (isRefusal(error) && !/^(57P|08|25P0[34])/.test(error.code)) throw error;
      throw lose(error as Error);
    } finally {
      client.unref();
    }
  };
  const end = async (): Promise<void> => {
    client.ref();
    await client.end().catch(() => {});
  };
  const connect = async (): Promise<void> => {
    const own = client;
    own.on("error", (error) => own === client && lose(error));
    lost = undefined;
    try {
      await own.connect();
      await prepareSession(query);
    } catch (error) {
      lose(error as Error);
      await end();
      // No cause is kept, as pg's errors may hold the URL.
      throw error instanceof InputError ? error : new InputError(`${place}: ${hide(connectionFault(error))}.`);
    }
  };
  await connect();
  return {
    place,
    query,
    async revive() {
      if (!lost) return;
      await end();
      client = newClient(url);
      await connect();
    },
    cancel: () => sendCancel(client),
    close: end,
  };
}

function connectionFault(error: unknown): string {
  const { code = "", message } = error as NodeJS.ErrnoException;
  if (/client password must be/.test(message)) return "the server needs a password; put it in the URL or PGPASSWORD";
  return REMEDIES[code] ?? `could not connect (${message || code}); check the URL and the server's settings`;
}

/** The protocol's CancelRequest, which goes over a connection of its own. It may well fail, and that does no harm. */
async function sendCancel({ host, port, processID, secretKey }: Client): Promise<void> {
  const request = Buffer.alloc(16);
  [request.length, CANCEL_CODE, processID, secretKey].forEach((word, at) => request.writeInt32BE(word, 4 * at));
  const socket = host.startsWith("/") ? net.connect(`${host}/.s.PGSQL.${port}`) : net.connect(port, host);
  socket.setTimeout(CANCEL_MS, () => socket.destroy()).end(request);
  await once(socket.resume(), "close").catch(() => {});
}
