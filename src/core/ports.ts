import { once } from "node:events";
import net from "node:net";

export const LOOPBACK = "127.0.0.1";

/** Those of `ports` that are free on loopback, with 0 standing for any. */
export async function freePorts(...ports: number[]): Promise<number[]> {
  const servers = ports.map((port) => net.createServer().listen(port, LOOPBACK));
  await Promise.allSettled(servers.map((server) => once(server, "listening")));
  const open = servers.filter((server) => server.listening);
  const free = open.map((server) => (server.address() as net.AddressInfo).port);
  await Promise.all(open.map((server) => once(server.close(), "close")));
  return free;
}
