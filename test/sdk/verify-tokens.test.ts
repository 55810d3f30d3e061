import fc from "fast-check";
import { CompactSign, exportSPKI } from "jose";
import { beforeEach, describe, expect, test } from "vitest";
import { makeKey, mockIssuer, nowSeconds, outcome } from "./support/mock-issuer.js";

let issuer;
let verifier;
beforeEach(async () => {
  issuer = await mockIssuer();
  verifier = await issuer.verifier();
});
const check = async (token, requirements) => outcome(verifier.verify(await token, requirements));
const encode = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
const hmacKey = (secret, kid = "hs256") => ({
  alg: "HS256",
  kid,
  privateKey: new TextEncoder().encode(secret),
});

describe("claims", () => {
  test("a good token gives its claims, with no request to the server", async () => {
    const requests = issuer.requests.length;
    const claims = await verifier.verify(
      await issuer.sign({ aud: ["other", "api"], ext: { plan: "größer" } }),
    );
    expect(claims).toMatchObject({ sub: "alice", ext: { plan: "größer" } });
    expect(issuer.requests).toHaveLength(requests);
  });

  test.each([
    [{ iss: "https://other.example.com" }, "wrong_issuer"],
    [{ aud: "api2" }, "wrong_audience"],
    [{ aud: ["a", "b"] }, "wrong_audience"],
    [{ aud: [] }, "wrong_audience"],
    [{ exp: nowSeconds() - 1 }, "expired"],
    [{ nbf: nowSeconds() + 600 }, "not_yet_valid"],
    [{ iat: nowSeconds() + 600 }, "not_yet_valid"],
    [{ client_id: undefined }, "wrong_type"],
  ])("%j is refused as %s", async (claims, reason) => {
    expect(await check(issuer.sign(claims))).toBe(`invalid_token ${reason}`);
  });

  test("a required claim that is missing, or any claim of the wrong type, is refused", async () => {
    const required = ["iss", "sub", "aud", "exp", "iat", "jti", "sid", "token_version"];
    for (const name of required) {
      expect(await check(issuer.sign({ [name]: undefined })), name).toBe("invalid_token bad_claim");
    }
    for (const name of [...required, "nbf", "client_id", "client_version", "scope", "role", "amr", "ext"]) {
      expect(await check(issuer.sign({ [name]: [7] })), name).toBe("invalid_token bad_claim");
    }
  });

  test("any one of several audiences will do", async () => {
    verifier = await issuer.verifier({ audience: ["orders", "api"] });
    expect(await check(issuer.sign({ aud: "orders" }))).toBe("accepted");
    expect(await check(issuer.sign({ aud: "order" }))).toBe("invalid_token wrong_audience");
  });

  test.each([0, 30])(
    "a remembered token expires on the second, with a tolerance of %i",
    async (clockTolerance) => {
      let now = Date.now();
      verifier = await issuer.verifier({ now: () => now, clockTolerance });
      const exp = nowSeconds() + 60;
      const token = await issuer.sign({ exp });
      now = (exp + clockTolerance) * 1000 - 1;
      expect(await check(token)).toBe("accepted");
      now += 1;
      expect(await check(token)).toBe("invalid_token expired");
    },
  );

  test("a caller cannot alter what the next caller gets", async () => {
    const token = await issuer.sign({ role: "user", amr: ["pwd"], ext: { teams: [{ id: 1 }] } });
    const claims = await verifier.verify(token);
    expect(() => Object.assign(claims, { role: "admin" })).toThrow(TypeError);
    expect(() => claims.amr.push("mfa")).toThrow(TypeError);
    expect(() => Object.assign(claims.ext.teams[0], { id: 2 })).toThrow(TypeError);
    expect(await verifier.verify(token)).toMatchObject({ role: "user", ext: { teams: [{ id: 1 }] } });
  });

  test.each([0, 10])("no more than cacheSize %i tokens are remembered", async (cacheSize) => {
    verifier = await issuer.verifier({ cacheSize });
    const tokens = await Promise.all(Array.from({ length: 30 }, () => issuer.sign()));
    for (const token of tokens) await verifier.verify(token);
    expect(verifier.status().cachedTokens).toBe(cacheSize);
    for (const token of tokens.reverse()) await verifier.verify(token);
    expect(verifier.status().cachedTokens).toBeLessThanOrEqual(cacheSize);
  });
});

