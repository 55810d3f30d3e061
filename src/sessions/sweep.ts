import { dateOf, SKEW_ALLOWANCE_MS } from "../platform/clock.js";
import { SWEEP_BATCH } from "../platform/database/columns.js";
import type { Platform } from "../platform/platform.js";

// A row stays while one of its access tokens might be accepted, since a logout needs it to revoke them.
const SWEEP = `
  WITH due AS (
    SELECT id, greatest(expires_at, access_expires_at) + interval '${SKEW_ALLOWANCE_MS} ms' AS needed_until
    FROM sessions WHERE sweep_at < $1 ORDER BY sweep_at LIMIT ${SWEEP_BATCH} FOR UPDATE SKIP LOCKED
  ), removed AS (
    DELETE FROM sessions WHERE id = ANY (ARRAY(SELECT id FROM due WHERE needed_until < $1))
  ), postponed AS (
    UPDATE sessions SET sweep_at = needed_until FROM due WHERE sessions.id = due.id AND needed_until >= $1
  )
  SELECT count(*) AS visited FROM due`;

/** Visits one small batch of sessions that may have expired, and says whether more may be left. */
export async function sweepSessions({ db, clock }: Platform): Promise<boolean> {
  const [row] = await db.query<{ visited: number }>(SWEEP, [dateOf(clock)]);
  return row?.visited === SWEEP_BATCH;
}
