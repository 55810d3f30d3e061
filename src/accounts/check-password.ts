import { and, eq } from "drizzle-orm";
import { audit } from "../audit/audit.js";
import type { Transaction } from "../platform/database/database.js";
import { Refusal } from "../platform/errors.js";
import type { Caller } from "../platform/platform.js";
import { addressKey } from "../throttle/address.js";
import { RULES } from "../throttle/rules.js";
import type { Counter } from "../throttle/throttle.js";
import type { Core } from "./core.js";
import { normalizeEmail } from "./email.js";
import { type User, users } from "./table.js";
import { findUser, findUserByEmail } from "./users.js";

/** Above the limit for new passwords, since an imported one may be longer. */
const MAX_TYPED_PASSWORD_BYTES = 4096;

export interface Credentials {
  email: string;
  password: string;
}

function invalidCredentials(reason: string): Refusal {
  return new Refusal("invalid_credentials", "The address or the password is wrong.", { reason });
}

/** Each attempt counts as a failure until it proves otherwise, so parallel guesses get no extra tries. */
async function reserveAttempt({ throttle }: Core, email: string, caller: Caller) {
  const address = addressKey(caller.ip);
  const pair = `${address} ${email}`;
  throttle.check([RULES.passwordChecksPerAddress, address]);
  throttle.count([RULES.passwordChecksPerAddress, address]);
  const counters: Counter[] = [
    [RULES.passwordFailuresPerPair, pair],
    [RULES.passwordFailuresPerAddress, address],
  ];
  if (!(await throttle.note([RULES.familiarPair, pair], 0))) {
    counters.push([RULES.passwordFailuresPerAccount, email]);
  }
  await throttle.take(...counters);
  return {
    refund: () => throttle.refund(...counters),
    rememberAddress: () => throttle.note([RULES.familiarPair, pair], 1),
  };
}

async function compare(core: Core, email: string, password: string) {
  const user = await findUserByEmail(core.db, email);
  return { user, match: await core.hasher.verify(user?.passwordHash, password) };
}

/** The one password check, for every door: throttled, audited, and alike for known and unknown addresses. */
export async function checkPassword(core: Core, credentials: Credentials, caller: Caller): Promise<User> {
  const { password } = credentials;
  if (Buffer.byteLength(password) > MAX_TYPED_PASSWORD_BYTES) {
    throw new Refusal("invalid_request", `password may be ${MAX_TYPED_PASSWORD_BYTES} bytes long at most.`);
  }
  const email = normalizeEmail(credentials.email) ?? "";
  const attempt = await reserveAttempt(core, email, caller);
  const { user, match } = await compare(core, email, password).catch(async (error) => {
    // An outage is not a wrong guess.
    await attempt.refund();
    throw error;
  });

  if (!user || !match || user.disabled) {
    const reason = !user ? "unknown_address" : !match ? "wrong_password" : "disabled";
    await audit(core, core.db, { type: "login.failed", caller, userId: user?.id, detail: { reason } });
    throw invalidCredentials(reason);
  }
  await Promise.all([attempt.refund(), attempt.rememberAddress()]);
  if (!match.upgrade) return user;
  await core.db.orm
    .update(users)
    .set({ passwordHash: match.upgrade })
    .where(and(eq(users.id, user.id), eq(users.passwordHash, user.passwordHash ?? "")));
  return { ...user, passwordHash: match.upgrade };
}

/** Locks and rereads a user whose password was just checked; refuses if that check no longer stands. */
export async function lockChecked(tx: Transaction, checked: User, lock: "share" | "update"): Promise<User> {
  const user = await findUser(tx, checked.id, lock);
  const sameCredentials =
    user?.tokenVersion === checked.tokenVersion ||
    (user?.passwordHash === checked.passwordHash && user.email === checked.email);
  if (!user || user.disabled || !sameCredentials) throw invalidCredentials("changed_meanwhile");
  return user;
}
