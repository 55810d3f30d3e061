import type { FastifyReply, FastifyRequest } from "fastify";
import { bearerGuard } from "./bearer-guard.js";
import type { Claims, Requirements, Verifier } from "./verify.js";

declare module "fastify" {
  interface FastifyRequest {
    /** The access token's claims, on routes behind `requireAuth`. */
    auth: Claims;
  }
}

/** An `onRequest` hook that lets only good tokens through, and puts their claims in `request.auth`. */
export function requireAuth(verifier: Pick<Verifier, "verify">, requirements?: Requirements) {
  const guard = bearerGuard(verifier, requirements);
  // Callback style: a refused request never calls `done`, so no later hook or handler can run.
  return (request: FastifyRequest, reply: FastifyReply, done: (error?: Error) => void): void => {
    guard(request.headers.authorization)
      .then((verdict) => {
        if ("refusal" in verdict) {
          const { status, headers, body } = verdict.refusal;
          reply.code(status).headers(headers).send(body);
          return;
        }
        request.auth = verdict.claims;
        done();
      })
      .catch(done);
  };
}
