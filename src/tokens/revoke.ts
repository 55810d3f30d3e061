import { audit } from "../audit/audit.js";
import { MAX_ACCESS_TOKEN_TTL, SKEW_ALLOWANCE_MS } from "../platform/clock.js";
import type { Caller, Platform } from "../platform/platform.js";
import { keyOf } from "../revocation/entry.js";
import type { Revocations } from "../revocation/revocations.js";
import { RULES } from "../throttle/rules.js";
import type { Throttle } from "../throttle/throttle.js";
import type { AccessClaims } from "./claims.js";

/** Blacklists one `jti`. Without the token's claims its expiry is unknown, so the longest is assumed. */
export async function revokeAccessToken(
  deps: Platform & { revocations: Revocations; throttle: Throttle },
  jti: string,
  caller: Caller,
  claims?: AccessClaims,
): Promise<void> {
  const { revocations, clock } = deps;
  // A holder of the HS256 secret can write any `exp`.
  const lastExpiry = claims && Math.min(claims.exp * 1000, clock.now() + MAX_ACCESS_TOKEN_TTL * 1000);
  // Revoking one token again and again must not grow the set that every verifier holds.
  const longExpired = lastExpiry !== undefined && lastExpiry + SKEW_ALLOWANCE_MS < clock.now();
  if (longExpired || revocations.mirror.revokes([[keyOf("token", jti), 0]])) return revocations.settle();

  const userId = claims?.sid && claims.sub;
  // Nor may refreshing and revoking in a loop, which anyone who can register could do.
  if (userId) await deps.throttle.take([RULES.tokenRevocationsPerUser, userId]);

  return deps.db.transaction(async (tx) => {
    revocations.revoke(tx, { kind: "token", subject: jti, lastExpiry });
    await audit(deps, tx, {
      type: "token.revoked",
      caller,
      userId,
      clientId: claims?.client_id,
      detail: { jti },
    });
  });
}
