import { and, eq, type SQL } from "drizzle-orm";
import { type AuditEvent, audit } from "../audit/audit.js";
import { UUID } from "../platform/database/columns.js";
import type { Transaction } from "../platform/database/database.js";
import { notFound } from "../platform/errors.js";
import type { Caller } from "../platform/platform.js";
import type { AccessToken } from "../tokens/claims.js";
import { revokeAccessToken } from "../tokens/revoke.js";
import type { SessionDeps } from "./deps.js";
import { readRefreshToken } from "./refresh-token.js";
import { sessions } from "./table.js";

/** With `userId`, the session must be that user's. */
interface Target {
  id: string;
  userId?: string;
}

/** Ends a session with its access tokens, and says whether it was still there. */
export async function endSession(
  deps: SessionDeps,
  tx: Transaction,
  { id, userId }: Target,
  event: Pick<AuditEvent, "type" | "caller">,
): Promise<boolean> {
  if (!UUID.test(id)) return false;
  const [ended] = await tx.orm
    .delete(sessions)
    .where(and(eq(sessions.id, id), userId === undefined ? undefined : eq(sessions.userId, userId)))
    .returning({
      userId: sessions.userId,
      clientId: sessions.clientId,
      lastExpiry: sessions.accessExpiresAt,
    });
  if (!ended) {
    tx.afterCommit.push(() => deps.revocations.settle());
    return false;
  }
  deps.revocations.revoke(tx, { kind: "session", subject: id, lastExpiry: ended.lastExpiry.getTime() });
  await audit(deps, tx, {
    ...event,
    userId: ended.userId,
    clientId: ended.clientId,
    detail: { session_id: id },
  });
  return true;
}

/** `tx` must have locked their user's row for update, so that no new one is missed. */
export async function endSessionsWhere(
  deps: SessionDeps,
  tx: Transaction,
  condition: SQL | undefined,
  event: Pick<AuditEvent, "type" | "caller">,
): Promise<void> {
  const found = condition ? await tx.orm.select({ id: sessions.id }).from(sessions).where(condition) : [];
  for (const session of found) await endSession(deps, tx, session, event);
}

/**
 * Removes every session of a user whose row `tx` has locked, and the browser logins and pending codes that
 * could make new ones. Returns the latest `exp` among their tokens.
 */
export async function removeSessionsOf(tx: Transaction, userId: string): Promise<number> {
  const [row] = await tx.query<{ latest: Date | null }>(
    `WITH logins AS (DELETE FROM browser_logins WHERE user_id = $1),
       removed AS (DELETE FROM sessions WHERE user_id = $1 RETURNING access_expires_at)
     SELECT max(access_expires_at) AS latest FROM removed`,
    [userId],
  );
  return row?.latest?.getTime() ?? 0;
}

/** Succeeds also when the session has ended already. */
export async function logOut(deps: SessionDeps, target: Target, caller: Caller): Promise<void> {
  await deps.db.transaction((tx) => endSession(deps, tx, target, { type: "session.logged_out", caller }));
}

/** Any genuine refresh token of the session will do, spent or not. Anything else changes nothing. */
export async function logOutByRefreshToken(deps: SessionDeps, text: string, caller: Caller): Promise<void> {
  const token = readRefreshToken(deps.vault, text);
  if (token) await logOut(deps, { id: token.sessionId }, caller);
}

/** A service has no session, so its token goes alone. */
export function logOutByAccessToken(
  deps: SessionDeps,
  { claims }: AccessToken,
  caller: Caller,
): Promise<void> {
  return claims.sid === undefined
    ? revokeAccessToken(deps, claims.jti, caller, claims)
    : logOut(deps, { id: claims.sid, userId: claims.sub }, caller);
}

/** For a session picked from a list, by its user or an admin. */
export async function revokeSession(
  deps: SessionDeps,
  target: Required<Target>,
  caller: Caller,
): Promise<void> {
  const event = { type: "session.revoked", caller } as const;
  if (!(await deps.db.transaction((tx) => endSession(deps, tx, target, event)))) throw notFound("session");
}
