import bcrypt from "bcrypt";
import { decodeJwt } from "jose";
import { describe, expect, test } from "vitest";
import { bodyOf, newEmail, PASSWORD } from "../support/api.mjs";

export const usersSuite = (server) =>
  describe("users", () => {
    const get = async (path) => bodyOf(await server.admin("GET", path), 200);
    const patch = async ({ id }, changes) =>
      bodyOf(await server.admin("PATCH", `/users/${id}`, changes), 200);

    test("are created with every field, and read back without a password or hash", async () => {
      const fields = { id: "auth0|a/b?c", role: "editor", claims: { team: "blue" }, email_verified: true };
      await server.newUser({ ...fields, email: "Ada+Work@Example.com", scope: ["a", "b"] });
      const user = await get(`/users/${encodeURIComponent(fields.id)}`);
      expect(user).toMatchObject({ ...fields, email: "ada+work@example.com", scope: "a b", disabled: false });
      expect(JSON.stringify(user)).not.toMatch(/password|argon2/);
      for (const typed of ["ADA%2Bwork@example.com", "ada+work@example.com", "%20ada+work@example.com%20"]) {
        expect(await get(`/users?email=${typed}`), typed).toEqual({ items: [user], next_cursor: null });
      }
      for (const typed of ["", "nobody@example.com", "%25"])
        expect((await get(`/users?email=${typed}`)).items).toEqual([]);
    });

    test("log in with a hash from elsewhere", async () => {
      const { email, id } = await server.newUser({ password_hash: await bcrypt.hash(PASSWORD, 4) });
      expect(decodeJwt((await server.login({ email, password: PASSWORD })).access_token).sub).toBe(id);
    });

    test.each([
      [{ email: "no address" }, /email/],
      [{ email: undefined }, /email is missing/],
      [{ password: "short" }, /15/],
      [{ password_hash: "5f4dcc3b5aa765d61d8327deb882cf99" }, /password_hash/],
      [{ id: "client:billing" }, /client:/],
      [{ role: "a\nb" }, /role/],
      [{ claims: { text: "x".repeat(1024) } }, /1024/],
      [{ claims: [] }, /claims/],
      [{ disabled: "true" }, /disabled/],
      [{ roles: "admin" }, /roles is not a field/],
    ])("are refused for a fault that the answer names (%#)", async (fields, cause) => {
      const answer = await server.admin("POST", "/users", { email: newEmail(), ...fields });
      expect(bodyOf(answer, 400).error_description).toMatch(cause);
    });

    test("cannot share an address or an id", async () => {
      const [{ id, email }, other] = [await server.newUser(), await server.newUser()];
      expect(bodyOf(await server.admin("POST", "/users", { email }), 409).error).toBe("email_taken");
      expect(bodyOf(await server.admin("PATCH", `/users/${other.id}`, { email }), 409).error).toBe(
        "email_taken",
      );
      expect(bodyOf(await server.admin("POST", "/users", { id, email: newEmail() }), 409).error).toBe(
        "conflict",
      );
    });

    test.each([
      [{ role: "editor" }, { role: "editor" }],
      [{ scope: "write" }, { scope: "write" }],
      [{ claims: { plan: "pro" } }, { ext: { plan: "pro" } }],
    ])("keep their sessions through %j, and the next refresh carries it", async (changes, claims) => {
      const user = await server.newUser();
      const before = await server.login(user);
      const token_version = user.token_version + 1;
      expect(await patch(user, changes)).toMatchObject({ ...changes, token_version });
      bodyOf(await server.verify(before.access_token), 401);
      const { access_token } = bodyOf(await server.refresh(before.refresh_token), 200);
      expect(decodeJwt(access_token)).toMatchObject({ ...claims, token_version });
      await patch(user, changes);
      bodyOf(await server.verify(access_token), 200);
    });

    test("lose their sessions to a new password, and their verification to a new address", async () => {
      const user = await server.newUser({ email_verified: true });
      const { refresh_token } = await server.login(user);
      const changes = { email: newEmail(), password: `${PASSWORD} again` };
      expect((await patch(user, changes)).email_verified).toBe(false);
      bodyOf(await server.refresh(refresh_token), 400);
      await server.login(changes);
    });

    test("can lose one token, one session or all sessions", async () => {
      const [user, stranger] = [await server.newUser(), await server.newUser()];
      const logins = [await server.login(user), await server.login(user), await server.login(user)];
      const [first, second] = logins.map(({ access_token }) => decodeJwt(access_token));
      const statuses = () =>
        Promise.all(logins.map(async (each) => (await server.verify(each.access_token)).status));
      const sessions = async () => (await get(`/users/${user.id}/sessions`)).items.map(({ id }) => id);

      bodyOf(await server.admin("POST", `/tokens/${first.jti}/revoke`), 204);
      bodyOf(await server.admin("DELETE", `/users/${stranger.id}/sessions/${second.sid}`), 404);
      bodyOf(await server.admin("DELETE", `/users/${user.id}/sessions/not-a-uuid`), 404);
      expect(await statuses()).toEqual([401, 200, 200]);
      bodyOf(await server.admin("DELETE", `/users/${user.id}/sessions/${second.sid}`), 204);
      expect(await statuses()).toEqual([401, 401, 200]);
      expect(await sessions()).toEqual([first.sid, decodeJwt(logins[2].access_token).sid].sort());
      bodyOf(await server.admin("POST", `/users/${user.id}/logout`), 204);
      expect(await statuses()).toEqual([401, 401, 401]);
      expect(await sessions()).toEqual([]);
    });

    test("like all else, give 404 when there is none", async () => {
      const routes = ["users/x", "clients/x"].flatMap((path) =>
        ["GET", "PATCH", "DELETE"].map((how) => [how, path]),
      );
      const actions = ["users/x/logout", "clients/x/rotate-secret", "keys/x/revoke"].map((path) => [
        "POST",
        path,
      ]);
      for (const [method, path] of [...routes, ...actions, ["GET", "users/x/sessions"]]) {
        expect(bodyOf(await server.admin(method, `/${path}`), 404).error).toBe("not_found");
      }
    });

    test("like every list, come in pages that miss and repeat nothing", async () => {
      const user = await server.newUser();
      for (const client_id of ["B", "a", "_c", "b-"]) {
        await server.newClient({ client_id });
        await server.login(user);
      }
      for (const path of ["/users", "/clients", "/audit", `/users/${user.id}/sessions`]) {
        const pages = [await get(`${path}?limit=3`)];
        while (pages.at(-1).next_cursor)
          pages.push(await get(`${path}?limit=3&cursor=${pages.at(-1).next_cursor}`));
        expect(pages.length).toBeGreaterThan(1);
        expect(pages.flatMap(({ items }) => items)).toEqual((await get(`${path}?limit=1000`)).items);
        for (const query of ["limit=0", "limit=1001", "limit=1.5", "cursor=!", "cursor=AA", "page=2"]) {
          bodyOf(await server.admin("GET", `${path}?${query}`), 400);
        }
      }
    });

    test("go on from a cursor whose user is gone", async () => {
      const { items } = await get("/users");
      const { next_cursor } = await get("/users?limit=1");
      bodyOf(await server.admin("DELETE", `/users/${encodeURIComponent(items[0].id)}`), 204);
      expect((await get(`/users?cursor=${next_cursor}`)).items).toEqual(items.slice(1));
    });
  });
