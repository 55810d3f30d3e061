import { type Client, lifetimesOf } from "../clients/table.js";
import type { Sql } from "../platform/database/database.js";
import type { Platform } from "../platform/platform.js";
import type { TokenUser } from "../tokens/issue.js";

/** What it takes to issue a session's next tokens, built by the SQL function `session_state`. Times are epoch milliseconds. */
export interface SessionState {
  id: string;
  generation: number;
  scope: string[] | null;
  audiences: string[] | null;
  amr: string[];
  inCookie: boolean;
  browserLoginId?: string | null;
  authenticatedAt: number;
  expiresAt: number;
  user: TokenUser;
}

export interface LiveSession extends SessionState {
  createdAt: number;
  /** How long ago the earlier generations were spent, latest first. */
  spentAgoMs: number[];
}

/** The session, unless it has ended or expired, or its user or client was disabled. */
export async function readLiveSession(
  { clock, settings }: Platform,
  sql: Sql,
  { id, client, lock = false }: { id: string; client: Client; lock?: boolean },
): Promise<LiveSession | undefined> {
  const [row] = await sql.query<{
    state: SessionState;
    createdAt: number;
    spentAt: Date[];
    databaseNow: Date;
  }>(
    `SELECT session_state(s, u) AS state, epoch_ms(s.created_at) AS "createdAt",
       s.spent_at AS "spentAt", statement_timestamp() AS "databaseNow"
     FROM sessions s JOIN users u ON u.id = s.user_id
     WHERE s.id = $1 AND s.client_id = $2 AND s.client_version = $3 AND NOT u.disabled
     ${lock ? "FOR UPDATE OF s" : ""}`,
    [id, client.id, client.version],
  );
  if (!row) return undefined;
  const expiresAt = Math.min(
    row.state.expiresAt,
    row.createdAt + lifetimesOf(client, settings).sessionMaxAge * 1000,
  );
  if (expiresAt <= clock.now()) return undefined;
  const now = row.databaseNow.getTime() + clock.shiftMs();
  return {
    ...row.state,
    createdAt: row.createdAt,
    expiresAt,
    spentAgoMs: row.spentAt.map((spentAt) => Math.max(0, now - spentAt.getTime())),
  };
}
