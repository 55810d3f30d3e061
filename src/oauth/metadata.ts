import Type from "typebox";
import type { Door } from "../http/door.js";
import { JsonObject } from "../http/schemas.js";
import type { Settings } from "../platform/settings.js";
import { SECRET_METHODS } from "./client-auth.js";
import { SUPPORTED_GRANTS } from "./token.js";

const LONGEST_CACHE_SECONDS = 300;

function describeServer({ issuer }: Settings) {
  return {
    issuer,
    jwks_uri: `${issuer}/.well-known/jwks.json`,
    token_endpoint: `${issuer}/oauth/token`,
    revocation_endpoint: `${issuer}/oauth/revoke`,
    introspection_endpoint: `${issuer}/oauth/introspect`,
    revocation_feed_endpoint: `${issuer}/oauth/revocations`,
    response_types_supported: [],
    grant_types_supported: SUPPORTED_GRANTS,
    token_endpoint_auth_methods_supported: [...SECRET_METHODS, "none"],
    revocation_endpoint_auth_methods_supported: [...SECRET_METHODS, "none"],
    introspection_endpoint_auth_methods_supported: SECRET_METHODS,
  };
}

export const metadataRoutes: Door = (app, { settings, keys }) => {
  const metadata = describeServer(settings);
  // Half the lead time, since a proxy's cache and the verifier's own add up.
  const maxAge = Math.min(LONGEST_CACHE_SECONDS, Math.floor(settings.keyPublishLead / 2));
  const cacheControl = `public, max-age=${maxAge}`;

  app.get(
    "/.well-known/oauth-authorization-server",
    { schema: { summary: "The server's metadata (RFC 8414)", response: { 200: JsonObject } } },
    async (_request, reply) => reply.header("cache-control", cacheControl).send(metadata),
  );

  app.get(
    "/.well-known/jwks.json",
    {
      schema: {
        summary: "The public keys that verify tokens",
        response: {
          200: Type.Unsafe<string>(Type.Object({ keys: Type.Array(JsonObject) })),
          304: Type.Unsafe<undefined>({ type: "null", description: "As it was under that ETag" }),
        },
      },
    },
    async (request, reply) => {
      const { body, etag } = keys.jwks;
      reply.headers({ "cache-control": cacheControl, etag });
      if (request.headers["if-none-match"]?.includes(etag)) return reply.code(304).send();
      return reply.type("application/json").send(body);
    },
  );
};
