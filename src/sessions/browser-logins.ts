import { randomUUID } from "node:crypto";
import { and, desc, eq, gt, inArray } from "drizzle-orm";
import { dateOf } from "../platform/clock.js";
import type { Transaction } from "../platform/database/database.js";
import type { Caller, Platform } from "../platform/platform.js";
import { randomSecret } from "../platform/vault.js";
import { type BrowserLogin, browserLogins } from "./sign-in-tables.js";
import { MAX_USER_AGENT_LENGTH } from "./start.js";

/** Beyond this, a new browser login removes the one that was used longest ago. */
const MAX_BROWSER_LOGINS_PER_USER = 1000;

const digestOf = ({ vault }: Platform, secret: string): string => vault.digest("browser login", secret);

function expiryOf({ clock, settings }: Platform, authenticatedAt: Date): Date {
  const idleUntil = clock.now() + settings.refreshTokenTtl * 1000;
  return new Date(Math.min(idleUntil, authenticatedAt.getTime() + settings.sessionMaxAge * 1000));
}

/** Also one that has expired: it signs nobody in, but signing out must still reach its sessions. */
export async function findBrowserLogin(deps: Platform, secret: string | undefined) {
  if (!secret) return undefined;
  const found = eq(browserLogins.secretDigest, digestOf(deps, secret));
  return (await deps.db.orm.select().from(browserLogins).where(found))[0];
}

export interface OpenedLogin {
  login: BrowserLogin;
  /** For the cookie. New at every sign-in, so that a planted or copied one gains nothing from it. */
  secret: string;
}

interface NewLogin {
  user: { id: string };
  amr: string[];
  /** Epoch milliseconds at which the user proved who they are. */
  authenticatedAt: number;
  /** The login that this browser had. */
  earlier?: BrowserLogin | undefined;
}

/** `tx` must hold a lock on the user's row. */
export async function openBrowserLogin(
  deps: Platform,
  tx: Transaction,
  { user: { id: userId }, amr, authenticatedAt, earlier }: NewLogin,
  caller: Caller,
): Promise<OpenedLogin> {
  const now = dateOf(deps.clock);
  const continued = earlier?.userId === userId;
  if (earlier && !continued) {
    // Not deleted: the other user's code may be on its way to an app in another tab.
    await tx.orm.update(browserLogins).set({ expiresAt: now }).where(eq(browserLogins.id, earlier.id));
  }
  const secret = randomSecret();
  const expiresAt = expiryOf(deps, new Date(authenticatedAt));
  const login: BrowserLogin = {
    id: continued ? earlier.id : randomUUID(),
    secretDigest: digestOf(deps, secret),
    userId,
    amr,
    ip: caller.ip,
    userAgent: caller.userAgent?.slice(0, MAX_USER_AGENT_LENGTH) ?? null,
    authenticatedAt: new Date(authenticatedAt),
    lastUsedAt: now,
    expiresAt,
    sweepAt: expiresAt,
  };
  await tx.orm
    .insert(browserLogins)
    .values(login)
    .onConflictDoUpdate({ target: browserLogins.id, set: login });
  const surplus = tx.orm
    .select({ id: browserLogins.id })
    .from(browserLogins)
    .where(eq(browserLogins.userId, userId))
    .orderBy(desc(browserLogins.lastUsedAt))
    .offset(MAX_BROWSER_LOGINS_PER_USER);
  await tx.orm.delete(browserLogins).where(inArray(browserLogins.id, surplus));
  return { login, secret };
}

/** Restarts the idle time, and says whether the login is still live. */
export async function touchBrowserLogin(deps: Platform, tx: Transaction, login: BrowserLogin) {
  const now = dateOf(deps.clock);
  const touched = await tx.orm
    .update(browserLogins)
    .set({ lastUsedAt: now, expiresAt: expiryOf(deps, login.authenticatedAt) })
    .where(and(eq(browserLogins.id, login.id), gt(browserLogins.expiresAt, now)))
    .returning({ id: browserLogins.id });
  return touched.length > 0;
}

/** The live ones, last used first. */
export function listBrowserLogins({ db, clock }: Platform, userId: string): Promise<BrowserLogin[]> {
  return db.orm
    .select()
    .from(browserLogins)
    .where(and(eq(browserLogins.userId, userId), gt(browserLogins.expiresAt, dateOf(clock))))
    .orderBy(desc(browserLogins.lastUsedAt));
}

export async function findBrowserLoginById(tx: Transaction, id: string): Promise<BrowserLogin | undefined> {
  return (await tx.orm.select().from(browserLogins).where(eq(browserLogins.id, id)))[0];
}
