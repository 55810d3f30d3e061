import { decodeJwt } from "jose";
import { expect, it } from "vitest";
import { bodyOf } from "../support/api.mjs";
import { expectEnded, expectLive, outcome } from "../support/outcomes.js";
import { describeOnBothStores, describeWithStores, useServer } from "../support/server.js";

function logoutSuite(store) {
  const server = useServer(store);
  const logOut = (options) => server.call("POST", "/auth/logout", options);

  it.each([
    ["refresh token", (tokens) => ({ json: { refresh_token: tokens.refresh_token } })],
    ["bearer token", (tokens) => ({ token: tokens.access_token })],
    [
      "bearer token and empty JSON body",
      (tokens) => ({ token: tokens.access_token, headers: { "content-type": "application/json" } }),
    ],
    [
      "refresh token beside a bad bearer token",
      (tokens) => ({ token: "x", json: { refresh_token: tokens.refresh_token } }),
    ],
  ])("ends one session with all its tokens, by an earlier %s", async (_name, request) => {
    const user = await server.newUser();
    const [first, other] = [await server.login(user), await server.login(user)];
    const second = bodyOf(await server.refresh(first.refresh_token), 200);
    expect(outcome(await server.verify(second.access_token))).toBe("200");

    expect(outcome(await logOut(request(first)))).toBe("204");
    await expectEnded(server, first);
    await expectEnded(server, second);
    expect(outcome(await logOut(request(first)))).toBe("204");
    await expectLive(server, other);
    expect(await server.audit({ user_id: user.id, type: "session.logged_out" })).toHaveLength(1);
  });

  it("takes an access token that has expired", async () => {
    const tokens = await server.login(await server.newUser());
    server.clock.advance(3600);
    expect(server.reasonFor(await server.verify(tokens.access_token))).toBe("expired");
    expect(outcome(await logOut({ token: tokens.access_token }))).toBe("204");
    expect(outcome(await server.refresh(tokens.refresh_token))).toBe("400 invalid_grant");
  });

  it("ends nothing for a forgery, and does not pass a misspelt field for a logout", async () => {
    const tokens = await server.login(await server.newUser());
    const [header, claims] = tokens.access_token.split(".");
    expect(outcome(await logOut({ token: `${header}.${claims}.${"A".repeat(86)}` }))).toBe(
      "401 invalid_token",
    );
    expect(outcome(await server.logout(`${tokens.refresh_token.slice(0, -8)}AAAAAAAA`))).toBe("204");
    expect(outcome(await logOut({ json: { refreshToken: tokens.refresh_token } }))).toBe(
      "400 invalid_request",
    );
    await expectLive(server, tokens);
  });

  it("revokes a service's token alone", async () => {
    const client = await server.newClient();
    const [token, other] = [await server.serviceToken(client), await server.serviceToken(client)];
    expect(outcome(await logOut({ token }))).toBe("204");
    expect(outcome(await server.verify(token))).toBe("401 invalid_token");
    expect(outcome(await server.verify(other))).toBe("200");
  });

  it("ends every session of one user, and a login in the same second works", async () => {
    const user = await server.newUser();
    const [here, elsewhere] = [await server.login(user), await server.login(user)];
    const stranger = await server.login(await server.newUser());
    const everywhere = (tokens) => server.call("POST", "/auth/logout-all", { token: tokens.access_token });
    expect(outcome(await everywhere(here))).toBe("204");
    const again = await server.login(user);

    expect(decodeJwt(again.access_token).token_version).toBe(decodeJwt(here.access_token).token_version + 1);
    await expectEnded(server, here);
    await expectEnded(server, elsewhere);
    expect(outcome(await everywhere(elsewhere))).toBe("401 invalid_token");
    await expectLive(server, again);
    await expectLive(server, stranger);
  });

  it("revokes one jti and leaves its session", async () => {
    const first = await server.login(await server.newUser());
    const second = bodyOf(await server.refresh(first.refresh_token), 200);
    expect(outcome(await server.admin("POST", `/tokens/${decodeJwt(first.access_token).jti}/revoke`))).toBe(
      "204",
    );
    expect(server.reasonFor(await server.verify(first.access_token))).toBe("revoked");
    expect(outcome(await server.call("GET", "/auth/me", { token: first.access_token }))).toBe(
      "401 invalid_token",
    );
    await expectLive(server, second);
  });

  it.each(["/auth/logout", "/auth/logout-all"])(
    "remembers %s five minutes past the exp of a retry's token",
    async (route) => {
      const client = await server.newClient({ type: "public", first_party: true, refresh_grace: "1h" });
      const first = await server.login(await server.newUser(), { client_id: client.client_id });
      bodyOf(await server.refresh(first.refresh_token), 200);
      server.clock.advance(600);
      const retried = bodyOf(await server.refresh(first.refresh_token), 200);
      bodyOf(await server.call("POST", route, { token: first.access_token }), 204);

      const reader = await server.newClient({ resource_server: true });
      const { entries } = bodyOf(await server.call("GET", "/oauth/revocations", { client: reader }), 200);
      expect(entries.at(-1).expires_at).toBe(decodeJwt(retried.access_token).exp + 300);
    },
  );
}

describeOnBothStores("logout", logoutSuite);
describeWithStores("logout on PostgreSQL without Redis", () => logoutSuite("postgres-only"));
