import type { Transaction } from "../platform/database/database.js";
import { Refusal } from "../platform/errors.js";
import type { Caller } from "../platform/platform.js";
import { checkPassword, lockChecked } from "./check-password.js";
import type { Core } from "./core.js";
import { withSecondFactor } from "./second-factor/check.js";
import type { User } from "./table.js";

/** `otp` is needed when the user has a second factor. */
export interface Proof {
  password: string;
  otp?: string | undefined;
}

export const accountChanged = (): Refusal =>
  new Refusal("invalid_credentials", "The account has changed. Log in again.", {
    reason: "changed_meanwhile",
  });

/** Checks the password of a user who is known already. */
export async function checkOwnPassword(core: Core, owner: User, password: string, caller: Caller) {
  const checked = await checkPassword(core, { email: owner.email, password }, caller);
  if (checked.id === owner.id) return checked;
  throw accountChanged();
}

/** For what a stolen session must not be enough for. `work` has the user locked for update. */
export async function reauthenticate<Result>(
  core: Core,
  owner: User,
  { password, otp }: Proof,
  caller: Caller,
  work: (tx: Transaction, user: User) => Promise<Result>,
): Promise<Result> {
  const checked = await checkOwnPassword(core, owner, password, caller);
  return withSecondFactor(core, { lockUser: (tx) => lockChecked(tx, checked, "update"), otp, caller }, work);
}
