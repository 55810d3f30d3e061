import { once } from "node:events";
import { createLogger } from "../platform/logger.js";
import type { DataDir } from "../server/data-dir.js";
import { startServer } from "../server/server.js";
import { parseSettings, readEnvironment } from "../server/settings/load.js";

function greeting(address: string, { settings, adminTokenPath }: DataDir): string {
  return [
    `Keyturn is running at ${settings.issuer} (listening on ${address})`,
    `  Data:         ${settings.dataDir}`,
    `  Admin token:  ${adminTokenPath ?? "from ADMIN_TOKEN"}`,
    `  API:          ${settings.issuer}/docs`,
  ].join("\n");
}

/** Runs until SIGTERM or SIGINT. */
export async function serve(): Promise<void> {
  const { settings, warnings } = parseSettings(readEnvironment());
  const log = createLogger(settings.logLevel);
  // Node's own report would print every property of the error, a query's parameters among them.
  process.on("uncaughtException", (err) => {
    log.fatal({ err }, "stopping on an unexpected error");
    process.exit(1);
  });
  for (const warning of warnings) log.warn(warning);

  const server = await startServer(settings, log);
  // The listeners stay: under npm, Ctrl-C arrives twice, and the second must not cut the stop short.
  const signalled = new AbortController();
  for (const signal of ["SIGTERM", "SIGINT"]) process.on(signal, () => signalled.abort());
  if (server.dataDir) console.log(greeting(server.address, server.dataDir));
  else log.info({ issuer: settings.issuer, address: server.address }, "listening");

  await once(signalled.signal, "abort");
  log.info("stopping");
  await server.stop();
  process.exit(0);
}
