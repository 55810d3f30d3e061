import Type from "typebox";
import { requireAccountOwner } from "../accounts/account-access.js";
import { changePasswordInSession } from "../accounts/change-password.js";
import { requireBearer } from "../http/bearer.js";
import type { Door } from "../http/door.js";
import { BEARER, optionalFlag } from "../http/schemas.js";
import { TokenResponse } from "../http/token-response.js";
import { deliverTokens, requireTrustedOrigin } from "./refresh-cookie.js";

export const accountRoutes: Door = (app, core) => {
  app.get(
    "/auth/me",
    {
      schema: {
        summary: "The logged-in user",
        security: BEARER,
        response: {
          200: Type.Object({
            id: Type.String(),
            email: Type.String(),
            email_verified: Type.Boolean(),
            role: Type.String(),
          }),
        },
      },
    },
    async (request) => {
      const { user } = await requireAccountOwner(core, requireBearer(request));
      return { id: user.id, email: user.email, email_verified: user.emailVerified, role: user.role };
    },
  );

  app.post(
    "/auth/password",
    {
      schema: {
        summary: "Change the password, end every session and start a new one",
        security: BEARER,
        body: Type.Object({
          current_password: Type.String(),
          new_password: Type.String(),
          cookie: optionalFlag("Use the cookie. A session that began with it always does"),
        }),
        response: { 200: TokenResponse },
      },
    },
    async (request, reply) => {
      const { current_password: currentPassword, new_password: newPassword, cookie } = request.body;
      const owner = await requireAccountOwner(core, requireBearer(request));
      const inCookie = owner.session.inCookie || cookie === true;
      if (inCookie) requireTrustedOrigin(core.settings, request);
      const change = { currentPassword, newPassword, inCookie };
      return deliverTokens(
        core,
        reply,
        await changePasswordInSession(core, owner, change, request.caller),
        inCookie,
      );
    },
  );
};
