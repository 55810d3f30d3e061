import { and, eq, inArray } from "drizzle-orm";
import type { Sql, Transaction } from "../platform/database/database.js";
import type { Platform } from "../platform/platform.js";
import { randomSecret } from "../platform/vault.js";
import { type AuthorizationCode, authorizationCodes, browserLogins } from "./sign-in-tables.js";

export const CODE_TTL_SECONDS = 60;

const digestOf = ({ vault }: Platform, code: string): string => vault.digest("authorization code", code);

/** Only the code's keyed hash is stored. */
export async function issueCode(
  deps: Platform,
  tx: Transaction,
  grant: Omit<AuthorizationCode, "digest" | "expiresAt" | "sessionId">,
): Promise<string> {
  const code = randomSecret();
  const expiresAt = new Date(deps.clock.now() + CODE_TTL_SECONDS * 1000);
  await tx.orm.insert(authorizationCodes).values({ ...grant, digest: digestOf(deps, code), expiresAt });
  return code;
}

/** Spent or not, unless it has expired. */
export async function findCode(deps: Platform, sql: Sql, code: string, lock = false) {
  const query = sql.orm
    .select()
    .from(authorizationCodes)
    .where(eq(authorizationCodes.digest, digestOf(deps, code)));
  const [found] = await (lock ? query.for("update") : query);
  return found && found.expiresAt.getTime() > deps.clock.now() ? found : undefined;
}

export async function markSpent(tx: Transaction, { digest }: AuthorizationCode, sessionId: string) {
  await tx.orm.update(authorizationCodes).set({ sessionId }).where(eq(authorizationCodes.digest, digest));
}

export async function removeCodes(tx: Transaction, userId: string, clientId: string): Promise<void> {
  const logins = tx.orm
    .select({ id: browserLogins.id })
    .from(browserLogins)
    .where(eq(browserLogins.userId, userId));
  await tx.orm
    .delete(authorizationCodes)
    .where(
      and(inArray(authorizationCodes.browserLoginId, logins), eq(authorizationCodes.clientId, clientId)),
    );
}
