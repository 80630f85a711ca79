import type { Connection } from "../connection.js";

type Argument = string | number | Buffer;

/** Runs a Lua script on the shard of its keys. Text comes back as Buffers. */
export type Script<Reply> = (connection: Connection, keys: string[], ...args: Argument[]) => Promise<Reply>;

/** The script must be safe to repeat, as it is after a failover. */
export function script<Reply>(name: string, lua: string): Script<Reply> {
  const command = `explainlabGraph${name}`;
  return (connection, keys, ...args) =>
    connection.request(
      (redis) => {
        if (!(command in redis)) redis.defineCommand(command, { lua });
        const commands = redis as never as Record<string, (...all: unknown[]) => Promise<Reply>>;
        return commands[`${command}Buffer`](keys.length, keys, args);
      },
      { key: keys[0] },
    );
}
