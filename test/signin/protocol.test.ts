import { createLocalJWKSet, decodeJwt, decodeProtectedHeader, jwtVerify, UnsecuredJWT } from "jose";
import { beforeAll, describe, expect, test } from "vitest";
import { createVerifier } from "../../src/sdk/verify.js";
import { bodyOf, newSecret } from "../support/api.mjs";
import { describeOnBothStores, useServer } from "../support/server.js";
import { CALLBACK, challengeOf, newApp, queryOf, stateOf, userinfo } from "./support/app.js";
import { newVisitor, signedInVisitor } from "./support/visitor.js";

describeOnBothStores("the authorization code flow", (store) => {
  const server = useServer(store);
  let user;
  let app;
  let visitor;
  beforeAll(async () => {
    user = await server.newUser({ scope: "read", claims: { name: "Zoë", plan: "gold" } });
    app = await newApp(server, { audiences: ["https://a.example.com", "https://b.example.com"] });
    visitor = await signedInVisitor(server, user);
  });

  describe("the request", () => {
    test("signs in, and returns a code with state and iss by 303", async () => {
      const stranger = newVisitor(server);
      const state = `a b&c="<é>"+%`;
      const page = await stranger.go(
        app.url({ state, login_hint: user.email, unknown: ["1", "2"], max_age: "" }),
      );
      expect(page.text).toContain(`value="${user.email}"`);
      const back = await stranger.signIn(page, user);
      expect(back).toMatchObject({ status: 303, url: `${server.issuer}/account/sign-in` });
      expect(back.location.split("?")[0]).toBe(CALLBACK);
      expect(back.params).toEqual({ code: expect.any(String), state, iss: server.issuer });
      expect((await app.redeem(back.params.code)).status).toBe(200);
    });

    test("writes no row for an anonymous visitor", async () => {
      const tables = ["browser_logins", "authorization_codes", "consents", "audit_events"];
      const count = () =>
        server.sql(`SELECT ${tables.map((name) => `(SELECT count(*) FROM ${name}) AS ${name}`)}`);
      const before = await count();
      expect((await newVisitor(server).go(app.url())).title).toBe("Sign in");
      expect(await count()).toEqual(before);
    });

    test("is taken by POST, and never by HEAD", async () => {
      const back = await visitor.go("/oauth/authorize", { form: app.parameters() });
      expect((await app.redeem(back.params.code)).status).toBe(200);
      expect(await visitor.send(app.url(), { method: "HEAD" })).toMatchObject({
        status: 405,
        location: null,
      });
    });

    test.each([
      { client_id: undefined },
      { client_id: "nobody" },
      { client_id: "a\0b" },
      { redirect_uri: undefined },
      { redirect_uri: [CALLBACK, CALLBACK] },
      ...["/", "?x=1", "#x", "/../other"].map((tail) => ({ redirect_uri: CALLBACK + tail })),
      { redirect_uri: "https://APP.example.com/callback" },
      { redirect_uri: "https://app.example.com:8443/callback" },
      { state: "x".repeat(9000) },
    ])("shows an error and never redirects: %#", async (changes) => {
      for (const answer of [
        await visitor.send(app.url(changes)),
        await visitor.send("/oauth/authorize", { form: queryOf(app.parameters(changes)) }),
      ]) {
        expect(answer).toMatchObject({ status: 400, location: null, title: "This link does not work" });
      }
    });

    test.each([
      [{ response_type: undefined }, "invalid_request"],
      [{ response_type: "token" }, "unsupported_response_type"],
      [{ response_type: "code id_token" }, "unsupported_response_type"],
      [{ response_mode: "fragment" }, "invalid_request"],
      [{ request: "e30.e30." }, "request_not_supported"],
      [{ request_uri: "urn:example:request" }, "request_uri_not_supported"],
      [{ code_challenge: undefined, code_challenge_method: undefined }, "invalid_request"],
      [{ code_challenge_method: undefined }, "invalid_request"],
      [{ code_challenge_method: "plain" }, "invalid_request"],
      [{ code_challenge: "short" }, "invalid_request"],
      [{ nonce: ["a", "b"] }, "invalid_request"],
      [{ scope: 'a"b' }, "invalid_scope"],
      [{ prompt: "none login" }, "invalid_request"],
      [{ prompt: "sometimes" }, "invalid_request"],
      [{ max_age: "-1" }, "invalid_request"],
      [{ id_token_hint: "nonsense" }, "invalid_request"],
      [{ resource: "https://unknown.example.com" }, "invalid_target"],
    ])("sends %j back as %s, with state and iss", async (changes, error) => {
      const { params } = await visitor.go(app.url(changes));
      expect(params).toEqual({
        error,
        error_description: expect.any(String),
        state: "the state",
        iss: server.issuer,
      });
    });

    test("refuses a client without the grant", async () => {
      const other = await newApp(server, { grant_types: ["refresh_token"] });
      expect((await visitor.go(other.url())).params.error).toBe("unauthorized_client");
    });

    test("lets a native app use any loopback port with the same path, or its own scheme", async () => {
      const redirect_uris = ["http://127.0.0.1/cb", "http://[::1]:80/cb?app=1", "com.example.app:/cb"];
      const native = await newApp(server, { type: "public", redirect_uris });
      for (const redirect_uri of [
        "http://127.0.0.1:51234/cb",
        "http://[::1]:9/cb?app=1",
        "com.example.app:/cb",
      ]) {
        const { location, params } = await visitor.go(native.url({ redirect_uri }));
        expect(location.slice(0, redirect_uri.length + 6).replace("&", "?")).toBe(`${redirect_uri}?code=`);
        expect((await native.redeem(params.code, { redirect_uri })).status).toBe(200);
      }
      for (const rest of [":5/other", ":5@example.com/cb", ".example.com/cb", ":99999/cb"]) {
        expect((await visitor.go(native.url({ redirect_uri: `http://127.0.0.1${rest}` }))).status).toBe(400);
      }
    });
  });

  describe("the code", () => {
    test("is stored as a hash, lasts 60 seconds and is then cleaned up", async () => {
      const [early, late] = [await app.code(visitor), await app.code(visitor)];
      expect(JSON.stringify(await server.sql("SELECT * FROM authorization_codes"))).not.toContain(late);
      server.clock.advance(45);
      expect((await app.redeem(early)).status).toBe(200);
      server.clock.advance(15);
      expect((await app.redeem(late)).body.error).toBe("invalid_grant");
      await expect.poll(() => server.sql("SELECT FROM authorization_codes")).toEqual([]);
    });

    test("gives one of parallel redemptions the tokens", async () => {
      const code = await app.code(visitor);
      const answers = await Promise.all(Array.from({ length: 8 }, () => app.redeem(code)));
      expect(answers.map(({ status }) => status).sort()).toEqual([200, ...Array(7).fill(400)]);
    });

    test("ends its session when replayed in full, and only then", async () => {
      const [code, bystander, other] = [
        await app.code(visitor),
        await app.tokens(visitor),
        await newApp(server),
      ];
      async function tryInPart() {
        for (const [answer, reason] of [
          [await app.redeem(code, { code_verifier: newSecret() }), "wrong_verifier"],
          [await app.redeem(code, { code_verifier: undefined }), "wrong_verifier"],
          [await app.redeem(code, { redirect_uri: `${CALLBACK}2` }), "other_redirect_uri"],
          [await other.redeem(code), "other_client"],
        ]) {
          expect([answer.body.error, server.reasonFor(answer)]).toEqual(["invalid_grant", reason]);
        }
      }
      await tryInPart();
      const tokens = bodyOf(await app.redeem(code), 200);
      await tryInPart();
      expect((await userinfo(server, tokens)).status).toBe(200);

      expect((await app.redeem(code)).body.error).toBe("invalid_grant");
      expect(await stateOf(server, app, tokens)).toBe("ended");
      expect(await stateOf(server, app, bystander)).toBe("live");
      expect(await server.audit({ type: "code.reuse_detected", user_id: user.id })).not.toEqual([]);
    });

    test("needs no PKCE from a client set to do without, and then takes no verifier", async () => {
      const plain = await newApp(server, { require_pkce: false });
      const code = await plain.code(visitor, { code_challenge: undefined, code_challenge_method: undefined });
      expect(server.reasonFor(await plain.redeem(code))).toBe("wrong_verifier");
      expect((await plain.redeem(code, { code_verifier: undefined })).status).toBe(200);
      const challenged = await plain.code(visitor);
      expect(server.reasonFor(await plain.redeem(challenged, { code_verifier: undefined }))).toBe(
        "wrong_verifier",
      );
    });

    test("takes the example of RFC 7636, and no verifier that is too short", async () => {
      const code = await app.code(visitor, { code_challenge: "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM" });
      expect(
        (await app.redeem(code, { code_verifier: "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk" })).status,
      ).toBe(200);
      const weak = await app.code(visitor, { code_challenge: challengeOf("abc") });
      expect((await app.redeem(weak, { code_verifier: "abc" })).body.error).toBe("invalid_grant");
    });

    test("makes resource the audience, after a refresh too", async () => {
      const [a, b] = app.audiences;
      const audience = (answer) => decodeJwt(bodyOf(answer, 200).access_token).aud;
      const code = await app.code(visitor, { resource: [a, b] });
      expect((await app.redeem(code, { resource: "api" })).body.error).toBe("invalid_target");
      const narrowed = await app.redeem(code, { resource: a });
      expect(audience(narrowed)).toBe(a);
      expect(audience(await app.refresh(narrowed.body))).toEqual([a, b]);
      expect(audience(await app.refresh(await app.tokens(visitor, { resource: b })))).toBe(b);
    });

    test("gives the scope that both may have, and a refresh token only with that grant", async () => {
      const tokens = await app.tokens(visitor, { scope: "read write other keyturn:admin" });
      expect(tokens.scope).toBe("read");
      expect(tokens).not.toHaveProperty("id_token");
      const once = await newApp(server, { grant_types: ["authorization_code"] });
      expect(await once.tokens(visitor, { scope: "openid offline_access" })).not.toHaveProperty(
        "refresh_token",
      );
    });
  });

  describe("OpenID Connect", () => {
    test("discovery gives both documents the same, and every endpoint in them answers", async () => {
      const { body } = await server.call("GET", "/.well-known/openid-configuration");
      expect((await server.call("GET", "/.well-known/oauth-authorization-server")).body).toEqual(body);
      expect(body).toMatchObject({
        response_types_supported: ["code"],
        request_uri_parameter_supported: false,
      });
      const endpoints = Object.entries(body).filter(([name]) => name.endsWith("_endpoint"));
      expect(endpoints).toHaveLength(7);
      for (const [name, url] of endpoints) expect((await fetch(url)).status, name).not.toBe(404);
    });

    test("an ID token is RS256, and a refresh keeps its auth_time", async () => {
      const tokens = await app.tokens(visitor, { scope: "openid email", nonce: "n-1" });
      const keys = createLocalJWKSet((await server.call("GET", "/.well-known/jwks.json")).body);
      const { payload } = await jwtVerify(tokens.id_token, keys, { algorithms: ["RS256"] });
      const { exp, iat, nonce, ...lasting } = payload;
      expect(nonce).toBe("n-1");
      expect(lasting).toEqual({
        iss: server.issuer,
        sub: user.id,
        aud: app.client_id,
        auth_time: expect.any(Number),
        amr: ["pwd"],
        sid: expect.any(String),
        email: user.email,
        email_verified: false,
      });
      server.clock.advance(100);
      const next = decodeJwt(bodyOf(await app.refresh(tokens), 200).id_token);
      expect(next).toEqual({ ...lasting, iat: expect.any(Number), exp: expect.any(Number) });
      expect(Math.min(next.iat - iat, next.exp - exp)).toBeGreaterThanOrEqual(100);
    });

    test("a client needs only a redirect URI, and may choose ES256", async () => {
      const other = await newApp(server, { scope: undefined, id_token_alg: "ES256" });
      const tokens = await other.tokens(visitor, { scope: "openid email profile" });
      expect(tokens.scope).toBe("openid email profile");
      expect(decodeProtectedHeader(tokens.id_token).alg).toBe("ES256");
    });

    test("an ID token is no access token, even where type and audience match", async () => {
      const alike = await newApp(server, {
        client_id: "api",
        access_token_typ: "JWT",
        resource_server: true,
      });
      const { id_token: token } = await alike.tokens(visitor);
      for (const path of ["/oauth/userinfo", "/auth/verify", "/auth/me", "/auth/consents", "/admin/users"]) {
        const answer = await server.call("GET", path, { token });
        expect([answer.status, server.reasonFor(answer)], path).toEqual([401, "not_an_access_token"]);
      }
      expect((await server.oauth("introspect", alike, { token })).body).toEqual({ active: false });
      const credentials = { clientId: alike.client_id, clientSecret: alike.client_secret };
      const verifier = await createVerifier({ issuer: server.issuer, audience: "api", ...credentials });
      await expect(verifier.verify(token).finally(() => verifier.close())).rejects.toMatchObject({
        code: "invalid_token",
      });
    });

    test("userinfo answers GET and POST with what the scope allows", async () => {
      const { access_token: token } = await app.tokens(visitor, { scope: "openid email profile" });
      const form = { access_token: token };
      for (const [method, options] of [
        ["GET", { token }],
        ["POST", { token }],
        ["POST", { form }],
      ]) {
        const { body } = await server.call(method, "/oauth/userinfo", options);
        expect(body).toEqual({ sub: user.id, email: user.email, email_verified: false, name: "Zoë" });
      }
      expect((await server.call("POST", "/oauth/userinfo", { token, form })).status).toBe(400);
      expect((await userinfo(server, await app.tokens(visitor))).body).toEqual({ sub: user.id });
      expect((await userinfo(server, await app.tokens(visitor, { scope: "email" }))).status).toBe(403);
      expect((await userinfo(server, {})).headers.get("www-authenticate")).toBe('Bearer realm="keyturn"');
    });

    test("prompt=none never shows a page", async () => {
      const ask = async (who, client, changes) =>
        (await who.send(client.url({ prompt: "none", ...changes }))).params;
      expect(await ask(visitor, app)).toHaveProperty("code");
      expect((await ask(newVisitor(server), app)).error).toBe("login_required");
      expect((await ask(visitor, app, { max_age: "0" })).error).toBe("login_required");
      expect((await ask(visitor, await newApp(server, { first_party: false }))).error).toBe(
        "consent_required",
      );
    });

    test.each([{ prompt: "login" }, { prompt: "select_account" }, { max_age: "50" }, { max_age: "0" }])(
      "%j asks for the password once, through consent too, and moves auth_time",
      async (demand) => {
        const third = await newApp(server, { first_party: false });
        const before = decodeJwt((await app.tokens(visitor)).id_token);
        server.clock.advance(60);
        expect(decodeJwt((await app.tokens(visitor, { max_age: "9000" })).id_token).auth_time).toBe(
          before.auth_time,
        );
        const consent = await visitor.signIn(await visitor.go(third.url(demand)), user);
        const { params } = await visitor.submit(consent, { decision: "allow" });
        const after = decodeJwt(bodyOf(await third.redeem(params.code), 200).id_token);
        expect(after.auth_time).toBeGreaterThanOrEqual(before.auth_time + 60);
        expect(after.sid).toBe(before.sid);
      },
    );

    test("id_token_hint admits its own user alone, however old it is", async () => {
      const { id_token: id_token_hint, access_token } = await app.tokens(visitor);
      server.clock.advance(3600);
      expect((await visitor.go(app.url({ id_token_hint, prompt: "none" }))).params).toHaveProperty("code");
      for (const hint of [access_token, new UnsecuredJWT(decodeJwt(id_token_hint)).encode()]) {
        expect((await visitor.go(app.url({ id_token_hint: hint }))).params.error).toBe("invalid_request");
      }
      const someone = await server.newUser();
      const other = await signedInVisitor(server, someone);
      expect((await other.go(app.url({ id_token_hint, prompt: "none" }))).params.error).toBe(
        "login_required",
      );
      const page = await other.go(app.url({ id_token_hint }));
      expect((await other.signIn(page, someone)).params.error).toBe("login_required");
      expect((await other.signIn(page, user)).params).toHaveProperty("code");
    });
  });
});
