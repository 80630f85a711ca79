import { loadBull } from "../cluster/queue/store.js";
import { serve } from "../cluster/worker.js";
import { defaultThreads, MOST_THREADS } from "../core/pool.js";
import { printable } from "../core/summary.js";
import { forCommand, UsageError, type Command } from "./command.js";
import { integerFlag } from "./shared/flags.js";
import { REDIS_FLAGS, REDIS_HELP, redisFlags } from "./shared/redis-flags.js";
import { untilStopped } from "./shared/signals.js";

export const command: Command = {
  help: `Usage: explainlab worker --redis URL [OPTIONS]

Serves a cluster's queued jobs, explanations and sampling, until Ctrl-C. It needs no files: jobs bring their models and
data. Workers may come and go at any time.

${REDIS_HELP}
  --threads N         Default: one for each core`,
  flags: { ...REDIS_FLAGS, threads: { type: "string" } },
  operands: [],
  async run(_, flags) {
    const connect = redisFlags(flags);
    if (!connect) throw new UsageError("missing --redis URL");
    const threads = integerFlag(flags, "threads", 1, MOST_THREADS) ?? defaultThreads();
    loadBull();
    const connection = await connect();
    const log = (line: string): void => console.log(printable(forCommand(command, line)));
    const code = await untilStopped((signal) => serve(connection, { threads, signal, log }));
    await connection.close();
    // BullMQ's own connection may still be waiting on a shard that is down.
    setTimeout(() => process.exit(code), 500).unref();
    return code;
  },
};
