import { audit } from "../audit/audit.js";
import type { Caller, Platform } from "../platform/platform.js";
import type { Revocations } from "../revocation/revocations.js";
import type { AccessClaims } from "./claims.js";

/** Blacklists one `jti`. Without the token's claims its expiry is unknown, so the longest is assumed. */
export function revokeAccessToken(
  deps: Platform & { revocations: Revocations },
  jti: string,
  caller: Caller,
  claims?: AccessClaims,
): Promise<void> {
  return deps.db.transaction(async (tx) => {
    deps.revocations.revoke(tx, { kind: "token", subject: jti, lastExpiry: claims && claims.exp * 1000 });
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
