import { migrate } from "../platform/database/migrate.js";
import { createLogger } from "../platform/logger.js";
import { patiently } from "../server/patience.js";
import { parseSettings, readEnvironment } from "../server/settings/load.js";
import { openStorage } from "../server/storage.js";

export async function migrateDatabase(): Promise<void> {
  const { settings } = parseSettings(readEnvironment());
  const { db, close } = await openStorage(settings, createLogger("silent", process.stderr));
  const applied = await patiently(() => migrate(db)).finally(close);
  console.log(applied.length > 0 ? `Applied ${applied.join(", ")}.` : "The database is up to date.");
}
