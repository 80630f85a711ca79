import { once } from "node:events";
import { startCluster, type LocalClusterOptions } from "../cluster/local.js";
import { count, InputError, quote } from "../core/errors.js";
import { UsageError, type Command, type Flags } from "./command.js";
import { integerFlag } from "./shared/flags.js";
import { untilStopped } from "./shared/signals.js";

const DEFAULT_PORT = 7000;
const TLS = ["cert", "key", "ca"];

export const command: Command = {
  help: `Usage: explainlab cluster up [OPTIONS]

Starts a Redis Cluster on loopback, to try things, and runs until Ctrl-C. It keeps nothing on disk. If
EXPLAINLAB_REDIS_PASSWORD is set, the nodes ask for that password.

  --nodes N       Primaries, each of which holds a shard; default 3
  --replicas N    Replicas of each primary; default 0
  --port N        The first node's port, which the others follow; default ${DEFAULT_PORT}, and 0 for any free ports
  --tls-cert FILE --tls-key FILE --tls-ca FILE
                  With all three, the nodes speak only TLS`,
  flags: Object.fromEntries(
    ["nodes", "replicas", "port", ...TLS.map((name) => `tls-${name}`)].map((name) => [name, { type: "string" }]),
  ),
  operands: ["up"],
  async run([action], flags) {
    if (action !== "up")
      throw new UsageError(`unknown action ${quote(action)}; the only one is "up", which Ctrl-C stops`);
    const options = readOptions(flags);
    return untilStopped(async (signal) => {
      const stopped = once(signal, "abort");
      const local = await startCluster({ ...options, signal });
      const primaries = count(options.nodes!, "primary", "primaries");
      console.log(
        [
          `A Redis Cluster of ${primaries}${options.replicas ? `, with ${count(options.replicas, "replica")} each,` : ""} is ready:`,
          ...local.urls.map(
            (url, at) => `  ${url}  ${at < options.nodes! ? "primary" : "replica"}, process ${local.nodes[at].pid}`,
          ),
          `Serve its jobs with: explainlab worker --redis ${local.urls[0]}`,
          "Press Ctrl-C to stop it.",
        ].join("\n"),
      );
      await Promise.race([stopped, local.ended]);
      await local.close();
      if (!signal.aborted) throw new InputError("Every node of the cluster has been stopped from outside.");
    });
  },
};

function readOptions(flags: Flags): LocalClusterOptions {
  const [cert, key, ca] = TLS.map((name) => flags[`tls-${name}`] as string | undefined);
  const tls = cert && key && ca ? { cert, key, ca } : undefined;
  if (!tls && (cert || key || ca)) throw new UsageError("give all of --tls-cert, --tls-key and --tls-ca, or none");
  return {
    nodes: integerFlag(flags, "nodes", 1, 64) ?? 3,
    replicas: integerFlag(flags, "replicas", 0, 4),
    port: (integerFlag(flags, "port", 0, 65535) ?? DEFAULT_PORT) || undefined,
    password: process.env.EXPLAINLAB_REDIS_PASSWORD || undefined,
    tls,
  };
}
