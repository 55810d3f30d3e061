import { audit } from "../audit/audit.js";
import { requireFirstPartyClient } from "../clients/authenticate.js";
import type { Transaction } from "../platform/database/database.js";
import type { Caller } from "../platform/platform.js";
import type { SessionTokens } from "../sessions/session-tokens.js";
import { startSession } from "../sessions/start.js";
import { openMint } from "../tokens/issue.js";
import { type Credentials, checkPassword, lockChecked } from "./check-password.js";
import type { Core } from "./core.js";
import type { User } from "./table.js";

/** A user who has just proved who they are, locked until the transaction commits. */
export interface Login {
  user: User;
  amr: string[];
  authenticatedAt: number;
}

/** The last step of a login at any door: `open` makes the session or browser login. */
export function completeLogin<Opened>(
  core: Core,
  checked: User,
  { caller, clientId }: { caller: Caller; clientId?: string | undefined },
  open: (tx: Transaction, login: Login) => Promise<Opened>,
): Promise<Opened> {
  return core.db.transaction(async (tx) => {
    const user = await lockChecked(tx, checked, "share");
    const amr = ["pwd"];
    await audit(core, tx, { type: "login.succeeded", caller, userId: user.id, clientId, detail: { amr } });
    return open(tx, { user, amr, authenticatedAt: core.clock.now() });
  });
}

interface LoginRequest extends Credentials {
  clientId: string;
  scope: string[] | null;
  inCookie: boolean;
}

export async function logIn(core: Core, request: LoginRequest, caller: Caller): Promise<SessionTokens> {
  const { clientId, scope, inCookie } = request;
  const client = await requireFirstPartyClient(core, clientId);
  const checked = await checkPassword(core, request, caller);
  const mint = await openMint(core, client);
  return completeLogin(core, checked, { caller, clientId }, (tx, login) =>
    startSession(core, tx, { ...login, client, mint, scope, audiences: null, inCookie }, caller),
  );
}
