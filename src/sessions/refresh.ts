import { eq, sql } from "drizzle-orm";
import { checkResources, userAudiences } from "../clients/audience.js";
import { usesFirstPartyApi } from "../clients/authenticate.js";
import { scopeForUser } from "../clients/scope.js";
import { type Client, lifetimesOf } from "../clients/table.js";
import type { Transaction } from "../platform/database/database.js";
import { Refusal, unavailable } from "../platform/errors.js";
import type { Caller, Platform } from "../platform/platform.js";
import { openMint } from "../tokens/issue.js";
import type { SessionDeps } from "./deps.js";
import { endSession } from "./end.js";
import { type RefreshToken, readRefreshToken } from "./refresh-token.js";
import { type Rotation, rotateAll } from "./rotate.js";
import { issueForSession, type SessionTokens } from "./session-tokens.js";
import { type LiveSession, readLiveSession, type SessionState } from "./state.js";
import { sessions } from "./table.js";

/** Less than the session's grant, for this one access token. */
interface Narrowing {
  scope: string[] | null;
  resources: string[];
}

const WHOLE_GRANT: Narrowing = { scope: null, resources: [] };

export function invalidGrant(
  reason: string,
  description = "The refresh token is invalid, expired or revoked. Log in again.",
): Refusal {
  return new Refusal("invalid_grant", description, { reason });
}

function narrow({ settings }: Platform, session: SessionState, client: Client, asked: Narrowing) {
  const granted = session.scope ?? scopeForUser(asked.scope, client, session.user.scope);
  if (asked.scope?.some((scope) => !granted.includes(scope))) {
    throw new Refusal("invalid_scope", "A refresh can narrow the scope that was granted, but not widen it.");
  }
  const allowed = userAudiences(settings, client);
  const reachable = session.audiences ?? (client.firstParty ? allowed : [settings.audience]);
  const audiences = checkResources(
    asked.resources,
    reachable.filter((audience) => allowed.includes(audience)),
  );
  return { scope: asked.scope ?? session.scope, audiences: audiences ?? session.audiences };
}

/** How much of a spent token's grace has gone by. */
function graceUsedMs({ db }: Platform, session: LiveSession, generationsBack: number): number {
  const spentAgoMs = session.spentAgoMs[generationsBack - 1] ?? Number.POSITIVE_INFINITY;
  if (generationsBack > 1) return spentAgoMs;
  // The database may have failed between a commit and its answer, and no retry could succeed until it was back.
  return Math.max(0, spentAgoMs - db.outages.msWithin(spentAgoMs));
}

/** Every case but the plain one, under the session's lock. A refusal that must commit is returned, not thrown. */
async function decide(
  deps: SessionDeps,
  tx: Transaction,
  rotation: Rotation,
  asked: Narrowing,
  caller: Caller,
): Promise<SessionState | Refusal> {
  const { token, client, accessExpiresAt } = rotation;
  const session = await readLiveSession(deps, tx, { id: token.sessionId, client, lock: true });
  if (!session) return invalidGrant("session_ended");
  const generationsBack = session.generation - token.generation;
  if (generationsBack < 0) return invalidGrant("ahead_of_database");

  if (generationsBack === 0) {
    const narrowed = narrow(deps, session, client, asked);
    const [rotated] = await rotateAll(deps, tx, [rotation]);
    // It expired or was disabled this instant, which the next try will say.
    return rotated ? { ...rotated, ...narrowed } : unavailable("rotation_raced");
  }

  if (graceUsedMs(deps, session, generationsBack) >= lifetimesOf(client, deps.settings).refreshGrace * 1000) {
    await endSession(deps, tx, { id: session.id }, { type: "refresh.reuse_detected", caller });
    return invalidGrant("reuse_detected");
  }
  await tx.orm
    .update(sessions)
    .set({ accessExpiresAt: sql`greatest(${sessions.accessExpiresAt}, ${accessExpiresAt.toISOString()})` })
    .where(eq(sessions.id, session.id));
  return { ...session, ...narrow(deps, session, client, asked) };
}

async function spend(
  deps: SessionDeps,
  token: RefreshToken,
  client: Client,
  asked: Narrowing,
  caller: Caller,
) {
  const mint = await openMint(deps, client);
  const rotation = { token, client, accessExpiresAt: mint.expiresAt };
  // A narrowing may be refused, and must be checked before the token is spent.
  const plain = asked.scope === null && asked.resources.length === 0;
  const outcome =
    (plain && (await deps.rotate(rotation))) ||
    (await deps.db.transaction((tx) => decide(deps, tx, rotation, asked, caller)));
  if (outcome instanceof Refusal) throw outcome;
  return issueForSession(deps, mint, client, outcome);
}

function genuineToken({ vault }: Platform, text: string, clientId: string | undefined): RefreshToken {
  const token = readRefreshToken(vault, text);
  if (!token) throw invalidGrant("not_genuine");
  if (clientId !== undefined && token.clientId !== clientId) throw invalidGrant("other_client");
  return token;
}

/** For a client that has authenticated. */
export function refreshSession(
  deps: SessionDeps,
  text: string,
  client: Client,
  asked: Narrowing,
  caller: Caller,
) {
  return spend(deps, genuineToken(deps, text, client.id), client, asked, caller);
}

/** For the JSON API, where the token may name its own client: those clients have no secret. */
export async function refreshFirstParty(
  deps: SessionDeps,
  text: string,
  clientId: string | undefined,
  caller: Caller,
): Promise<SessionTokens> {
  const token = genuineToken(deps, text, clientId);
  const client = await deps.findClient(token.clientId);
  if (!client || !usesFirstPartyApi(client) || !client.grantTypes.includes("refresh_token")) {
    throw invalidGrant("client_not_served");
  }
  return spend(deps, token, client, WHOLE_GRANT, caller);
}
