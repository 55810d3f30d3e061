import { createHash } from "node:crypto";
import { readdir, readFile } from "node:fs/promises";
import { StartupError } from "../errors.js";
import type { Database } from "./database.js";

const MIGRATIONS = new URL("../../../migrations/", import.meta.url);
export const MIGRATION_LOCK = 0x6b657974;
const MIGRATION_TIMEOUT_MS = 10 * 60_000;

async function readMigrations() {
  const files = (await readdir(MIGRATIONS)).filter((file) => file.endsWith(".sql")).sort();
  return Promise.all(
    files.map(async (file) => {
      // A checkout on Windows must give the same hash.
      const text = (await readFile(new URL(file, MIGRATIONS), "utf8")).replaceAll("\r\n", "\n");
      return { name: file.slice(0, -4), text, sha256: createHash("sha256").update(text).digest("hex") };
    }),
  );
}

/** Applies what is missing, all or nothing, and returns the names applied. */
export async function migrate(db: Database): Promise<string[]> {
  const known = await readMigrations();
  return db.transaction(async (tx) => {
    // A transaction's lock, unlike a session's, cannot be stranded by a connection pooler.
    await tx.script(`SELECT pg_advisory_xact_lock(${MIGRATION_LOCK})`);
    // An instance whose role may not create tables can still start on a migrated database.
    const [{ ready } = { ready: false }] = await tx.query<{ ready: boolean }>(
      `SELECT EXISTS (SELECT FROM pg_class WHERE relname = 'keyturn_migrations' AND pg_table_is_visible(oid))
       AS ready`,
    );
    if (!ready) {
      await tx.script(`CREATE TABLE keyturn_migrations (
        name text PRIMARY KEY, sha256 text NOT NULL, applied_at timestamptz NOT NULL DEFAULT now())`);
    }
    const applied = await tx.query<{ name: string; sha256: string }>(
      "SELECT name, sha256 FROM keyturn_migrations",
    );
    for (const { name, sha256 } of applied) {
      const ours = known.find((migration) => migration.name === name);
      if (!ours) {
        throw new StartupError(
          `The database is newer than this version of Keyturn: it has migration ${name}. Upgrade Keyturn.`,
        );
      }
      if (ours.sha256 !== sha256) {
        throw new StartupError(
          `Migration ${name} differs from the one that this database was given. Restore the original file.`,
        );
      }
    }
    const missing = known.filter(({ name }) => !applied.some((row) => row.name === name));
    for (const { name, text, sha256 } of missing) {
      await tx.script(text);
      await tx.query("INSERT INTO keyturn_migrations (name, sha256) VALUES ($1, $2)", [name, sha256]);
    }
    return missing.map(({ name }) => name);
  }, MIGRATION_TIMEOUT_MS);
}
