import type { Logger } from "pino";
import { Database } from "../platform/database/database.js";
import { connectPostgres } from "../platform/database/postgres.js";
import type { Settings } from "../platform/settings.js";
import { type DataDir, openDataDir } from "./data-dir.js";

interface Storage {
  db: Database;
  /** When embedded, with the generated secrets filled in. */
  settings: Settings;
  /** Undefined on PostgreSQL. */
  dataDir: DataDir | undefined;
  close(): Promise<void>;
}

/** PostgreSQL when DATABASE_URL is set, or else the embedded database. */
export async function openStorage(settings: Settings, log: Logger): Promise<Storage> {
  if (settings.databaseUrl) {
    const db = new Database(connectPostgres(settings.databaseUrl, settings.databasePoolSize, log));
    return { db, settings, dataDir: undefined, close: () => db.close() };
  }
  const dataDir = await openDataDir(settings);
  try {
    // PGlite takes a second and much memory to load.
    const { openEmbedded } = await import("../platform/database/embedded.js");
    const db = new Database(await openEmbedded(dataDir.databaseDir, log));
    return { db, settings: dataDir.settings, dataDir, close: () => db.close().finally(dataDir.release) };
  } catch (error) {
    await dataDir.release();
    throw error;
  }
}
