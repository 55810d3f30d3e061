import Type from "typebox";
import { requireAccountOwner } from "../accounts/account-access.js";
import { deleteOwnAccount } from "../accounts/delete-account.js";
import { requireBearer } from "../http/bearer.js";
import type { Door } from "../http/door.js";
import { BEARER, NO_CONTENT } from "../http/schemas.js";
import { PROOF } from "./proof.js";

export const deleteAccountRoutes: Door = (app, core) => {
  // Not DELETE: some proxies drop the body of one.
  app.post(
    "/auth/delete-account",
    {
      schema: {
        summary: "Delete the account and revoke its tokens",
        security: BEARER,
        body: Type.Object(PROOF),
        response: NO_CONTENT,
      },
    },
    async (request, reply) => {
      const { user } = await requireAccountOwner(core, requireBearer(request));
      await deleteOwnAccount(core, user, request.body, request.caller);
      return reply.code(204).send();
    },
  );
};
