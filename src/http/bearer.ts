import type { FastifyRequest } from "fastify";
import { Refusal } from "../platform/errors.js";

/** The credentials in the Authorization header, if it uses this scheme. */
export function credentialsOf(request: FastifyRequest, scheme: "bearer" | "basic"): string | undefined {
  const header = request.headers.authorization ?? "";
  const prefix = `${scheme} `;
  return header.slice(0, prefix.length).toLowerCase() === prefix
    ? header.slice(prefix.length).trim()
    : undefined;
}

export function requireBearer(request: FastifyRequest): string {
  const token = credentialsOf(request, "bearer");
  if (token) return token;
  // RFC 6750: the challenge to a request without credentials names no error.
  throw new Refusal("unauthorized", "Send a token in the header Authorization: Bearer <token>.", {
    challenge: 'Bearer realm="keyturn"',
  });
}