describe("header and signature", () => {
  test("alg none is refused", async () => {
    const token = `${encode({ alg: "none", typ: "at+jwt", kid: issuer.key.kid })}.${encode(issuer.claims())}.`;
    expect(await check(token)).toBe("invalid_token wrong_algorithm");
  });

  test("HS256 under the public key is refused", async () => {
    const forger = hmacKey(await exportSPKI(issuer.key.publicKey), issuer.key.kid);
    expect(await check(issuer.sign({}, {}, forger))).toBe("invalid_token wrong_algorithm");
  });

  test("each key is good for its own algorithm alone", async () => {
    const rsa = await makeKey("RS256");
    issuer.published.push(rsa.jwk);
    expect(await check(issuer.sign({}, {}, rsa))).toBe("accepted");
    expect(await check(issuer.sign({}, { kid: issuer.key.kid }, rsa))).toBe("invalid_token wrong_algorithm");
  });

  test("another key under a known kid is refused", async () => {
    const forger = await makeKey("ES256", issuer.key.kid);
    expect(await check(issuer.sign({}, {}, forger))).toBe("invalid_token bad_signature");
  });

  test("a remembered signature does not vouch for other claims", async () => {
    const token = await issuer.sign();
    await verifier.verify(token);
    const [header, , signature] = token.split(".");
    const forged = `${header}.${encode(issuer.claims({ role: "admin" }))}.${signature}`;
    expect(await check(forged)).toBe("invalid_token bad_signature");
  });

  test("headers that bring a key or an extension are refused, and not followed", async () => {
    const requests = issuer.requests.length;
    const link = `${issuer.url}/jwks`;
    for (const header of [
      { jwk: issuer.key.jwk },
      { jku: link },
      { x5u: link },
      { crit: ["custom"], custom: 1 },
    ]) {
      expect(await check(issuer.sign({}, header))).toBe("invalid_token forbidden_header");
    }
    expect(issuer.requests).toHaveLength(requests);
  });

  test("typ JWT needs its option, and even then an ID token is refused", async () => {
    expect(await check(issuer.sign({}, { typ: "application/AT+JWT" }))).toBe("accepted");
    expect(await check(issuer.sign({}, { typ: "JWT" }))).toBe("invalid_token wrong_type");
    verifier = await issuer.verifier({ acceptTypJwt: true });
    expect(await check(issuer.sign({}, { typ: "JWT" }))).toBe("accepted");
    expect(await check(issuer.sign({}, { typ: undefined }))).toBe("invalid_token wrong_type");
    expect(await check(issuer.sign({ client_id: undefined }, { typ: "JWT" }))).toBe(
      "invalid_token wrong_type",
    );
  });

  test("an HS256 verifier never uses public keys", async () => {
    const hs256Secret = "k3Jp9vQ2xL7mN4bR8tY1wZ6cF0hD5sGa";
    expect(await check(issuer.sign({}, {}, hmacKey(hs256Secret)))).toBe("invalid_token wrong_algorithm");
    verifier = await issuer.verifier({ hs256Secret });
    expect(await check(issuer.sign({}, {}, hmacKey(hs256Secret)))).toBe("accepted");
    expect(await check(issuer.sign({}, {}, hmacKey(`${hs256Secret}!`)))).toBe("invalid_token bad_signature");
    expect(await check(issuer.sign())).toBe("invalid_token wrong_algorithm");
    expect(issuer.requestsTo("jwks")).toHaveLength(1);
  });

  test("what is no JWT, or too long, is refused", async () => {
    const token = await issuer.sign();
    const notAnObject = new CompactSign(new TextEncoder().encode("[]"))
      .setProtectedHeader({ alg: "ES256", kid: issuer.key.kid, typ: "at+jwt" })
      .sign(issuer.key.privateKey);
    for (const input of [undefined, null, 7, {}, "", "a.b.c", `${token}\n`, `Bearer ${token}`, notAnObject]) {
      expect(await check(input)).toBe("invalid_token malformed");
    }
    expect(await check(issuer.sign({ ext: { pad: "x".repeat(9216) } }))).toBe("invalid_token too_large");
  });

  test("no header, payload or signature gets in or causes another kind of error", async () => {
    const good = { alg: "ES256", typ: "at+jwt", kid: issuer.key.kid };
    const changes = fc.dictionary(fc.constantFrom("alg", "typ", "crit", "b64", "x"), fc.jsonValue());
    const header = fc.oneof(
      fc.jsonValue(),
      changes.map((changed) => ({ ...good, ...changed })),
    );
    await fc.assert(
      fc.asyncProperty(
        header,
        fc.jsonValue(),
        fc.uint8Array({ maxLength: 70 }),
        async (head, body, bytes) => {
          const token = `${encode(head)}.${encode(body)}.${Buffer.from(bytes).toString("base64url")}`;
          expect(await check(token)).toMatch(/^invalid_token /);
        },
      ),
      { seed: 4, numRuns: 300 },
    );
  });
});

describe("requirements", () => {
  const service = { sub: "client:job", client_id: "job", sid: undefined, token_version: undefined };

  test.each([
    [{ scope: "read write" }, { scope: "write read" }, "accepted"],
    [{ scope: "read" }, { scope: ["read", "write"] }, "insufficient_scope missing_scope"],
    [{ scope: "read:all" }, { scope: "read" }, "insufficient_scope missing_scope"],
    [{}, { scope: "read" }, "insufficient_scope missing_scope"],
    [{ role: "editor" }, { role: ["admin", "editor"] }, "accepted"],
    [{ role: "admin" }, { role: "superadmin" }, "insufficient_scope missing_role"],
    [service, { role: "admin" }, "insufficient_scope missing_role"],
    [{}, { user: true }, "accepted"],
    [service, {}, "accepted"],
    [service, { user: true }, "insufficient_scope not_a_user"],
    [{ amr: ["pwd", "otp", "mfa"] }, { amr: "mfa" }, "accepted"],
    [{ amr: ["pwd"] }, { amr: ["pwd", "mfa"] }, "insufficient_scope missing_amr"],
    [service, { amr: "mfa" }, "insufficient_scope missing_amr"],
  ])("%j against %j: %s", async (claims, requirements, expected) => {
    expect(await check(issuer.sign(claims), requirements)).toBe(expected);
  });

  test.each([
    [{ scopes: "read" }],
    [{ scope: "" }],
    [{ role: [] }],
    [{ scope: 'a"b' }],
    ["read"],
    [["read"]],
  ])("the mistaken requirement %j lets nobody in", async (requirements) => {
    await expect(verifier.verify(await issuer.sign(), requirements)).rejects.toThrow(TypeError);
  });
});
