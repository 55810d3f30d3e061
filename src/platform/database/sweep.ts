import { inArray, lt, sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import { SWEEP_BATCH } from "./columns.js";
import type { Sql } from "./database.js";

/** Deletes one small batch of rows whose `time` lies before `cutoff`, and says whether more may be left. */
export async function sweepOlderThan(db: Sql, key: PgColumn, time: PgColumn, cutoff: Date): Promise<boolean> {
  const due = db.orm
    .select({ key })
    .from(key.table)
    .where(lt(time, cutoff))
    .limit(SWEEP_BATCH)
    .for("update", { skipLocked: true });
  const deleted = await db.orm.delete(key.table).where(inArray(key, due)).returning({ one: sql`1` });
  return deleted.length === SWEEP_BATCH;
}
