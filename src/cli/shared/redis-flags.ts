// The flags by which a command reaches a Redis Cluster.
import { connect, type Connection } from "../../cluster/connection.js";
import { UsageError, type Command, type Flags } from "../command.js";
import { integerFlag } from "./flags.js";

export const REDIS_HELP = `  --redis URL         Any node of the cluster, or several with commas: redis://HOST:PORT, or rediss:// for TLS.
                      A password goes in EXPLAINLAB_REDIS_PASSWORD, or in the URL (redis://USER:PASSWORD@HOST:PORT)
  --timeout SECONDS   How long a shard may stay silent, or a job find no worker; default 20
  --tls-ca FILE, --tls-cert FILE, --tls-key FILE, --tls-servername NAME
                      The servers' authority, this client's certificate and key, and the servers' name`;

const TLS = ["ca", "cert", "key", "servername"];
const FOLLOWERS = ["timeout", ...TLS.map((name) => `tls-${name}`)];

export const REDIS_FLAGS: Command["flags"] = {
  redis: { type: "string", multiple: true },
  ...Object.fromEntries(FOLLOWERS.map((name) => [name, { type: "string" }])),
};

/** Checks the flags now, and gives what connects later; or nothing, without --redis. */
export function redisFlags(flags: Flags): (() => Promise<Connection>) | undefined {
  if (flags.redis === undefined) {
    const stray = FOLLOWERS.find((name) => flags[name] !== undefined);
    if (stray) throw new UsageError(`--${stray} needs --redis URL`);
    return undefined;
  }
  const timeoutSeconds = integerFlag(flags, "timeout", 1, 86_400);
  const given = TLS.filter((name) => flags[`tls-${name}`] !== undefined);
  const tls = given.length > 0 ? Object.fromEntries(given.map((name) => [name, flags[`tls-${name}`]])) : undefined;
  return () => connect(flags.redis as string[], { timeoutSeconds, tls });
}
