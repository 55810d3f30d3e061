import { and, eq, or, sql } from "drizzle-orm";
import { audit } from "../audit/audit.js";
import { findNamedClient } from "../clients/redirects.js";
import type { Client } from "../clients/table.js";
import { UUID } from "../platform/database/columns.js";
import type { Caller } from "../platform/platform.js";
import { consentedScope } from "../sessions/consents.js";
import { endSessionsWhere } from "../sessions/end.js";
import { type BrowserLogin, browserLogins } from "../sessions/sign-in-tables.js";
import { sessions } from "../sessions/table.js";
import { claimedClientId, type IdTokenHint, readIdTokenHint } from "../tokens/id-tokens.js";
import type { Core } from "./core.js";
import { findUser } from "./users.js";

const IS_ONLINE = sql`NOT coalesce('offline_access' = ANY (${sessions.scope}), false)`;

/** An ID token names the session itself if that began at the JSON API. */
const madeUnder = (id: string) => or(eq(sessions.browserLoginId, id), eq(sessions.id, id));

/**
 * Ends a browser login, its pending codes and the sessions made under it. Sessions with `offline_access`
 * were granted for the user's absence and stay, except those of `clientId`, the app that they are leaving.
 * With `everything`, for a browser that may be in other hands, none stays.
 */
export async function endBrowserLogin(
  core: Core,
  target: { id: string; userId: string; clientId?: string | undefined; everything?: boolean },
  caller: Caller,
): Promise<void> {
  const { id, userId, clientId, everything } = target;
  if (!UUID.test(id)) return;
  await core.db.transaction(async (tx) => {
    tx.afterCommit.push(() => core.revocations.settle());
    await findUser(tx, userId, "update");
    const [ended] = await tx.orm
      .delete(browserLogins)
      .where(and(eq(browserLogins.id, id), eq(browserLogins.userId, userId)))
      .returning({ id: browserLogins.id });
    const madeUnderIt = and(
      eq(sessions.userId, userId),
      madeUnder(id),
      everything ? undefined : or(IS_ONLINE, clientId ? eq(sessions.clientId, clientId) : undefined),
    );
    await endSessionsWhere(core, tx, madeUnderIt, { type: "session.logged_out", caller });
    if (ended) await audit(core, tx, { type: "browser.signed_out", caller, userId, clientId });
  });
}

export const LOGOUT_PARAMETERS = ["id_token_hint", "client_id", "post_logout_redirect_uri", "state"] as const;
export type LogoutParameters = Partial<Record<(typeof LOGOUT_PARAMETERS)[number], string>>;

export interface LogoutRequest {
  client: Client | undefined;
  hint: IdTokenHint | undefined;
  /** Registered by the client, exactly. */
  returnTo: string | undefined;
  /** What is wrong with the request. The user may still sign out, but is sent nowhere. */
  problem: string | undefined;
}

/** An ID token is good for signing out at any age, but no longer than its client is let in. */
async function isLetIn(core: Core, client: Client | undefined, userId: string): Promise<boolean> {
  if (!client) return false;
  return client.firstParty || (await consentedScope(core.db, userId, client)) !== undefined;
}

export async function checkLogoutRequest(core: Core, given: LogoutParameters): Promise<LogoutRequest> {
  const { id_token_hint: jwt, post_logout_redirect_uri: returnTo } = given;
  const hint = jwt ? await readIdTokenHint(core, jwt) : undefined;
  const client = await findNamedClient(core, given.client_id ?? claimedClientId(jwt));
  const faulty = (problem: string) => ({ client: undefined, hint: undefined, returnTo: undefined, problem });
  if (hint && given.client_id && given.client_id !== hint.clientId) {
    return faulty("client_id is not the client that id_token_hint was issued to.");
  }
  if (returnTo && !client)
    return faulty("post_logout_redirect_uri needs a known client_id or id_token_hint.");
  if (returnTo && !client?.postLogoutRedirectUris.includes(returnTo)) {
    return faulty("post_logout_redirect_uri is not one of this client's post_logout_redirect_uris.");
  }
  const honoured = hint && (await isLetIn(core, client, hint.userId));
  return { client, hint: honoured ? hint : undefined, returnTo, problem: undefined };
}

/** Any site can link to the logout endpoint. Only an ID token of this very login shows that an app of it asks. */
export const needsConfirmation = ({ hint }: LogoutRequest, login: BrowserLogin | undefined): boolean =>
  !hint || (login !== undefined && hint.sid !== login.id);

function endSessionsOfClient(
  core: Core,
  { userId, clientId, sid }: IdTokenHint,
  caller: Caller,
): Promise<void> {
  return core.db.transaction(async (tx) => {
    tx.afterCommit.push(() => core.revocations.settle());
    await findUser(tx, userId, "update");
    const own = and(eq(sessions.userId, userId), eq(sessions.clientId, clientId), madeUnder(sid));
    await endSessionsWhere(core, tx, own, { type: "session.logged_out", caller });
  });
}

/**
 * Ends this browser's login, and the one that the hint names if that is another. A third party can send
 * its hint without the user, so of another login it ends its own sessions alone.
 */
export async function signOut(
  core: Core,
  { client, hint }: LogoutRequest,
  login: BrowserLogin | undefined,
  caller: Caller,
): Promise<void> {
  const clientId = client?.id;
  if (hint && hint.sid !== login?.id) {
    if (client?.firstParty)
      await endBrowserLogin(core, { id: hint.sid, userId: hint.userId, clientId }, caller);
    else await endSessionsOfClient(core, hint, caller);
  }
  if (login) await endBrowserLogin(core, { id: login.id, userId: login.userId, clientId }, caller);
}
