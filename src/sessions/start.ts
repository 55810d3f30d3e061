import { randomUUID } from "node:crypto";
import { sql } from "drizzle-orm";
import { scopeForUser } from "../clients/scope.js";
import { type Client, lifetimesOf } from "../clients/table.js";
import { dateOf } from "../platform/clock.js";
import type { Transaction } from "../platform/database/database.js";
import type { Caller } from "../platform/platform.js";
import type { Mint, TokenUser } from "../tokens/issue.js";
import type { SessionDeps } from "./deps.js";
import { endSession } from "./end.js";
import { issueForSession, type SessionTokens } from "./session-tokens.js";
import { sessions } from "./table.js";

/** Beyond this, a new session ends the one that was used longest ago. */
const MAX_SESSIONS_PER_USER = 10_000;
export const MAX_USER_AGENT_LENGTH = 256;

interface NewSession {
  user: TokenUser;
  client: Client;
  mint: Mint;
  /** Null when the request named no scope. */
  scope: string[] | null;
  audiences: string[] | null;
  amr: string[];
  /** Epoch milliseconds at which the user proved who they are. */
  authenticatedAt: number;
  inCookie: boolean;
  browserLoginId?: string;
}

/** The session to make room with, if any. The index alone says whether there is one to look for. */
function surplusSessionOf(userId: string) {
  const theirs = sql`FROM sessions WHERE user_id = ${userId}`;
  const last = sql.raw(`OFFSET ${MAX_SESSIONS_PER_USER - 1} LIMIT 1`);
  return sql<string | null>`CASE WHEN EXISTS (SELECT ${theirs} ${last})
    THEN (SELECT id ${theirs} ORDER BY last_used_at DESC ${last}) END`;
}

/** `tx` must hold a lock on the user's row, so that ending all their sessions cannot miss this one. */
export async function startSession(
  deps: SessionDeps,
  tx: Transaction,
  { user, client, mint, scope: requested, ...grant }: NewSession,
  caller: Caller,
): Promise<SessionTokens> {
  const { refreshTokenTtl, sessionMaxAge } = lifetimesOf(client, deps.settings);
  const now = dateOf(deps.clock);
  const refreshable = client.grantTypes.includes("refresh_token");
  const expiresAt = refreshable
    ? new Date(now.getTime() + Math.min(refreshTokenTtl, sessionMaxAge) * 1000)
    : mint.expiresAt;
  const scope = requested === null && client.firstParty ? null : scopeForUser(requested, client, user.scope);
  const id = randomUUID();

  const [inserted] = await tx.orm
    .insert(sessions)
    .values({
      ...grant,
      id,
      scope,
      userId: user.id,
      clientId: client.id,
      clientVersion: client.version,
      ip: caller.ip,
      userAgent: caller.userAgent?.slice(0, MAX_USER_AGENT_LENGTH),
      authenticatedAt: new Date(grant.authenticatedAt),
      createdAt: now,
      lastUsedAt: now,
      expiresAt,
      accessExpiresAt: mint.expiresAt,
      sweepAt: expiresAt,
    })
    .returning({ surplus: surplusSessionOf(user.id) });
  if (inserted?.surplus)
    await endSession(deps, tx, { id: inserted.surplus }, { type: "session.evicted", caller });
  const state = { ...grant, id, scope, user, generation: 0, expiresAt: expiresAt.getTime() };
  return issueForSession(deps, mint, client, state);
}
