// What Redis's and the network's errors mean. Ours never carry theirs as a cause: ioredis attaches the command that
// failed, and that of a login holds the password.
import { InputError, optionName } from "../core/errors.js";

/** The cluster or its workers did not do as asked. The message names the node, the cause and the remedy. */
export class ClusterError extends InputError {
  override name = "ClusterError";
}

const PASSING = new RegExp(
  [
    "^(CLUSTERDOWN|TRYAGAIN|LOADING|MASTERDOWN|READONLY|MOVED|ASK|UNBLOCKED|BUSY) ",
    "Connection is closed|Too many Cluster redirections|Failed to refresh slots|None of startup nodes",
    "Cluster isn't ready|Stream isn't writeable|Command aborted|max retries per request",
    "\\b(ECONNREFUSED|ECONNRESET|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH)\\b",
  ].join("|"),
);

/** Whether a failover or a new connection may cure it. */
export function mayPass(error: unknown): boolean {
  return error instanceof Error && !(error instanceof InputError) && PASSING.test(error.message);
}

const CAUSES: [RegExp, string][] = [
  [/^NOAUTH/, "asks for a password; give it in the URL or in EXPLAINLAB_REDIS_PASSWORD"],
  [/^WRONGPASS|invalid password/, "refused the user name or password; check them"],
  [/^NOPERM/, "does not let this user run a command that is needed; widen the user's ACL"],
  [/^OOM|OOM command/, "is out of memory; raise its maxmemory, or add shards"],
  [/cluster support disabled/, "is not part of a Redis Cluster; start one with: explainlab cluster up"],
  [/ECONNREFUSED/, "refused the connection; check the URL, or start a cluster with: explainlab cluster up"],
  [/ENOTFOUND|EAI_AGAIN/, "has a host name that cannot be found; check the URL"],
  [/altnames/, `has a certificate for another name; give that name as ${optionName("tls.servername")}`],
  [
    /certificate required|alert.*(certificate|unknown ca)/,
    `wants a client certificate that it trusts; give ${optionName("tls.cert")} and ${optionName("tls.key")}`,
  ],
  [/certificate/, `has a certificate that is not trusted; give its authority as ${optionName("tls.ca")}`],
  [
    /PEM|key values mismatch|DECODER/,
    "cannot be reached with this certificate and key; check that they are a pair, in PEM",
  ],
  [/wrong version number|before secure TLS/, "does not speak TLS; use redis:// and not rediss://"],
  [/Protocol error/, "does not speak Redis's protocol; check the port"],
];

/** Finishes a sentence that starts with a node's name, if the error is a known one. */
export function causeOf(error: unknown): string | undefined {
  const { message = "", code = "" } = error as NodeJS.ErrnoException;
  return CAUSES.find(([pattern]) => pattern.test(`${message} ${code}`))?.[1];
}
