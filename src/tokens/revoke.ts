import { audit } from "../audit/audit.js";
import { SKEW_ALLOWANCE_MS } from "../platform/clock.js";
import type { Caller, Platform } from "../platform/platform.js";
import { keyOf } from "../revocation/entry.js";
import type { Revocations } from "../revocation/revocations.js";
import type { AccessClaims } from "./claims.js";

/** Blacklists one `jti`. Without the token's claims its expiry is unknown, so the longest is assumed. */
export function revokeAccessToken(
  deps: Platform & { revocations: Revocations },
  jti: string,
  caller: Caller,
  claims?: AccessClaims,
): Promise<void> {
  const { revocations, clock } = deps;
  const lastExpiry = claims && claims.exp * 1000;
  // Revoking one token again and again must not grow the set that every verifier holds.
  const longExpired = lastExpiry !== undefined && lastExpiry + SKEW_ALLOWANCE_MS < clock.now();
  if (longExpired || revocations.mirror.revokes([[keyOf("token", jti), 0]])) return revocations.settle();

  return deps.db.transaction(async (tx) => {
    revocations.revoke(tx, { kind: "token", subject: jti, lastExpiry });
    const userId = claims?.sid && claims.sub;
    await audit(deps, tx, {
      type: "token.revoked",
      caller,
      userId,
      clientId: claims?.client_id,
      detail: { jti },
    });
  });
}
