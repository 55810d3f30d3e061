import { requireAccountOwner } from "../accounts/account-access.js";
import { logOutEverywhere } from "../accounts/manage.js";
import { DEFAULT_CLIENT_ID } from "../clients/table.js";
import { credentialsOf, requireBearer } from "../http/bearer.js";
import type { Door } from "../http/door.js";
import { BEARER, exactly, NO_CONTENT, optionalText } from "../http/schemas.js";
import { logOutByAccessToken, logOutByRefreshToken } from "../sessions/end.js";
import { invalidToken, unlessInvalid } from "../tokens/verify.js";
import { clearRefreshCookie, readRefreshCookie } from "./refresh-cookie.js";

export const logoutRoutes: Door = (app, core) => {
  app.post(
    "/auth/logout",
    {
      schema: {
        summary: "End a session and its access tokens",
        description: "Takes the refresh token, the cookie or a bearer token, which may have expired.",
        security: [...BEARER, {}],
        body: exactly({
          refresh_token: optionalText("Any refresh token of the session, spent or not"),
          client_id: optionalText("Whose cookie to use; that of the bearer token, or `default`, when absent"),
        }),
        response: NO_CONTENT,
      },
    },
    async (request, reply) => {
      const { body, caller } = request;
      const bearer = credentialsOf(request, "bearer");
      const accessToken = bearer ? await core.accessTokens.read(bearer).catch(unlessInvalid) : undefined;
      const clientId = body.client_id || accessToken?.claims.client_id || DEFAULT_CLIENT_ID;
      const cookie = body.refresh_token ? undefined : readRefreshCookie(core.settings, request, clientId);
      const refreshToken = body.refresh_token || cookie;
      if (bearer && !accessToken && !refreshToken) throw invalidToken("not_genuine");

      if (refreshToken) await logOutByRefreshToken(core, refreshToken, caller);
      if (accessToken) await logOutByAccessToken(core, accessToken, caller);
      if (cookie) clearRefreshCookie(core.settings, reply, clientId);
      return reply.code(204).send();
    },
  );

  app.post(
    "/auth/logout-all",
    { schema: { summary: "End every session of the user", security: BEARER, response: NO_CONTENT } },
    async (request, reply) => {
      const { user, client, session } = await requireAccountOwner(core, requireBearer(request));
      await logOutEverywhere(core, user.id, request.caller);
      if (session.inCookie) clearRefreshCookie(core.settings, reply, client.id);
      return reply.code(204).send();
    },
  );
};
