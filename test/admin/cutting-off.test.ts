import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { bodyOf } from "../support/api.mjs";
import { describeWithStores, useServer } from "../support/server.js";

const WAYS = ["disabling", "deleting"];

describeWithStores("cutting off on one instance", () => {
  describe.each(["postgres", "postgres-only"])("on %s", (store) => {
    const server = useServer(store);
    let other;
    beforeAll(async () => {
      other = await server.sibling();
    });
    afterAll(() => other?.stop());

    /** Cuts off, and gives the way to bring back what was under that id. */
    async function cutOff(way, list, id, fields) {
      const path = `${list}/${id}`;
      if (way === "deleting") {
        bodyOf(await server.admin("DELETE", path), 204);
        return async () => bodyOf(await server.admin("POST", list, fields), 201);
      }
      bodyOf(await server.admin("PATCH", path, { disabled: true }), 200);
      return async () => bodyOf(await server.admin("PATCH", path, { disabled: false }), 200);
    }

    async function expectSessionDiesForGood(logIn, cut) {
      const { access_token, refresh_token } = await logIn();
      const statuses = async () => [
        (await other.verify(access_token)).status,
        (await other.refresh(refresh_token)).status,
      ];
      bodyOf(await other.verify(access_token), 200);
      const bringBack = await cut();
      expect(await statuses()).toEqual([401, 400]);
      await expect(logIn()).rejects.toThrow("got 401");
      await bringBack();
      expect(await statuses()).toEqual([401, 400]);
      bodyOf(await other.verify((await logIn()).access_token), 200);
    }

    test.each(WAYS)("%s a user kills their tokens at once on the other, and for good", async (way) => {
      const { id, email, password } = await server.newUser();
      await expectSessionDiesForGood(
        () => other.login({ email, password }),
        () => cutOff(way, "/users", id, { id, email, password }),
      );
    });

    test.each(WAYS)("%s an app does so to its users' tokens", async (way) => {
      const fields = { type: "public", first_party: true };
      const { client_id } = await server.newClient(fields);
      const user = await server.newUser();
      await expectSessionDiesForGood(
        () => other.login(user, { client_id }),
        () => cutOff(way, "/clients", client_id, { ...fields, client_id }),
      );
    });

    test.each(WAYS)("%s a service does so to its own", async (way) => {
      const service = await server.newClient();
      const { client_id, client_secret } = service;
      const token = await other.serviceToken(service);
      bodyOf(await other.verify(token), 200);
      const bringBack = await cutOff(way, "/clients", client_id, { client_id, client_secret });
      bodyOf(await other.verify(token), 401);
      await expect(other.serviceToken(service)).rejects.toThrow("invalid_client");
      await bringBack();
      bodyOf(await other.verify(token), 401);
      bodyOf(await other.verify(await other.serviceToken(service)), 200);
    });
  });
});
