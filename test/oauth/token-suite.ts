import { decodeJwt, decodeProtectedHeader } from "jose";
import { beforeAll, describe, expect, test } from "vitest";
import { basicAuth, bodyOf } from "../support/api.mjs";
import { outcome } from "../support/outcomes.js";

const GRANT = { grant_type: "client_credentials" };
const basic = (pair) => ({ authorization: `Basic ${Buffer.from(pair).toString("base64")}` });

export const tokenSuite = (server) =>
  describe("/oauth/token", () => {
    const post = (options) => server.call("POST", "/oauth/token", { form: GRANT, ...options });
    let client;
    beforeAll(async () => {
      client = await server.newClient({ scope: "read write" });
    });

    test("gives a service a token of its own, uncached and without a refresh token", async () => {
      const answer = await post({ client });
      expect(bodyOf(answer, 200)).toEqual({
        access_token: expect.any(String),
        token_type: "Bearer",
        expires_in: 900,
        scope: "read write",
      });
      expect([answer.headers.get("cache-control"), answer.headers.get("pragma")]).toEqual([
        "no-store",
        "no-cache",
      ]);
      const claims = decodeJwt(answer.body.access_token);
      expect(claims).toMatchObject({
        sub: `client:${client.client_id}`,
        client_id: client.client_id,
        aud: "api",
      });
      for (const name of ["sid", "role", "token_version"]) expect(claims).not.toHaveProperty(name);
    });

    test("follows a client's own algorithm, typ and lifetime", async () => {
      const own = { access_token_alg: "RS256", access_token_typ: "JWT", access_token_ttl: "2m" };
      const { access_token, expires_in } = bodyOf(await post({ client: await server.newClient(own) }), 200);
      expect(decodeProtectedHeader(access_token)).toMatchObject({ alg: "RS256", typ: "JWT" });
      expect(expires_in).toBe(120);
      bodyOf(await server.verify(access_token), 200);
    });

    test("takes the secret in the body, or by Basic in any letter case", async () => {
      const { client_id, client_secret } = client;
      bodyOf(await post({ form: { ...GRANT, client_id, client_secret } }), 200);
      bodyOf(await post({ headers: { authorization: basicAuth(client).replace("Basic", "bASIC") } }), 200);
      bodyOf(await post({ client, form: { ...GRANT, client_id } }), 200);
    });

    test("reads Basic credentials as form-encoded", async () => {
      await server.newClient({ client_id: "urn:app+1", client_secret: "päss word:+%/&= 0123456789" });
      bodyOf(
        await post({ headers: basic("urn%3Aapp%2B1:p%C3%A4ss+word%3A%2B%25%2F%26%3D%200123456789") }),
        200,
      );
    });

    test.each(["c2VjcmV0+ZnJvbQ/b2xk==", "100%-sure-of-this-secret", "a%41-literal-escape-here"])(
      "takes the brought secret %s from a client that does not encode it, like curl -u",
      async (client_secret) => {
        const { client_id } = await server.newClient({ client_secret });
        bodyOf(await post({ headers: basic(`${client_id}:${client_secret}`) }), 200);
        bodyOf(await post({ client: { client_id, client_secret } }), 200);
        bodyOf(await post({ headers: basic(`${client_id}:${client_secret}+`) }), 401);
      },
    );

    test("answers every failed authentication with 401 and a challenge", async () => {
      const { client_id, client_secret } = client;
      const other = await server.newClient();
      const failures = [
        {},
        { form: { ...GRANT, client_id } },
        { form: { ...GRANT, client_id, client_secret: other.client_secret } },
        { client: { client_id, client_secret: client_secret.slice(0, -1) } },
        { client: { client_id, client_secret: "" } },
        { client: { client_id: "nobody", client_secret } },
        { client: { client_id: "default", client_secret } },
        { headers: basic("no colon") },
        { headers: basic("%zz:%zz") },
        { headers: basic("%00:%00") },
        { token: client_secret },
      ];
      for (const failure of failures) {
        const answer = await post(failure);
        expect(outcome(answer), JSON.stringify(failure)).toBe("401 invalid_client");
        expect(answer.headers.get("www-authenticate")).toBe('Basic realm="keyturn"');
      }
    });

    test.each([
      ["grant_type=client_credentials&scope=&client_secret=&resource=", "200"],
      ["grant_type=client_credentials&colour=blue", "200"],
      ["grant_type=client_credentials&scope=&scope=read", "200"],
      ["grant_type=client_credentials&resource=api&resource=api", "200"],
      ["grant_type=client_credentials&scope=read&scope=read", "400 invalid_request"],
      ["grant_type=client_credentials&grant_type=client_credentials", "400 invalid_request"],
      ["grant_type=client_credentials&client_secret=a-second-method", "400 invalid_request"],
      ["grant_type=client_credentials&client_id=default", "400 invalid_request"],
      ["grant_type=client_credentials&scope=a%22b", "400 invalid_scope"],
      ["grant_type=", "400 invalid_request"],
      ["", "400 invalid_request"],
      ["grant_type=password&username=a&password=b", "400 unsupported_grant_type"],
      ["grant_type=refresh_token&refresh_token=x", "400 unauthorized_client"],
    ])("the form %j gets %s", async (form, expected) => {
      expect(outcome(await post({ client, form }))).toBe(expected);
    });

    test("takes only a posted form, and no credentials from the URL", async () => {
      expect(outcome(await post({ client, json: GRANT }))).toBe("400 invalid_request");
      expect(outcome(await server.call("GET", "/oauth/token", { client }))).toBe("405 invalid_request");
      const query = new URLSearchParams({ client_id: client.client_id, client_secret: client.client_secret });
      expect(outcome(await server.call("POST", `/oauth/token?${query}`, { form: GRANT }))).toBe(
        "401 invalid_client",
      );
      expect(JSON.stringify(server.logLines)).not.toContain(client.client_secret);
    });

    test("refreshes for the public client that the token belongs to, and for no other", async () => {
      const { refresh_token } = await server.login(await server.newUser());
      const refresh = (who, form) => server.oauth("token", who, { grant_type: "refresh_token", ...form });
      const owner = { client_id: "default" };
      const stranger = await server.newClient({ grant_types: ["refresh_token"] });
      expect(outcome(await refresh(stranger, { refresh_token }))).toBe("400 invalid_grant");
      expect(outcome(await refresh(owner, {}))).toBe("400 invalid_request");
      expect(outcome(await server.oauth("token", owner, GRANT))).toBe("400 unauthorized_client");

      const next = bodyOf(await refresh(owner, { refresh_token }), 200);
      expect(next.refresh_token).not.toBe(refresh_token);
      bodyOf(await server.refresh(next.refresh_token), 200);
    });

    async function guessUntilThrottled(guessed) {
      const guess = () => post({ client: { ...guessed, client_secret: "a wrong guess" } });
      await Promise.all(Array.from({ length: 30 }, guess));
      expect(outcome(await guess())).toBe("429 rate_limited");
    }

    test.each(["k3Jd8-sLq0zPw7Xv", "secret".repeat(8)])(
      "throttles guesses at the secret %s, right ones too, and holds up no other client",
      async (client_secret) => {
        const guessed = await server.newClient({ client_secret });
        await guessUntilThrottled(guessed);
        const answer = await post({ client: guessed });
        expect(outcome(answer)).toBe("429 rate_limited");
        expect(Number(answer.headers.get("retry-after"))).toBeGreaterThan(0);
        bodyOf(await post({ client }), 200);
      },
    );

    test("lets no guesser at the same address lock out a client with a generated secret", async () => {
      const guessed = await server.newClient();
      await guessUntilThrottled(guessed);
      bodyOf(await post({ client: guessed }), 200);
    });
  });
