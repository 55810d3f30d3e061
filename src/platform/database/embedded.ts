import { existsSync } from "node:fs";
import { rename, rm } from "node:fs/promises";
import { PGlite } from "@electric-sql/pglite";
import type { Logger } from "pino";
import { repeat } from "../repeat.js";
import type { Connection, Driver } from "./driver.js";

const MAINTENANCE_PAUSE_MS = 10 * 60_000;

/** A kill during the first start must not leave half a cluster where the real one belongs. */
async function createCluster(directory: string): Promise<void> {
  const draft = `${directory}.new`;
  await rm(draft, { recursive: true, force: true });
  await (await PGlite.create(draft)).close();
  await rename(draft, directory);
}

export async function openEmbedded(directory: string, log: Logger): Promise<Driver> {
  if (!existsSync(directory)) await createCluster(directory);
  const pglite = await PGlite.create(directory);
  let lastTurn: Promise<unknown> = Promise.resolve();

  /** PGlite has a single connection, so callers take turns. */
  function connect(): Promise<Connection> {
    return new Promise((grant) => {
      lastTurn = lastTurn.then(async () => {
        const broken = await new Promise<boolean>((release) =>
          grant({
            query: async (text, params, rowMode) => (await pglite.query(text, params, { rowMode })).rows,
            script: async (text) => void (await pglite.exec(text)),
            release,
          }),
        );
        if (broken) await pglite.exec("ROLLBACK").catch(() => {});
      });
    });
  }

  // There is no autovacuum or checkpointer process to do this.
  const stopMaintenance = repeat("vacuum", MAINTENANCE_PAUSE_MS, log, async () => {
    const connection = await connect();
    try {
      await connection.script("VACUUM (ANALYZE)");
      await connection.script("CHECKPOINT");
    } finally {
      connection.release(false);
    }
  });

  return {
    connect,
    async close() {
      await stopMaintenance();
      await lastTurn;
      await pglite.close();
    },
  };
}
