import { requestedScope } from "../../clients/scope.js";
import { tokenResponse } from "../../http/token-response.js";
import { issueServiceToken } from "../../tokens/issue.js";
import { resourcesOf } from "../parameters.js";
import type { Grant } from "./grant.js";

export const clientCredentialsGrant: Grant = {
  type: "client_credentials",
  async redeem(core, { form, client }) {
    return tokenResponse(
      await issueServiceToken(core, client, requestedScope(form.scope), resourcesOf(form)),
    );
  },
};
