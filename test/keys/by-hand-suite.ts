import { calculateJwkThumbprint } from "jose";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { bodyOf } from "../support/api.mjs";
import { findKey, JWKS, jwksOf, kidOf, publishedKids } from "./published.js";

export const byHandSuite = (server, store) =>
  describe("keys, by hand", () => {
    /** Another instance, where the store allows one. */
    let other;
    beforeAll(async () => {
      other = store === "embedded" ? server : await server.sibling();
    });
    afterAll(async () => {
      if (other !== server) await other?.stop();
    });
    const rotate = (body) => server.admin("POST", "/keys/rotate", body);

    test("the current and the next key of both algorithms are published from the start, public parts only", async () => {
      const { keys } = await jwksOf(other);
      const { items } = bodyOf(await server.admin("GET", "/keys"), 200);
      const states = items.map(({ alg, state }) => `${alg} ${state}`);
      expect(states).toEqual(["ES256 current", "ES256 next", "RS256 current", "RS256 next"]);
      expect(keys.map(({ kid }) => kid).sort()).toEqual(items.map(({ kid }) => kid).sort());
      for (const key of keys) {
        expect(Object.keys(key).sort().join()).toMatch(/^alg,(crv,kid,kty,use,x,y|e,kid,kty,n,use)$/);
        expect(await calculateJwkThumbprint(key)).toBe(key.kid);
      }
      expect(Object.keys(items[0]).join()).toBe(
        "kid,alg,state,created_at,activated_at,ended_at,published_until",
      );
    });

    test("a first rotation is safe at once, holds everywhere on return, and changes the ETag", async () => {
      const service = await server.newClient();
      const before = await other.serviceToken(service);
      const cached = await other.call("GET", JWKS);
      const revalidate = (etag) => other.call("GET", JWKS, { headers: { "if-none-match": etag } });
      expect(cached.headers.get("cache-control")).toBe("public, max-age=300");
      expect(await revalidate(`"old", W/${cached.headers.get("etag")}`)).toMatchObject({
        status: 304,
        text: "",
      });

      bodyOf(await rotate(), 200);
      const after = await other.serviceToken(service);
      expect(kidOf(after)).not.toBe(kidOf(before));
      expect(cached.text).toContain(kidOf(after));
      for (const token of [before, after]) bodyOf(await server.verify(token), 200);
      await expect.poll(async () => (await revalidate(cached.headers.get("etag"))).status).toBe(200);
      const retired = await server.sql("SELECT sealed_private_key FROM signing_keys WHERE state = 'retired'");
      expect(retired).toEqual([{ sealed_private_key: null }, { sealed_private_key: null }]);
    });

    test("a rotation to a key that caches may lack gives 409, unless it is forced", async () => {
      const [next, rsa] = [await findKey(server, "next"), await findKey(server, "current", "RS256")];
      expect(bodyOf(await rotate(), 409).error_description).toMatch(/until 20\d\d-/);
      expect(await findKey(server, "next")).toEqual(next);
      bodyOf(await rotate({ alg: "ES256", force: true }), 200);
      expect((await findKey(server, "current")).kid).toBe(next.kid);
      expect(await findKey(server, "current", "RS256")).toEqual(rsa);
    });

    test("revoking a key unpublishes it and kills its tokens, and the next refresh works", async () => {
      const before = await other.login(await server.newUser());
      const kid = kidOf(before.access_token);
      bodyOf(await other.verify(before.access_token), 200);
      bodyOf(await server.admin("POST", `/keys/${kid}/revoke`), 204);

      bodyOf(await other.verify(before.access_token), 401);
      const { access_token } = bodyOf(await other.refresh(before.refresh_token), 200);
      bodyOf(await server.verify(access_token), 200);
      expect(await publishedKids(other)).toContain(kidOf(access_token));
      expect(await publishedKids(other)).not.toContain(kid);
      expect(await server.audit({ type: "key.revoked" })).toMatchObject([
        { actor: "admin", detail: { kid } },
      ]);
    });
  });
