import { audit } from "../audit/audit.js";
import type { Transaction } from "../platform/database/database.js";
import type { Caller } from "../platform/platform.js";
import type { SessionTokens } from "../sessions/session-tokens.js";
import { startSession } from "../sessions/start.js";
import { openMint } from "../tokens/issue.js";
import type { SignedIn } from "./account-access.js";
import { checkPassword, lockChecked } from "./check-password.js";
import type { Core } from "./core.js";
import { checkNewPassword } from "./password-policy.js";
import type { User } from "./table.js";
import { changeUser } from "./users.js";

export interface PasswordChange {
  currentPassword: string;
  newPassword: string;
}

/** Ends every session. `reopen` runs in the same transaction, to keep the one who asked signed in. */
export async function changePassword<Opened>(
  core: Core,
  { email }: User,
  { currentPassword, newPassword }: PasswordChange,
  caller: Caller,
  reopen: (tx: Transaction, user: User) => Promise<Opened>,
): Promise<Opened> {
  const checked = await checkPassword(core, { email, password: currentPassword }, caller);
  await checkNewPassword(core.settings, newPassword, email);
  const passwordHash = await core.hasher.hash(newPassword);
  return core.db.transaction(async (tx) => {
    const user = await changeUser(
      core,
      tx,
      await lockChecked(tx, checked, "update"),
      { passwordHash },
      "sessions",
    );
    await audit(core, tx, { type: "password.changed", caller, userId: user.id });
    return reopen(tx, user);
  });
}

/** The new session has the grant of the one that asked. */
export async function changePasswordInSession(
  core: Core,
  { user: owner, client, session }: SignedIn,
  change: PasswordChange & { inCookie: boolean },
  caller: Caller,
): Promise<SessionTokens> {
  const mint = await openMint(core, client);
  const { scope, audiences, amr } = session;
  const grant = { client, mint, scope, audiences, amr, inCookie: change.inCookie };
  return changePassword(core, owner, change, caller, (tx, user) =>
    startSession(core, tx, { ...grant, user, authenticatedAt: core.clock.now() }, caller),
  );
}
