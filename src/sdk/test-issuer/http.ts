import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import type { FeedLog } from "./feed-log.js";

export interface IssuerState {
  available: boolean;
  readonly clientId: string;
  readonly clientSecret: string;
  readonly feed: FeedLog;
  jwks(): object;
  introspect(token: string): Promise<object>;
}

/** Serves, on a free loopback port, the four endpoints that a verifier uses. */
export async function serveIssuer(state: IssuerState): Promise<{ url: string; close(): Promise<void> }> {
  const server = createServer((request, response) => {
    answer(state, url, request, response).catch(() => response.destroy());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    url,
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}

async function answer(state: IssuerState, url: string, request: IncomingMessage, response: ServerResponse) {
  const send = (status: number, body: object) =>
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
  const refuse = (status: number, error: string, error_description: string) =>
    send(status, { error, error_description });

  if (!state.available) return refuse(503, "temporarily_unavailable", "The test issuer is set to be down");
  if (request.url === "/.well-known/jwks.json") return send(200, state.jwks());
  if (request.url === "/.well-known/oauth-authorization-server") {
    return send(200, {
      issuer: url,
      jwks_uri: `${url}/.well-known/jwks.json`,
      introspection_endpoint: `${url}/oauth/introspect`,
      revocation_feed_endpoint: `${url}/oauth/revocations`,
    });
  }
  if (request.url !== "/oauth/introspect" && request.url !== "/oauth/revocations") {
    return refuse(404, "not_found", "The test issuer serves only metadata, JWKS, introspection and the feed");
  }
  if (request.headers.authorization !== `Basic ${btoa(`${state.clientId}:${state.clientSecret}`)}`) {
    return refuse(401, "invalid_client", "Use the clientId and clientSecret of verifierOptions");
  }
  if (request.url === "/oauth/introspect") {
    return send(200, await state.introspect(new URLSearchParams(await text(request)).get("token") ?? ""));
  }
  if (request.headers.accept?.includes("text/event-stream")) return state.feed.stream(response);
  return send(200, state.feed.snapshot());
}
