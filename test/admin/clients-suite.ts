import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { bodyOf } from "../support/api.mjs";

export const clientsSuite = (server) =>
  describe("clients", () => {
    const works = async (client) =>
      (await server.oauth("token", client, { grant_type: "client_credentials" })).status === 200;
    const rotate = async ({ client_id }, body) =>
      bodyOf(await server.admin("POST", `/clients/${client_id}/rotate-secret`, body), 200);

    test("get a secret of 256 bits that is shown once and stored as a keyed hash", async () => {
      const { client_secret, ...client } = await server.newClient();
      expect(Buffer.from(client_secret, "base64url")).toHaveLength(32);
      expect(bodyOf(await server.admin("GET", `/clients/${client.client_id}`), 200)).toEqual(client);

      const twin = await server.newClient({ client_secret });
      const rows = await server.sql("SELECT * FROM clients WHERE id = ANY($1)", [
        [client.client_id, twin.client_id],
      ]);
      expect(new Set(rows.map((row) => row.secret_digest)).size).toBe(2);
      const kept = JSON.stringify([rows, await server.audit({}), server.logLines]);
      expect(kept).not.toContain(client_secret);
      expect(kept).not.toContain(createHash("sha256").update(client_secret).digest("base64url"));
    });

    test("keep the old secret for the overlap, and no longer", async () => {
      const first = await server.newClient();
      const second = await rotate(first, { overlap: "1h" });
      server.clock.advance(3000);
      expect([await works(first), await works(second)]).toEqual([true, true]);
      server.clock.advance(601);
      expect([await works(first), await works(second)]).toEqual([false, true]);

      const third = await rotate(first);
      expect(await works(second)).toBe(true);
      const own = await rotate(first, { overlap: 0, client_secret: "sixteen letters!" });
      expect([await works(second), await works(third), await works(own)]).toEqual([false, false, true]);
    });

    test("change only in the fields that are given, and null follows the server again", async () => {
      const { client_secret, ...client } = await server.newClient({ scope: "a", refresh_grace: "15m" });
      expect(client.warnings).toEqual([expect.stringContaining("refresh_grace")]);
      const changes = { name: "Billing", refresh_grace: null };
      const changed = bodyOf(await server.admin("PATCH", `/clients/${client.client_id}`, changes), 200);
      expect(changed).toEqual({ ...client, ...changes, warnings: [] });
      expect(await works({ ...client, client_secret })).toBe(true);
    });

    test.each([
      [{ client_secret: "fifteen letters" }, /client_secret.*16/],
      [{ client_id: "two words" }, /client_id/],
      [{ type: "public", client_secret: "sixteen letters!" }, /no secret/],
      [{ type: "public", grant_types: ["client_credentials"] }, /client_credentials/],
      [{ type: "public", resource_server: true }, /confidential/],
      [{ type: "public", require_pkce: false }, /PKCE/],
      [{ grant_types: ["password"] }, /must be one of/],
      [{ scope: "keyturn:root" }, /keyturn:admin/],
      [{ redirect_uris: ["http://app.example/back"] }, /https/],
      [{ redirect_uris: ["https://*.example/back"] }, /wildcard/],
      [{ access_token_ttl: "25h" }, /access_token_ttl/],
      [{ access_token_alg: "HS256" }, /access_token_alg/],
      [{ scopes: "a" }, /scopes is not a field/],
    ])("are refused, and not stored, for %j", async (fields, cause) => {
      const answer = await server.admin("POST", "/clients", { client_id: "refused", ...fields });
      expect(bodyOf(answer, 400).error_description).toMatch(cause);
      bodyOf(await server.admin("GET", "/clients/refused"), 404);
    });

    test("lose nothing to a change that is refused", async () => {
      const client = await server.newClient();
      const token = await server.serviceToken(client);
      const changes = { disabled: true, redirect_uris: ["nowhere"] };
      bodyOf(await server.admin("PATCH", `/clients/${client.client_id}`, changes), 400);
      bodyOf(await server.admin("POST", "/clients", { client_id: client.client_id }), 409);
      bodyOf(await server.verify(token), 200);
      expect(await works(client)).toBe(true);
    });

    test("always include the built-in one", async () => {
      bodyOf(await server.admin("DELETE", "/clients/default"), 409);
      for (const changes of [{ disabled: true }, { first_party: false }, { scope: "a" }]) {
        bodyOf(await server.admin("PATCH", "/clients/default", changes), 409);
      }
      bodyOf(await server.admin("POST", "/clients/default/rotate-secret"), 400);
    });
  });
