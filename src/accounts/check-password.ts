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

/** Before work that takes a place in the hash queue, so that one address cannot fill it. */
export function countHashing({ throttle }: Core, address: string): void {
  throttle.check([RULES.passwordChecksPerAddress, address]);
  throttle.count([RULES.passwordChecksPerAddress, address]);
}

/** The counters that a wrong guess goes on. Refuses at once where one is known to be full. */
async function failureCounters(core: Core, email: string, address: string): Promise<Counter[]> {
  const { throttle } = core;
  countHashing(core, address);
  const counters: Counter[] = [failuresOfPair(email, address), [RULES.passwordFailuresPerAddress, address]];
  if (!(await throttle.note(familiarity(email, address), 0))) {
    counters.push([RULES.passwordFailuresPerAccount, email]);
  }
  for (const counter of counters) throttle.check(counter);
  return counters;
}

const familiarity = (email: string, address: string): Counter => [RULES.familiarPair, `${address} ${email}`];

const failuresOfPair = (email: string, address: string): Counter => [
  RULES.passwordFailuresPerPair,
  `${address} ${email}`,
];

/** After a reset, the guesses that led up to it must not keep the owner out. */
export async function forgiveFailures({ throttle }: Core, email: string, caller: Caller): Promise<void> {
  const address = addressKey(caller.ip);
  await Promise.all([
    throttle.clear(failuresOfPair(email, address)),
    throttle.note(familiarity(email, address), 1),
  ]);
}

function limitLength(password: string): void {
  if (Buffer.byteLength(password) <= MAX_TYPED_PASSWORD_BYTES) return;
  throw new Refusal("invalid_request", `password may be ${MAX_TYPED_PASSWORD_BYTES} bytes long at most.`);
}

/** The one password check, for every door: throttled, audited, and alike for known and unknown addresses. */
export async function checkPassword(core: Core, credentials: Credentials, caller: Caller): Promise<User> {
  const { password } = credentials;
  limitLength(password);
  const email = normalizeEmail(credentials.email) ?? "";
  const address = addressKey(caller.ip);
  const counters = await failureCounters(core, email, address);
  const user = await findUserByEmail(core.db, email);
  // A check counts as a failure while it runs, so parallel guesses get no extra tries. One that only
  // waits for its turn does not, or a burst of right passwords would fill the counters.
  const match = await core.hasher.verify(user?.passwordHash, password, () => core.throttle.take(...counters));

  if (!user || !match || user.disabled) {
    const reason = !user ? "unknown_address" : !match ? "wrong_password" : "disabled";
    await audit(core, core.db, { type: "login.failed", caller, userId: user?.id, detail: { reason } });
    throw invalidCredentials(reason);
  }
  await Promise.all([core.throttle.refund(...counters), core.throttle.note(familiarity(email, address), 1)]);
  if (!match.upgrade) return user;
  await core.db.orm
    .update(users)
    .set({ passwordHash: match.upgrade })
    .where(and(eq(users.id, user.id), eq(users.passwordHash, user.passwordHash ?? "")));
  return { ...user, passwordHash: match.upgrade };
}

/** The same limits, for the password of a registration that has no user yet. */
export async function checkPendingPassword(
  core: Core,
  { email, password }: Credentials,
  passwordHash: string,
  caller: Caller,
): Promise<void> {
  limitLength(password);
  const counters = await failureCounters(core, email, addressKey(caller.ip));
  const match = await core.hasher.verify(passwordHash, password, () => core.throttle.take(...counters));
  if (match) return core.throttle.refund(...counters);
  const description =
    "This is not the password that was given when registering. To choose one, register again.";
  throw new Refusal("invalid_credentials", description, { reason: "wrong_password" });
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
