import Type, { type Static } from "typebox";
import type { Core } from "../../accounts/core.js";
import type { Client, GrantType } from "../../clients/table.js";
import { optionalText } from "../../http/schemas.js";
import type { TokenResponse } from "../../http/token-response.js";
import type { Caller } from "../../platform/platform.js";
import { CLIENT_FIELDS } from "../client-auth.js";
import { Resources } from "../parameters.js";

export const TokenRequest = Type.Object({
  grant_type: Type.String(),
  ...CLIENT_FIELDS,
  scope: optionalText("Separated by spaces"),
  resource: Resources,
  refresh_token: optionalText("For the refresh_token grant"),
  code: optionalText("For the authorization_code grant"),
  redirect_uri: optionalText("With code: that of the authorization request"),
  code_verifier: optionalText("With code: the PKCE secret"),
});

export interface GrantRequest {
  form: Static<typeof TokenRequest>;
  /** Authenticated, and allowed this grant. */
  client: Client;
  caller: Caller;
}

export interface Grant {
  type: GrantType;
  redeem(core: Core, request: GrantRequest): Promise<TokenResponse>;
}
