import Type from "typebox";
import { register } from "../accounts/register.js";
import type { Door } from "../http/door.js";

export const registerRoutes: Door = (app, core) => {
  app.post(
    "/auth/register",
    {
      schema: {
        summary: "Create an account",
        body: Type.Object({ email: Type.String(), password: Type.String() }),
        response: { 201: Type.Object({ id: Type.String(), email: Type.String() }) },
      },
    },
    async ({ body, caller }, reply) => {
      const { id, email } = await register(core, body.email, body.password, caller);
      return reply.code(201).send({ id, email });
    },
  );
};
