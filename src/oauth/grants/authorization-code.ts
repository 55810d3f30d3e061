import { redeemCode } from "../../accounts/redeem-code.js";
import { tokenResponse } from "../../http/token-response.js";
import { openIdMint } from "../../tokens/id-tokens.js";
import { required, resourcesOf } from "../parameters.js";
import type { Grant } from "./grant.js";

export const authorizationCodeGrant: Grant = {
  type: "authorization_code",
  async redeem(core, { form, client, caller }) {
    const redemption = {
      client,
      code: required(form.code, "code"),
      redirectUri: required(form.redirect_uri, "redirect_uri"),
      verifier: form.code_verifier,
      resources: resourcesOf(form),
    };
    const issueIdToken = await openIdMint(core, client);
    const { tokens, nonce } = await redeemCode(core, redemption, caller);
    return tokenResponse(tokens, tokens.refreshToken, await issueIdToken(tokens, nonce));
  },
};
