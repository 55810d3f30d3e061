import Type from "typebox";
import { requireAccountOwner } from "../accounts/account-access.js";
import { requireBearer } from "../http/bearer.js";
import type { Door } from "../http/door.js";
import { PAGE_QUERY, pageBody, pageOf, pageRequest } from "../http/paging.js";
import { BEARER, IdParams, NO_CONTENT } from "../http/schemas.js";
import { SESSION_FIELDS, sessionBody } from "../http/session-body.js";
import { revokeSession } from "../sessions/end.js";
import { listSessions } from "../sessions/list.js";

export const sessionRoutes: Door = (app, core) => {
  app.get(
    "/auth/sessions",
    {
      schema: {
        summary: "List the user's sessions",
        security: BEARER,
        querystring: Type.Object(PAGE_QUERY),
        response: { 200: pageOf(Type.Object({ ...SESSION_FIELDS, current: Type.Boolean() })) },
      },
    },
    async (request) => {
      const { user, session } = await requireAccountOwner(core, requireBearer(request));
      const page = await listSessions(core, user.id, pageRequest(request.query));
      return pageBody(page, (each) => ({ ...sessionBody(each), current: each.id === session.id }));
    },
  );

  app.delete(
    "/auth/sessions/:id",
    {
      schema: {
        summary: "End one of the user's sessions",
        security: BEARER,
        params: IdParams,
        response: NO_CONTENT,
      },
    },
    async (request, reply) => {
      const { user } = await requireAccountOwner(core, requireBearer(request));
      await revokeSession(core, { id: request.params.id, userId: user.id }, request.caller);
      return reply.code(204).send();
    },
  );
};
