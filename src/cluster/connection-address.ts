// From the URLs that a user gives to what ioredis needs. No message here repeats a URL, as it may hold a password.
import { readFileSync } from "node:fs";
import net from "node:net";
import type { RedisOptions } from "ioredis";
import { InputError } from "../core/errors.js";
import { fileError } from "../core/files.js";
import { checkOptions, either, isNumber, isObject, isText, rule, type Rules } from "../core/options.js";

/** Each is PEM text, or the path of a file that holds it. */
export interface TlsOptions {
  /** The authority that signed the servers' certificates. Default: the ones that Node trusts. */
  ca?: string | Uint8Array;
  /** This client's certificate, for servers that ask for one. */
  cert?: string | Uint8Array;
  /** That certificate's private key. */
  key?: string | Uint8Array;
  /** The name that the servers' certificates bear. Default: the host of a rediss:// URL. */
  servername?: string;
}

/** How to reach a cluster. */
export interface ConnectOptions {
  /** Default: the one in the URL. */
  username?: string;
  /** Default: the one in the URL, or else the environment's EXPLAINLAB_REDIS_PASSWORD. */
  password?: string;
  /** Turns TLS on, as a rediss:// URL does. */
  tls?: TlsOptions;
  /** How long a shard may stay silent, or a job may find no worker, before that is an error. Default: 20. */
  timeoutSeconds?: number;
}

export interface Endpoint {
  host: string;
  port: number;
}

/** @internal */
export interface Address {
  seeds: Endpoint[];
  access: Pick<RedisOptions, "username" | "password" | "tls">;
}

export const CONNECT_RULES: Rules<ConnectOptions> = {
  username: isText,
  // Checked below, by a message that does not quote it.
  password: rule("text", () => true),
  tls: isObject,
  timeoutSeconds: isNumber(0.1, 86_400),
};
const isPem = either(
  isText,
  rule("bytes", (value) => value instanceof Uint8Array),
);
const TLS_RULES: Rules<TlsOptions> = { ca: isPem, cert: isPem, key: isPem, servername: isText };
const FORM = "redis://HOST:PORT, or rediss://USER:PASSWORD@HOST:PORT for TLS and a password";

export function nameOf({ host, port }: Endpoint): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

/** @internal */
export function readAddress(
  urls: unknown,
  options: ConnectOptions,
  caller: string = "connectCluster",
  rules: Rules<ConnectOptions> = CONNECT_RULES,
): Address {
  if (typeof options === "string") throw new InputError(`${caller}: give several URLs as one array.`);
  checkOptions(caller, options, rules);
  if (!["string", "undefined"].includes(typeof options.password)) {
    throw new InputError(`${caller}: password must be text.`);
  }
  const parsed = listUrls(urls).map(parseUrl);
  const agreed = (part: "username" | "password"): string | undefined => {
    const given = new Set(parsed.map((url) => decode(url[part])).filter(Boolean));
    if (given.size > 1) throw new InputError(`The Redis URLs differ in their ${part}s; a cluster's nodes share one.`);
    return options[part] ?? [...given][0];
  };
  const seeds = parsed.map((url) => ({ host: url.hostname.replace(/^\[|\]$/g, ""), port: Number(url.port || 6379) }));
  const isSecure = options.tls !== undefined || parsed.some((url) => url.protocol === "rediss:");
  const password = agreed("password") ?? (process.env.EXPLAINLAB_REDIS_PASSWORD || undefined);
  const tls = isSecure ? readTls(options.tls ?? {}, seeds[0].host) : undefined;
  return { seeds, access: { username: agreed("username"), password, tls } };
}

function listUrls(urls: unknown): string[] {
  const given = [urls].flat().map((url) => (url instanceof URL ? url.href : url));
  if (given.length === 0 || given.some((url) => typeof url !== "string")) {
    throw new InputError(`Give the URL of a Redis node, or an array of them, in the form ${FORM}.`);
  }
  // A comma that has an @ after it, before the next URL begins, is part of a password.
  return (given as string[]).flatMap((text) => text.split(/,(?=\s*rediss?:\/\/|[^@]*$)/).map((url) => url.trim()));
}

function parseUrl(text: string, at: number, all: string[]): URL {
  const what = all.length > 1 ? `Redis URL ${at + 1}` : "The Redis URL";
  const whole = text.includes("://") ? text : `redis://${text}`;
  const url = URL.canParse(whole) ? new URL(whole) : undefined;
  const isPlain = url?.hostname && /^rediss?:$/.test(url.protocol) && !url.search && !url.hash;
  if (!url || !isPlain || !/^\/?\d*$/.test(url.pathname)) {
    throw new InputError(`${what} must have the form ${FORM}; percent-encode any / ? # or % in a password.`);
  }
  if (Number(url.pathname.slice(1)) > 0) {
    throw new InputError(`${what} names a database, and a Redis Cluster has only database 0; leave it out.`);
  }
  return url;
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function readTls(options: TlsOptions, host: string): RedisOptions["tls"] {
  checkOptions("tls", options, TLS_RULES);
  const [ca, cert, key] = [options.ca, options.cert, options.key].map(readPem);
  // Nodes name one another by IP address, which the certificate of a named host seldom bears.
  return { ca, cert, key, servername: options.servername ?? (net.isIP(host) ? undefined : host) };
}

function readPem(given: string | Uint8Array | undefined): Buffer | undefined {
  if (given === undefined) return undefined;
  if (typeof given !== "string" || given.includes("-----BEGIN")) return Buffer.from(given);
  try {
    return readFileSync(given);
  } catch (error) {
    throw fileError(given, error);
  }
}
