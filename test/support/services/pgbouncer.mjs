import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { requireBinary } from "./binaries.mjs";
import { startDaemon } from "./daemon.mjs";
import { tempFolder, unprivilegedUser } from "./folders.mjs";
import { acceptsConnections, freePort } from "./ports.mjs";

/**
 * PgBouncer in transaction mode before one database. `url` reaches that database through it. Its pool is
 * small and changes connection at every turn, to expose session state; `stock` leaves it at its defaults.
 */
export async function startPgBouncer(databaseUrl, { poolSize = 3, stock = false } = {}) {
  const user = unprivilegedUser();
  const folder = tempFolder("pgbouncer", user);
  const port = await freePort();
  const url = new URL(databaseUrl);
  const config = `[databases]
* = host=${url.hostname} port=${url.port} user=${url.username}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
${stock ? "" : `default_pool_size = ${poolSize}\nserver_round_robin = 1`}
`;
  writeFileSync(join(folder, "pgbouncer.ini"), config, { mode: 0o644 });
  const daemon = await startDaemon(requireBinary("pgbouncer"), ["pgbouncer.ini"], {
    ...user,
    cwd: folder,
    ready: () => acceptsConnections(port),
  });
  url.port = port;
  return { ...daemon, url: url.href, port };
}
