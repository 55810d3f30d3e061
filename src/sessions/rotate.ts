import { type Client, lifetimesOf } from "../clients/table.js";
import { batched } from "../platform/batcher.js";
import { QUERY_TIMEOUT_MS, type Sql } from "../platform/database/database.js";
import type { DatabaseClock } from "../platform/database/database-clock.js";
import { QueryError } from "../platform/database/failures.js";
import type { Platform } from "../platform/platform.js";
import type { RefreshToken } from "./refresh-token.js";
import { type SessionState, STATE_COLUMNS } from "./state.js";
import { GRACE_GENERATIONS } from "./table.js";

export interface Rotation {
  token: RefreshToken;
  client: Client;
  accessExpiresAt: Date;
}

/** The session after the rotation; undefined when it did not happen, for whatever reason. */
export type Rotate = (rotation: Rotation) => Promise<SessionState | undefined>;

// SKIP LOCKED: a batch never waits for a row, so it can neither deadlock nor be held up by one item.
const ROTATE = `
  UPDATE sessions s SET
    generation = s.generation + 1,
    spent_at = (clock_timestamp() + $8 * interval '1 ms') || s.spent_at[:${GRACE_GENERATIONS - 1}],
    last_used_at = $7,
    expires_at = least($7 + asked.idle * interval '1 s', s.created_at + asked.max_age * interval '1 s'),
    access_expires_at = greatest(s.access_expires_at, to_timestamp(asked.access_exp))
  FROM unnest($1::uuid[], $2::bigint[], $3::bigint[], $4::int[], $5::int[], $6::bigint[])
      WITH ORDINALITY AS asked (id, generation, client_version, idle, max_age, access_exp, position),
    LATERAL (SELECT id, user_id FROM sessions WHERE id = asked.id FOR UPDATE SKIP LOCKED) AS held,
    LATERAL (SELECT * FROM users WHERE id = held.user_id AND NOT disabled LIMIT 1) AS u
  WHERE s.id = held.id AND s.generation = asked.generation AND s.client_version = asked.client_version
    AND s.expires_at > $7::timestamptz AND s.created_at + asked.max_age * interval '1 s' > $7
    AND ($9::timestamptz IS NULL OR statement_timestamp() < $9)
  RETURNING asked.position, ${STATE_COLUMNS}`;

/** The compare-and-swap that spends current refresh tokens. It does nothing once `deadline` has passed. */
export async function rotateAll(
  { clock, settings }: Platform,
  sql: Sql,
  rotations: Rotation[],
  deadline: Date | null = null,
): Promise<(SessionState | undefined)[]> {
  const lifetimes = rotations.map(({ client }) => lifetimesOf(client, settings));
  const rows = await sql.query<SessionState & { position: number }>(ROTATE, [
    rotations.map(({ token }) => token.sessionId),
    rotations.map(({ token }) => token.generation),
    rotations.map(({ client }) => client.version),
    lifetimes.map(({ refreshTokenTtl }) => refreshTokenTtl),
    lifetimes.map(({ sessionMaxAge }) => sessionMaxAge),
    rotations.map(({ accessExpiresAt }) => accessExpiresAt.getTime() / 1000),
    new Date(clock.now()),
    clock.shiftMs(),
    deadline,
  ]);
  const results: (SessionState | undefined)[] = new Array(rotations.length);
  for (const row of rows) results[row.position - 1] = row;
  return results;
}

/** Rotations that arrive together share one statement and one commit. */
export function createRotator(platform: Platform, databaseClock: DatabaseClock): Rotate {
  return batched(
    async (rotations: Rotation[]) => {
      // A frozen database would otherwise spend these tokens on waking, long after we answered 503.
      const deadline = new Date(databaseClock.now() + QUERY_TIMEOUT_MS);
      try {
        return await rotateAll(platform, platform.db, rotations, deadline);
      } catch (error) {
        if (!(error instanceof QueryError)) throw error;
        // Each is now tried alone, and only the one at fault fails.
        platform.log.error({ err: error }, "a batch of rotations was refused");
        return [];
      }
    },
    { maxSize: 200, maxInFlight: 2 },
  );
}
