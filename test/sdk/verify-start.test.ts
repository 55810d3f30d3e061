import { expect, test } from "vitest";
import { createVerifier } from "../../src/sdk/verify.js";
import { mockIssuer, outcome } from "./support/mock-issuer.js";

test.each([
  [{ issuer: "auth.example.com" }, /issuer must be an http or https URL/],
  [{ audience: undefined }, /audience/],
  [{ audience: [] }, /audience/],
  [{ clientId: undefined, clientSecret: undefined }, /set feed: false/],
  [{ clientSecret: undefined }, /go together/],
  [{ feed: "false" }, /feed must be true or false/],
  [{ clockTolerance: 61 }, /clockTolerance must be a number from 0 to 60/],
  [{ maxStaleness: Number.NaN }, /maxStaleness/],
  [{ hs256Secret: "short" }, /32 bytes/],
  [{ hs256Secret: "-----BEGIN PUBLIC KEY-----\nMFkwEwYHKoZIzj0CAQYI" }, /not a PEM/],
  [{ audiences: ["api"] }, /Unknown option "audiences"/],
])("the options %j are refused", async (options, message) => {
  const issuer = await mockIssuer();
  await expect(issuer.verifier(options)).rejects.toThrow(message);
  expect(issuer.requests).toEqual([]);
});

test("metadata of another issuer is refused", async () => {
  const issuer = await mockIssuer();
  issuer.metadata.issuer = "https://auth.example.com";
  await expect(issuer.verifier()).rejects.toMatchObject({
    reason: "bad_metadata",
    message: expect.stringContaining("https://auth.example.com"),
  });
});

test("credentials go to the issuer alone, whatever metadata or a redirect says", async () => {
  const [issuer, other] = [await mockIssuer(), await mockIssuer()];
  issuer.routes.feed = (response) => response.writeHead(307, { location: `${other.url}/feed` }).end();
  expect(await outcome(issuer.verifier())).toBe("temporarily_unavailable server_unavailable");
  issuer.metadata.revocation_feed_endpoint = `${other.url}/feed`;
  expect(await outcome(issuer.verifier())).toBe("temporarily_unavailable bad_metadata");
  expect(other.requests).toEqual([]);
});

test("serverUrl reaches an issuer under another address", async () => {
  const issuer = await mockIssuer();
  const name = "https://auth.example.com/tenant";
  issuer.metadata = JSON.parse(JSON.stringify(issuer.metadata).replaceAll(issuer.url, name));
  const verifier = await issuer.verifier({ issuer: `${name}/`, serverUrl: issuer.url });
  expect(await outcome(verifier.verify(await issuer.sign({ iss: name })))).toBe("accepted");
  expect(await outcome(verifier.verify(await issuer.sign()))).toBe("invalid_token wrong_issuer");
});

test.each([
  ["oauth-authorization-server", 503, "server_unavailable", /answered 503/],
  ["jwks", 500, "keys_unavailable", /answered 500/],
  ["feed", 503, "server_unavailable", /answered 503/],
  ["feed", 401, "client_refused", /check clientId and clientSecret/],
  ["feed", 403, "client_refused", /needs resource_server/],
])("the start fails, and says why, when %s answers %i", async (route, status, reason, message) => {
  const issuer = await mockIssuer();
  issuer.fail(route, status);
  const error = await issuer.verifier().catch((thrown) => thrown);
  expect(error).toMatchObject({ code: "temporarily_unavailable", reason });
  expect(error.message).toMatch(message);
});

test("an answer over 1 MiB is not read", async () => {
  const issuer = await mockIssuer();
  issuer.metadata.padding = "x".repeat(1 << 20);
  await expect(issuer.verifier()).rejects.toThrow(/over 1 MiB/);
});

test("credentials are form-encoded before base64", async () => {
  const issuer = await mockIssuer();
  await issuer.verifier({ clientId: "a:b", clientSecret: "p+ü%" });
  expect(issuer.requestsTo("feed")[0].headers.authorization).toBe(`Basic ${btoa("a%3Ab:p%2B%C3%BC%25")}`);
});

test("feed: false needs no credentials and opens no stream", async () => {
  const issuer = await mockIssuer();
  const verifier = await createVerifier({ issuer: issuer.url, audience: "api", feed: false });
  const token = await issuer.sign();
  expect(await outcome(verifier.verify(token))).toBe("accepted");
  await expect(verifier.verify(token, { fresh: true })).rejects.toThrow(/clientId and clientSecret/);
  expect(issuer.requestsTo("feed")).toEqual([]);
  await verifier.close();
});

test("close ends the stream, and nothing passes afterwards", async () => {
  const issuer = await mockIssuer();
  const errors = [];
  const verifier = await issuer.verifier({ onError: (error) => errors.push(error) });
  const token = await issuer.sign();
  await verifier.verify(token);
  await verifier.close();
  expect(await outcome(verifier.verify(token))).toBe("temporarily_unavailable closed");
  await expect.poll(() => issuer.stream.destroyed).toBe(true);
  expect(verifier.status().ready).toBe(false);
  expect(errors).toEqual([]);
});
