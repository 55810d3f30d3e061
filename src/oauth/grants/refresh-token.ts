import { requestedScope } from "../../clients/scope.js";
import { tokenResponse } from "../../http/token-response.js";
import { refreshSession } from "../../sessions/refresh.js";
import { openIdMint } from "../../tokens/id-tokens.js";
import { required, resourcesOf } from "../parameters.js";
import type { Grant } from "./grant.js";

export const refreshTokenGrant: Grant = {
  type: "refresh_token",
  async redeem(core, { form, client, caller }) {
    const token = required(form.refresh_token, "refresh_token");
    const narrowing = { scope: requestedScope(form.scope), resources: resourcesOf(form) };
    const issueIdToken = await openIdMint(core, client);
    const tokens = await refreshSession(core, token, client, narrowing, caller);
    return tokenResponse(tokens, tokens.refreshToken, await issueIdToken(tokens));
  },
};
