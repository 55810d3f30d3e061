import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { onTestFinished } from "vitest";
import { createVerifier } from "../../../src/sdk/verify.js";

export const nowSeconds = () => Math.floor(Date.now() / 1000);

/** "accepted", or the error's code and reason. */
export const outcome = (attempt) =>
  attempt.then(
    () => "accepted",
    (error) => `${error.code} ${error.reason}`,
  );

export async function makeKey(alg = "ES256", kid = randomUUID()) {
  const { privateKey, publicKey } = await generateKeyPair(alg, { extractable: true });
  return { alg, kid, privateKey, publicKey, jwk: { ...(await exportJWK(publicKey)), kid, alg, use: "sig" } };
}

/** A loopback server for the length of one test. */
export async function serve(handler) {
  const server = createServer(handler);
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

export const sendJson = (response, status, body, headers = {}) =>
  response.writeHead(status, { "content-type": "application/json", ...headers }).end(JSON.stringify(body));

/** An issuer that a test can make misbehave. Its feed sends one heartbeat, and then only what it is told to. */
export async function mockIssuer() {
  const key = await makeKey();
  const requests = [];
  const url = await serve(async (request, response) => {
    const route = request.url.split("/").pop();
    requests.push({ route, headers: request.headers, body: await text(request) });
    mock.routes[route](response);
  });
  const mock = {
    url,
    key,
    published: [key.jwk],
    stream: undefined,
    requestsTo: (route) => requests.filter((request) => request.route === route),
    requests,
    metadata: {
      issuer: url,
      jwks_uri: `${url}/jwks`,
      introspection_endpoint: `${url}/introspect`,
      revocation_feed_endpoint: `${url}/feed`,
    },
    onStream: () => mock.heartbeat(),
    routes: {
      "oauth-authorization-server": (response) => sendJson(response, 200, mock.metadata),
      jwks: (response) => sendJson(response, 200, { keys: mock.published }),
      introspect: (response) => sendJson(response, 200, { active: true }),
      feed(response) {
        mock.stream = response.writeHead(200, { "content-type": "text/event-stream" });
        response.flushHeaders();
        mock.onStream();
      },
    },
    /** Makes a route answer with an error, until the returned function is called. */
    fail(route, status) {
      const working = mock.routes[route];
      mock.routes[route] = (response) => sendJson(response, status, { error: "failed" });
      if (route === "feed") mock.stream?.end();
      return () => Object.assign(mock.routes, { [route]: working });
    },
    heartbeat: (id = "c1", version = 1) =>
      mock.stream.write(`event: heartbeat\nid: ${id}\ndata: ${JSON.stringify({ version })}\n\n`),
    send(...given) {
      const entries = given.map((entry) => ({ expires_at: nowSeconds() + 1200, ...entry }));
      mock.stream.write(`event: revocations\ndata: ${JSON.stringify({ version: 1, entries })}\n\n`);
    },
    claims: (claims) => ({
      iss: url,
      sub: "alice",
      aud: "api",
      iat: nowSeconds() - 5,
      nbf: nowSeconds() - 5,
      exp: nowSeconds() + 900,
      jti: randomUUID(),
      client_id: "default",
      sid: "s1",
      token_version: 0,
      ...claims,
    }),
    sign: (claims = {}, header = {}, signer = key) =>
      new SignJWT(mock.claims(claims))
        .setProtectedHeader({ alg: signer.alg, kid: signer.kid, typ: "at+jwt", ...header })
        .sign(signer.privateKey, { crit: { custom: true } }),
    async verifier(options = {}) {
      const credentials = { clientId: "api", clientSecret: "secret" };
      const verifier = await createVerifier({ issuer: url, audience: "api", ...credentials, ...options });
      onTestFinished(() => verifier.close());
      return verifier;
    },
  };
  return mock;
}
