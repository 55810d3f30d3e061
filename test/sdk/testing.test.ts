import { createRemoteJWKSet, jwtVerify } from "jose";
import { afterAll, beforeAll, expect, test } from "vitest";
import { createTestIssuer } from "../../src/sdk/testing.js";
import { createVerifier } from "../../src/sdk/verify.js";
import { outcome } from "./support/mock-issuer.js";

let issuer;
let verifier;
beforeAll(async () => {
  issuer = await createTestIssuer({ audience: "orders" });
  verifier = await createVerifier(issuer.verifierOptions);
});
afterAll(() => verifier.close().then(issuer.close));

test("its tokens pass a verifier that we did not write", async () => {
  const keys = createRemoteJWKSet(new URL(`${issuer.url}/.well-known/jwks.json`));
  const token = await issuer.token({ sub: "alice", scope: "read" });
  const { payload } = await jwtVerify(token, keys, { issuer: issuer.url, audience: "orders", typ: "at+jwt" });
  expect(payload).toMatchObject({ sub: "alice", scope: "read", role: "user" });
});

test("an app's own verifier knows of a revocation as soon as the call returns", async () => {
  for (let round = 0; round < 20; round++) {
    const token = await issuer.token();
    await verifier.verify(token);
    await issuer.revoke(token);
    expect(await outcome(verifier.verify(token))).toBe("invalid_token revoked");
  }
});

test("logout ends one session, and logoutAll every one so far", async () => {
  const [phone, phoneAgain, laptop] = await Promise.all(
    ["phone", "phone", "laptop"].map((sid) => issuer.token({ sub: "bob", sid })),
  );
  await issuer.logout(phone);
  expect(await outcome(verifier.verify(phoneAgain))).toBe("invalid_token revoked");
  expect(await outcome(verifier.verify(laptop))).toBe("accepted");
  await issuer.logoutAll("bob");
  expect(await outcome(verifier.verify(laptop))).toBe("invalid_token revoked");
  expect(await outcome(verifier.verify(await issuer.token({ sub: "bob" })))).toBe("accepted");
});

test("a later verifier gets the snapshot, and one without the feed learns by fresh", async () => {
  const token = await issuer.revokedToken();
  expect(await outcome((await issuer.createVerifier()).verify(token))).toBe("invalid_token revoked");
  const blind = await issuer.createVerifier({ feed: false });
  expect(await outcome(blind.verify(token))).toBe("accepted");
  expect(await outcome(blind.verify(token, { fresh: true }))).toBe("invalid_token revoked");
});

test("a reader in another process is served and holds nothing up", async () => {
  const { clientId, clientSecret } = issuer.verifierOptions;
  const headers = { authorization: `Basic ${btoa(`${clientId}:${clientSecret}`)}` };
  const feed = `${issuer.url}/oauth/revocations`;
  const stream = await fetch(feed, { headers: { ...headers, accept: "text/event-stream" } });
  await issuer.revokedToken({ jti: "elsewhere" });
  const { entries } = await (await fetch(feed, { headers })).json();
  expect(entries.at(-1)).toMatchObject({ kind: "token", id: "elsewhere" });
  await stream.body.cancel();
});

test("a wrong secret is refused, as by the server", async () => {
  expect(await outcome(issuer.createVerifier({ clientSecret: "wrong" }))).toBe(
    "temporarily_unavailable client_refused",
  );
});
